"""The sizes and the timing of the engines that hold the paper's array. Their logic and their test work from this."""

from abc import abstractmethod
from functools import cached_property
from math import ceil
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from hystnet.errors import InputError
from hystnet.limits import whole
from hystnet.neurons.motion.rule import TUNED
from hystnet.neurons.noise import SCRAMBLE_ROUNDS
from hystnet.neurons.rule import HysteresisRule
from hystnet.problems.problem import Problem

from ..engine.design import MAX_CHANNELS, Design
from ..engine.identity import Matrix

MAX_CELLS = 1024
SEED_CYCLES = 3 * SCRAMBLE_ROUNDS  # the clocks that make the three noise generators' states from the seed
_MAX_PORT_BITS = 2**16 - 1  # Amaranth's limit
_MOST_PROBE_CHANNELS, _MOST_PROBE_BITS = 16, 8192  # the grid's tiles are as wide as a probe


def matrix_of(problem: Problem) -> Matrix:
    whole(problem.cells, "the number of cells in hardware", 1, MAX_CELLS)
    return tuple(map(tuple, problem.separation.tolist()))


class ArrayDesign(Design):
    """A design with a neuron for each cell and channel, of which `width` channels are updated at once.

    Attributes:
        in_sweeps: A step is a sweep across the band, one word of `width` channels after another. Otherwise the whole
            band is updated in one clock, as in the grid.
        lane_latency: In a sweep, the clocks from a channel's old outputs to its new ones.
    """

    rule_type = HysteresisRule
    rules = "the rules tuned, lean and paper"
    usual_rule = TUNED
    has_fixed_timing = True

    in_sweeps: ClassVar[bool]
    lane_latency: ClassVar[int] = 4

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.cells, "the number of cells in hardware", 1, MAX_CELLS)
        whole(self.channels, "the number of channels in hardware", 1, MAX_CHANNELS)
        whole(self.max_separation, "the separation in hardware", 1, self.channels)
        whole(self.width, "the width", 1, self.channels)
        window = self.cells * (_MOST_PROBE_CHANNELS + 2 * self.reach)
        whole(window, "the number of neurons in a conflict window", 1, _MAX_PORT_BITS)
        if self.parameters.schedule not in self.schedules:
            raise InputError(
                f"this hardware cannot run the {self.parameters.schedule} schedule: each array engine runs sync, "
                "and --engine folded with width 1 also runs column"
            )

    @property
    def schedules(self) -> tuple[str, ...]:
        """The schedules that it can run."""
        return ("sync",)

    @property
    @abstractmethod
    def is_spread_out(self) -> bool:
        """Whether it is so large that the signals which span the chip need buffers or registers on their way."""

    # Conflicts.

    @cached_property
    def separations(self) -> NDArray[np.int64]:
        """The widest separation that each pair of cells can have."""
        return np.array(self.matrix).clip(max=self.max_separation)

    @property
    def loaded_rows(self) -> int:
        """How many rows of the separation matrix are loaded at run time: all of them, or none."""
        return 0

    @property
    def reach(self) -> int:
        """How many channels to either side of a neuron can conflict with it."""
        return self.max_separation - 1

    @cached_property
    def most_conflicts(self) -> int:
        """The highest K that any neuron can have. A separation of c covers 2c - 1 channels, its own among them."""
        covered = np.maximum(2 * self.separations - 1, 0).sum(axis=1)
        return max(int(covered.max()) - 1, 1)

    # Timing.

    @property
    def noise_columns(self) -> int:
        """The channels whose random bytes are held in a shift register. A sweep makes them as it goes."""
        return 0 if self.in_sweeps else self.channels

    @property
    def setup_cycles(self) -> int:
        """The clocks that scramble the seed and fill the noise's shift registers."""
        return SEED_CYCLES + max(self.cells, self.noise_columns) + 1

    def cycles(self, channels: int, steps: int) -> int:
        """How long `busy` is high. One extra pass sets the initial U, and another finds that the run is over."""
        return self.setup_cycles + (steps + 2) * self.cycles_per_step(channels)

    def words(self, channels: int) -> int:
        """The words that a sweep across so many channels takes."""
        return ceil(channels / self.width)

    @property
    def lookahead(self) -> int:
        """How many words a sweep has to fetch beyond the one that it updates: the `reach`, in words."""
        return self.words(self.reach)

    @property
    def word_interval(self) -> int:
        """The clocks between two words of a sweep. Under `column`, each waits for the row counts of the one before."""
        return 1 if self.parameters.schedule == "sync" else self.lane_latency + 2

    def clocks_of_words(self, channels: int) -> list[int]:
        """The clock of a pass in which each word is written. A sweep writes its last in its last clock but one."""
        if not self.in_sweeps:
            return [0]
        last = self.cycles_per_step(channels) - 2
        return [last - later * self.word_interval for later in reversed(range(self.words(channels)))]

    # The ports that show U and V to a test bench.

    @property
    def tile_width(self) -> int:
        """The channels on each probe port, which are also those of a tile of the grid."""
        bits_per_channel = self.cells * (self.parameters.word_bits + 1)
        return max(1, min(self.width, _MOST_PROBE_CHANNELS, _MOST_PROBE_BITS // bits_per_channel))

    @property
    def probes(self) -> int:
        return ceil(self.width / self.tile_width)


def require_array(design: Design) -> ArrayDesign:
    if not isinstance(design, ArrayDesign):
        raise InputError(f"the {design.name} engine does not have the array's ports: test it through its Wishbone bus")
    return design
