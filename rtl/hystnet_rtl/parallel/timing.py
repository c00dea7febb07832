"""The clock in which the parallel engine does each thing, worked out from what the kernel does on the same job.

The cocotb test and the self-test hold the hardware to it, and the benchmarks use it to time long runs.
docs/parallel.md has a table of the clocks.
"""

from collections.abc import Iterator

from hystnet.winner.rounds import kernel
from hystnet.winner.rounds.run import RoundsRun
from hystnet.winner.synapses import level_at

from .geometry import VERDICT, Geometry
from .image import Image


def clocks_of(run: RoundsRun, geometry: Geometry) -> int:
    """For how long the engine is busy with the steps that this run has taken."""
    totals = run.state.totals
    levels = level_at(max(run.steps - 1, 0), run.job.max_steps)
    scans = totals[kernel.ROUNDS] * (run.job.channels + geometry.clocks_beside_the_band)
    keeping = (1 + totals[kernel.KEEPS]) * geometry.capacity.calls
    announcing = 2 * totals[kernel.SLOTS]
    between_steps = run.steps * (VERDICT + 1) + levels
    return int(scans + announcing + keeping + between_steps + 1)


class Forecast:
    """The course of one run on the parallel engine, clock by clock.

    Attributes:
        cycle: Counts from the first clock in which `busy` is high. After the last event it is the first without.
    """

    def __init__(self, image: Image, geometry: Geometry, stop_after: int | None = None) -> None:
        self._image, self._geometry, self._stop_after = image, geometry, stop_after
        self.cycle = geometry.capacity.calls

    def events(self) -> Iterator[tuple[int, dict[str, int]]]:
        """The clock and the port `verdict` of each proposal. An event with no values marks the end of a step."""
        run, geometry, level = self._image.run, self._geometry, 0
        while not run.is_over and (self._stop_after is None or self.cycle <= self._stop_after):
            self.cycle += 1
            if level < level_at(run.steps, run.job.max_steps):
                level += 1
                continue
            keeps = run.state.totals[kernel.KEEPS]
            for _ in range(run.rounds):
                run.take_rounds(1)
                self.cycle += run.job.channels + geometry.clocks_beside_the_band
                yield from self._proposals()
            self.cycle += VERDICT
            yield self.cycle + 1, {}
            self.cycle += int(run.state.totals[kernel.KEEPS] - keeps) * geometry.capacity.calls
        self.cycle += 1

    def _proposals(self) -> Iterator[tuple[int, dict[str, int]]]:
        image = self._image
        for element, (row, _, old, new, rise, mends, _, dropped) in enumerate(image.run.state.turn.tolist()):
            if new != old:
                base, bits = int(image.base[row]), self._geometry.proposal["rise"]
                move = {"old": base + old, "new": base + new, "mends": mends}
                if not mends:  # the field of a channel in conflict is too large for `rise`
                    move["rise"] = rise % 2**bits
                yield self.cycle + VERDICT, {"valid": 1, "element": element, "dropped": dropped} | move
                self.cycle += 2 * int(image.run.slots[row])
