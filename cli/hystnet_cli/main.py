"""The entry point of `hystnet`. It imports next to nothing until it is ready for Ctrl-C."""

from collections.abc import Sequence

from .signals import Signals


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status.

    Without `arguments` it runs the process's own, and then also takes charge of its signals and standard streams.
    """
    signals = Signals()
    if arguments is None:
        signals.take_over()
    from . import streams

    if arguments is None:
        streams.stand_in_for_closed()
    from .dispatch import dispatch

    try:
        status = dispatch(arguments, before_work=signals.begin_work)
        signals.end_work(status)
    except KeyboardInterrupt:
        status = signals.status_if_interrupted
        signals.end_work(status)
        streams.complain("interrupted")
    return status
