"""What the cocotb tests of the sparse and the parallel engine share: running to an event, a stop or a reset."""

from ..lockstep.scenario import Run, RunReport
from .pins import TablePins


class Timeline:
    """Clocks the hardware through one run, and gives it the stop or the reset that the run asks for.

    Attributes:
        was_reset: A reset has ended the run.
    """

    def __init__(self, pins: TablePins, run: Run, report: RunReport, *, stops_slowly: bool) -> None:
        """An engine that `stops_slowly` goes on to the end of its step after a stop."""
        self._pins, self._report, self._stops_slowly = pins, report, stops_slowly
        cuts = ((run.stop_after, "stop"), (run.reset_after, "rst"))
        self._cuts = sorted((cycle, pin) for cycle, pin in cuts if cycle is not None)
        self.was_reset = False

    async def go_to(self, cycle: int) -> bool:
        """Run up to this clock, counted from the start. False if the run has been cut short on the way."""
        pins, report = self._pins, self._report
        while self._cuts and self._cuts[0][0] < cycle:
            cut, pin = self._cuts.pop(0)
            await pins.clock(cut - report.cycles)
            report.cycles = cut
            pins.expect(busy=1)
            await pins.pulse(pin)
            if pin == "rst":
                self.was_reset = True
                pins.expect(busy=0, solved=0)
                return False
            if not self._stops_slowly:
                return False
            report.cycles += 1
        await pins.clock(cycle - report.cycles)
        report.cycles = cycle
        return True
