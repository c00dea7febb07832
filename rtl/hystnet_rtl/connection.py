"""Using a board on a serial port, or the same hardware in simulation: as a backend for `solve`, or to test it."""

import logging
from contextlib import ExitStack

from hystnet.errors import require_extra
from hystnet.problems.problem import Problem
from hystnet.rules import name_of
from hystnet.runs.backend import Backend
from hystnet.runs.rule import Rule, require_rule

from .catalogue import ENGINES
from .link.driver import Driver
from .link.serial_bus import SerialBus
from .selftest.record import SelfTest
from .selftest.run import run_self_test

log = logging.getLogger(__name__)


class _Board(Driver):
    """A driver that owns its serial port, and closes it."""

    _bus: SerialBus

    def close(self) -> None:
        self._bus.close()


def connect(port: str, parameters: Rule | None = None, *, copies: int | None = None, dt: float = 1) -> Backend:
    """The board on `port`, such as "/dev/ttyUSB0". Use it in a `with` block, or `close` it, to free the port.

    Args:
        parameters: The rule that it must have been built for. If none is given, the board says which it has.
        copies: How many of its independent runs to use, if it has several. By default, all.
        dt: The Euler step of its build, which the board cannot tell.
    """
    if parameters is not None:
        require_rule(parameters)
    with ExitStack() as on_failure:  # the port is closed again unless the board answers
        bus = on_failure.enter_context(SerialBus(str(port)))
        board = _Board(bus, ENGINES, parameters, dt=dt, copies=copies)
        on_failure.pop_all()
    device = board.identity
    log.info("design 0x%08X: up to %d cells x %d channels", device.design_hash, device.cells, device.max_channels)
    log.info("the %s rule, at %d baud", name_of(board.parameters) or "given", bus.baud)
    return board


def connect_simulated(parameters: Rule | None = None) -> Backend:
    """Like `connect`, but the hardware is simulated by Verilator, and built for whichever problem it is then given.

    Without `parameters` its rule is `TUNED`, or `WINNER` for a problem with interference.
    """
    if parameters is not None:
        require_rule(parameters)
    require_extra("sim", "amaranth")
    from .simulated_backend import SimulatedBackend

    return SimulatedBackend(parameters)


def self_test(
    port: str,
    problem: Problem | None = None,
    channels: int | None = None,
    *,
    parameters: Rule | None = None,
    seed: int = 1,
    dt: float = 1,
) -> SelfTest:
    """What `hystnet selftest` does. A fault is in the result; only a port that cannot be opened is an error.

    Args:
        problem, channels: What the bitstream should be able to run. It is run too.
        parameters, dt: As for `connect`.
        seed: Chooses the test's random jobs.
    """
    if parameters is not None:
        require_rule(parameters)
    return run_self_test(port, ENGINES, problem, channels, rule=parameters, seed=seed, dt=dt)
