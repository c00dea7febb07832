"""Engines for `hystnet.solve`: a board on a serial port, or the same hardware in simulation."""

import logging
from contextlib import ExitStack

from hystnet.errors import require_extra
from hystnet.rules import name_of
from hystnet.runs.backend import Backend
from hystnet.runs.rule import Rule, require_rule

from .host.driver import Driver
from .host.serial_bus import SerialBus

log = logging.getLogger(__name__)


class _Board(Driver):
    _bus: SerialBus

    def close(self) -> None:
        self._bus.close()


def connect(port: str, parameters: Rule | None = None, *, copies: int | None = None, dt: float = 1) -> Backend:
    """The board on `port`, such as "/dev/ttyUSB0". Use it in a `with` block, or `close` it, to free the port.

    Args:
        parameters: The rule that it must have been built for. Without them, the board says which it has.
        copies: How many of its independent runs to use, if it has several. By default, all.
        dt: The Euler step of its build, which the board cannot tell.
    """
    if parameters is not None:
        require_rule(parameters)
    with ExitStack() as unless_it_answers:
        bus = unless_it_answers.enter_context(SerialBus(str(port)))
        board = _Board(bus, parameters, dt=dt, copies=copies)
        unless_it_answers.pop_all()
    device = board.identity
    log.info("design 0x%08X: up to %d cells x %d channels", device.design_hash, device.cells, device.max_channels)
    log.info("the %s rule, at %d baud", name_of(board.parameters) or "given", bus.baud)
    return board


def connect_simulated(parameters: Rule | None = None) -> Backend:
    """The same under Verilator, built for whichever problem it is then given.

    Without `parameters` its rule is `TUNED`, or `WINNER` for a problem with interference.
    """
    if parameters is not None:
        require_rule(parameters)
    require_extra("sim", "amaranth")
    from .sim.shared_library import SimulatedEngine

    return SimulatedEngine(parameters)
