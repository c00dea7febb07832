"""How the command's process takes a request to stop: Ctrl-C (SIGINT), or the SIGTERM of a job scheduler or container.

Both become a KeyboardInterrupt. So a search returns its best plan, and any other command tidies up on its way out.
"""

import os
import signal
import sys
import time
from types import FrameType

# In seconds.
_ECHO = 1  # a second signal within this time is the same request: `timeout`, for one, sends each twice
_RETRY = 0.05  # after which a request is made again, if it came at a bad moment


class Signals:
    """The handler of both signals. Before and after a command's work there is nothing to tidy, so it exits at once."""

    def __init__(self) -> None:
        self._number: int = signal.SIGINT  # of the last signal
        self._is_working = False
        self._final_status: int | None = None
        self._interrupted_at: float | None = None

    @property
    def status_if_interrupted(self) -> int:
        """The exit status by which shells report the last signal."""
        return 128 + self._number

    def take_over(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:  # as SIGINT is for a script's jobs in the background
                signal.signal(number, self._handle)
        sys.unraisablehook = self._handle_dropped_error

    def begin_work(self) -> None:
        self._is_working = True

    def end_work(self, status: int) -> None:
        self._final_status = status
        self._is_working = False
        if self._interrupted_at is not None:
            _signal_children(signal.SIGTERM)  # other threads may have started more since

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self._interrupted_at is not None and time.monotonic() - self._interrupted_at < _ECHO:
            return
        self._number = number
        if not self._is_working:
            self._exit()
        elif _is_importing(frame):  # an import would be left half done, or turn the interruption into another error
            self._signal_again()
        else:
            self._interrupted_at = time.monotonic()
            _signal_children(number)
            raise KeyboardInterrupt

    def _exit(self) -> None:
        if self._final_status is not None:
            os._exit(self._final_status)
        try:
            os.write(2, b"hystnet: interrupted\n")
        finally:
            os._exit(self.status_if_interrupted)

    def _handle_dropped_error(self, dropped: "sys.UnraisableHookArgs") -> None:
        """Python drops an error that is raised in a finalizer or in a callback from C, even a KeyboardInterrupt."""
        if dropped.exc_type is KeyboardInterrupt:
            self._signal_again()
            self._interrupted_at = None
        else:
            sys.__unraisablehook__(dropped)

    def _signal_again(self) -> None:
        import threading

        if sys.platform == "win32":
            timer = threading.Timer(_RETRY, signal.raise_signal, [self._number])
        else:  # aimed at this thread, which it then wakes from any wait
            timer = threading.Timer(_RETRY, signal.pthread_kill, [threading.get_ident(), self._number])
        timer.daemon = True
        timer.start()


def _is_importing(frame: FrameType | None) -> bool:
    """Whether this frame is part of an import that the command has begun."""
    while frame and frame.f_globals.get("__name__") != "hystnet_cli.main":
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return True
        frame = frame.f_back
    return False


def _signal_children(number: int) -> None:
    from .children import send_to_all

    send_to_all(number)
