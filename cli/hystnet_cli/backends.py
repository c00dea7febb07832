"""From --backend and --port to the engine that they stand for."""

from argparse import Namespace
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial

from hystnet import ROUNDS, InputError, Rule
from hystnet.errors import require_extra
from hystnet.runs.backend import Engine


def chosen_engine(options: Namespace, parameters: Rule | None) -> AbstractContextManager[Engine | None]:
    if (options.backend == "board") != bool(options.port):
        raise InputError("--backend board and --port go together")
    if options.backend in (None, "model"):
        return nullcontext()
    require_extra(*(("sim", "amaranth") if options.backend == "rtl" else ("rtl", "serial")))
    from hystnet_rtl.connection import connect, connect_simulated

    if options.backend == "rtl":
        return connect_simulated(parameters)
    open_board = partial(connect, options.port, copies=options.jobs, dt=options.dt)
    if parameters == ROUNDS.from_nothing and not options.schedule:  # the winner rule, on either schedule
        with suppress(InputError):
            return open_board(ROUNDS)
    return open_board(parameters)
