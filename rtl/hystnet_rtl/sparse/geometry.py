"""The widths and depths that follow from a capacity, on which the logic and the host agree."""

from dataclasses import dataclass
from functools import cached_property

from hystnet.winner.coefficients import SYNAPSE_BITS, TEMPERATURE_BITS, WinnerCoefficients

from ..tables.records import Record, bits_of, index_bits
from .capacity import Capacity, Table

_LEAST_CLEARING = 16  # clocks, in which whatever a stopped run left in the pipeline also ends


def synapse_bits(rule: WinnerCoefficients) -> int:
    return index_bits((rule.first_temperature << SYNAPSE_BITS - TEMPERATURE_BITS) // rule.synapse_step)


@dataclass(frozen=True)
class Geometry:
    """A row of fields is cut into words of `width` channels, and a word into a group of `window` for each bank.

    Group g of a row lies in bank (g mod banks) xor the row's skew. So a word is read from all banks at once, and so is
    one group of each of `banks` neighbours whose skews differ. A slot is such a set of a row's edges.
    """

    cells: int
    channels: int
    max_separation: int
    width: int
    capacity: Capacity
    rule: WinnerCoefficients

    @property
    def banks(self) -> int:
        return self.capacity.banks

    @property
    def window(self) -> int:
        return self.width // self.banks

    @property
    def words(self) -> int:
        return self.capacity.neurons // self.width

    @property
    def slots(self) -> int:
        return self.capacity.edges // self.banks

    @property
    def weighs(self) -> bool:
        return self.capacity.cost_bits > 0

    @property
    def lane_bits(self) -> int:
        return (self.window - 1).bit_length()

    @property
    def bank_bits(self) -> int:
        return index_bits(self.banks)

    @property
    def word_bits(self) -> int:
        """To number the words of one row."""
        return index_bits(-(-self.channels // self.width))

    @property
    def channel_bits(self) -> int:
        return self.lane_bits + self.bank_bits + self.word_bits

    @property
    def edge_bits(self) -> int:
        return self.bank_bits + index_bits(self.slots)

    @property
    def weight_bits(self) -> int:
        return self.rule.max_weight.bit_length()

    @property
    def synapse_bits(self) -> int:
        return synapse_bits(self.rule) * self.weighs

    @property
    def score_bits(self) -> int:
        """Of a plan's span or its cost."""
        return max(self.channel_bits + 1, (self.capacity.cost_bits + index_bits(self.capacity.calls)) * self.weighs)

    @property
    def clearing_cycles(self) -> int:
        return max(self.words, self.slots, _LEAST_CLEARING)

    @property
    def crossing_cycles(self) -> int:
        """The way from a slot to the banks has a register after every two levels of switches."""
        return (self.bank_bits - 1) // 2

    def address(self, row: int, word: int) -> int:
        """Rows count from the lowest bit and words from the highest, so few long rows fit as well as many short."""
        return row | int(f"{word:0{index_bits(self.words)}b}"[::-1], 2)

    @cached_property
    def neuron(self) -> Record:
        """One that fires leaves its own call out of `conflict`, so it is in trouble exactly if that is not 0."""
        return {"conflict": self.capacity.conflict_bits, "cost": self.capacity.cost_bits, "firing": 1}

    @cached_property
    def row(self) -> Record:
        """A row's calls begin with those that can move. Its slots begin with its separations, and there its own."""
        calls = min(self.channels, self.capacity.calls).bit_length()
        slots = min(2 * self.cells, self.slots).bit_length()
        return {
            "skew": self.bank_bits,
            "first_call": index_bits(self.capacity.calls),
            "movable": calls,
            "calls": calls,
            "first_slot": index_bits(self.slots),
            "hard_slots": slots,
            "soft_slots": slots * self.weighs,
        }

    @cached_property
    def call(self) -> Record:
        return {"channel": self.channel_bits, "placed": 1}

    @cached_property
    def edge(self) -> Record:
        """The mirror is the slot that has the same pair from its other end."""
        return {
            "row": index_bits(self.cells),
            "separation_or_co": max(self.max_separation.bit_length(), self.synapse_bits),
            "mirror_or_adjacent": max(index_bits(self.slots), self.synapse_bits),
        }

    @cached_property
    def slot(self) -> Record:
        """`reach` is how many channels to either side of a call its edges are felt."""
        return {
            "reach": index_bits(self.max_separation),
            "soft": int(self.weighs),
            "edges": self.banks * bits_of(self.edge),
        }

    @cached_property
    def pair(self) -> Record:
        """Pairs are in the order of their rows, and each row's first is the one with itself."""
        return {"edge": self.edge_bits, "begins_row": 1}

    @cached_property
    def job(self) -> Record:
        band, pairs = self.channel_bits + 1, self.capacity.pairs.bit_length()
        return {
            "max_steps": 32,
            "channels": band,
            "goal": band,
            "rows": self.cells.bit_length(),
            "pairs": pairs,
            "fading": pairs * self.weighs,
            "copies": self.capacity.copies.bit_length(),
            "weighted": int(self.weighs),
            "short": 1,
        }

    @cached_property
    def progress(self) -> Record:
        return {"busy": 1, "solved": 1, "steps": 32, "score": self.score_bits}

    @cached_property
    def tables(self) -> dict[Table, tuple[int, int]]:
        """The depth and the bits of each."""
        return {
            Table.ROWS: (self.cells, bits_of(self.row)),
            Table.CALLS: (self.capacity.calls, bits_of(self.call)),
            Table.SLOTS: (self.slots, bits_of(self.slot)),
            Table.PAIRS: (self.capacity.pairs, bits_of(self.pair)),
            Table.CLOSED: (self.words, self.width),
        }

    @cached_property
    def load(self) -> Record:
        """A write to a table. `tables` has a bit for each."""
        depths, bits = zip(*self.tables.values(), strict=True)
        return {"tables": len(Table), "address": index_bits(max(depths)), "record": max(bits)}
