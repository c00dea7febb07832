"""From --backend and --port to where the neurons run: in the kernel, on a simulated device or on a board."""

from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial

from hystnet import ROUNDS, InputError, Rule
from hystnet.errors import require_extra
from hystnet.runs.backend import Engine


def chosen_engine(options: Namespace, rule: Rule | None) -> AbstractContextManager[Engine | None]:
    """The device, to use in a `with` block, or None for the kernel. Without a `rule`, a board runs its own."""
    if (options.backend == "board") != bool(options.port):
        raise InputError("--backend board and --port go together")
    if options.backend in (None, "model"):
        return nullcontext()
    if options.backend == "rtl":
        require_extra("sim", "amaranth")
    else:
        require_extra("rtl", "serial")
    from hystnet_rtl.connection import connect, connect_simulated

    if options.backend == "rtl":
        return connect_simulated(rule)
    open_board = partial(connect, options.port, copies=options.jobs, dt=options.dt)
    # The winner rule was asked for with no schedule, so a board that runs it in rounds will do as well.
    if rule == ROUNDS.from_nothing and not options.schedule:
        with suppress(InputError):
            return open_board(ROUNDS)
    return open_board(rule)
