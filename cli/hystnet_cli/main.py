"""Parses the arguments, runs a command, and turns its errors into an exit status."""

import atexit
import gc
import importlib
import logging
import os
import sys
import warnings
from collections.abc import Sequence

from hystnet.errors import HystnetError, InputError, InputWarning
from hystnet.storage import protecting

from .arguments import make_parser
from .files import input_files, require_safe_outputs

log = logging.getLogger(__name__)

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = make_parser().parse_args(arguments)
    # The model's matrices are small, so BLAS threads would only spin beside the simulator and the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Numba's import makes many objects that live to the end; scanning them again and again costs start-up time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for package in ("hystnet", "hystnet_rtl", "hystnet_cli"):
        logger = logging.getLogger(package)
        logger.handlers, logger.propagate = [logging.StreamHandler()], False
        logger.setLevel(logging.WARNING if options.quiet else logging.INFO)
    try:
        with warnings.catch_warnings(), protecting(input_files(options)):
            require_safe_outputs(options)
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: log.warning("hystnet: warning: %s", message)
            # Imported only now, which keeps --help and the light commands quick.
            command = importlib.import_module(f"{__package__}.commands.{options.command.replace('-', '_')}")
            return 0 if command.run(options) else FAILED
    except HystnetError as error:
        print(f"hystnet: {error}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        print("hystnet: interrupted", file=sys.stderr)
        return INTERRUPTED
    except MemoryError:
        print("hystnet: out of memory", file=sys.stderr)
    except OSError as error:
        print(f"hystnet: {error}", file=sys.stderr)
    return FAILED
