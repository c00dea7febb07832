"""The clock in which the engine does each thing, worked out from the kernel's run."""

from collections.abc import Iterator

from hystnet.winner.rounds import kernel
from hystnet.winner.rounds.run import RoundsRun
from hystnet.winner.synapses import level_at

from .geometry import VERDICT, Geometry
from .image import Image


def clocks_of(run: RoundsRun, shape: Geometry) -> int:
    """For how long the engine is busy with the steps that this run has taken."""
    totals, levels = run.state.totals, level_at(max(run.steps - 1, 0), run.job.max_steps)
    scans = totals[kernel.ROUNDS] * (run.job.channels + shape.clocks_beside_the_band)
    keeping = (1 + totals[kernel.KEEPS]) * shape.capacity.calls
    return int(scans + 2 * totals[kernel.SLOTS] + keeping + run.steps * (VERDICT + 1) + levels + 1)


class Forecast:
    """`cycle` counts from the first clock in which `busy` is high. After the last event it is the first without."""

    def __init__(self, image: Image, shape: Geometry, stop_after: int | None = None) -> None:
        self._image, self._shape, self._stop_after = image, shape, stop_after
        self.cycle = shape.capacity.calls

    def events(self) -> Iterator[tuple[int, dict[str, int]]]:
        """Each proposal as the port `verdict` shows it, and nothing for the clock in which a step is all written."""
        run, shape, level = self._image.run, self._shape, 0
        while not run.is_over and (self._stop_after is None or self.cycle <= self._stop_after):
            self.cycle += 1
            if level < level_at(run.steps, run.job.max_steps):
                level += 1
                continue
            keeps = run.state.totals[kernel.KEEPS]
            for _ in range(run.rounds):
                run.take_rounds(1)
                self.cycle += run.job.channels + shape.clocks_beside_the_band
                yield from self._proposals()
            self.cycle += VERDICT
            yield self.cycle + 1, {}
            self.cycle += int(run.state.totals[kernel.KEEPS] - keeps) * shape.capacity.calls
        self.cycle += 1

    def _proposals(self) -> Iterator[tuple[int, dict[str, int]]]:
        image = self._image
        for element, (row, _, old, new, rise, mends, _, dropped) in enumerate(image.run.state.turn.tolist()):
            if new != old:
                base, bits = int(image.base[row]), self._shape.proposal["rise"]
                move = {"old": base + old, "new": base + new, "mends": mends} | (
                    {} if mends else {"rise": rise % 2**bits}
                )
                yield self.cycle + VERDICT, {"valid": 1, "element": element, "dropped": dropped} | move
                self.cycle += 2 * int(image.run.slots[row])
