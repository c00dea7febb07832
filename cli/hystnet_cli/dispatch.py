"""The way from a command line to an exit status: parsing it, running its command, and reporting that one's errors."""

import atexit
import gc
import logging
import os
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence

from hystnet.errors import HystnetError, InputError, InputWarning
from hystnet.storage import protecting

from .arguments import make_parser
from .files import input_files, require_safe_outputs
from .streams import complain, writing_results

log = logging.getLogger(__name__)

# Exit statuses.
FAILED = 1
BAD_INPUT = 2


def _command(name: str) -> Callable[[Namespace], bool]:
    """The function that runs a command. Only that one is imported, which keeps --help and the light commands quick."""
    match name:
        case "animate":
            from .commands.animate import run
        case "cache":
            from .commands.cache import run
        case "check":
            from .commands.check import run
        case "compare":
            from .commands.compare import run
        case "convert":
            from .commands.convert import run
        case "export":
            from .commands.export import run
        case "info":
            from .commands.info import run
        case "pci":
            from .commands.pci import run
        case "reproduce":
            from .commands.reproduce import run
        case "selftest":
            from .commands.selftest import run
        case "sim":
            from .commands.sim import run
        case "solve":
            from .commands.solve import run
        case "synth":
            from .commands.synth import run
        case "trials":
            from .commands.trials import run
        case "virtual-board":
            from .commands.virtual_board import run
        case _:
            raise NotImplementedError(f"the parser offers the command {name!r}, but it has no case here")
    return run


def dispatch(arguments: Sequence[str] | None, before_work: Callable[[], None] = lambda: None) -> int:
    """Run a command line, and return its exit status. `before_work` is called once the command has been imported."""
    try:
        with writing_results():  # for --help and --version
            options = make_parser().parse_args(arguments)
        _set_up_the_process(options)
        with warnings.catch_warnings(), protecting(input_files(options)):
            require_safe_outputs(options)
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: log.warning("hystnet: warning: %s", message)
            run = _command(options.command)
            before_work()
            return 0 if run(options) else FAILED
    except HystnetError as error:
        complain(str(error))
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        complain("out of memory")
    except OSError as error:
        complain(str(error))
    return FAILED


def _set_up_the_process(options: Namespace) -> None:
    # The model's matrices are small, so BLAS threads would only spin beside the simulator and the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Numba's import makes many objects that live to the end; scanning them again and again costs start-up time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for package in ("hystnet", "hystnet_rtl", "hystnet_cli"):
        logger = logging.getLogger(package)
        logger.handlers = [logging.StreamHandler()]
        logger.propagate = False
        logger.setLevel(logging.WARNING if options.quiet else logging.INFO)
