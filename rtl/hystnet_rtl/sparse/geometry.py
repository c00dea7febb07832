"""The widths and depths that follow from a sparse engine's capacity.

The logic takes the layouts of its memories and ports from here, and the host packs its tables to the same layouts.
messages.py explains the words.
"""

from dataclasses import dataclass
from functools import cached_property

from hystnet.winner.coefficients import SYNAPSE_BITS, TEMPERATURE_BITS, WinnerCoefficients

from ..tables.records import Record, bits_of, divided_up, index_bits
from .capacity import Capacity, Table

_LEAST_CLEARING = 16  # clocks: enough for what a stopped run has left in the pipeline to drain


def synapse_bits(rule: WinnerCoefficients) -> int:
    """The width of a synapse, in units of the step to which the rule rounds them."""
    limit = rule.first_temperature << (SYNAPSE_BITS - TEMPERATURE_BITS)
    return index_bits(limit // rule.synapse_step)


@dataclass(frozen=True)
class Geometry:
    """The layout of a sparse engine's memories, and of the records in its tables and ports.

    A row of fields is cut into words of `width` channels, and a word into a group of `group_size` for each bank. Group
    g of a row lies in bank (g mod banks) xor the row's skew. So a word is read from all banks at once, and so is one
    group of each of `banks` neighbours whose skews differ. A slot is such a set of a row's edges.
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
    def group_size(self) -> int:
        return self.width // self.banks

    @property
    def words(self) -> int:
        """The depth of each bank."""
        return self.capacity.neurons // self.width

    @property
    def slots(self) -> int:
        return self.capacity.edges // self.banks

    @property
    def has_costs(self) -> bool:
        """Whether the neurons have a field for interference."""
        return self.capacity.cost_bits > 0

    @property
    def position_bits(self) -> int:
        """To number the channels of one group."""
        return (self.group_size - 1).bit_length()

    @property
    def bank_bits(self) -> int:
        return index_bits(self.banks)

    @property
    def word_bits(self) -> int:
        """To number the words of one row."""
        return index_bits(divided_up(self.channels, self.width))

    @property
    def channel_bits(self) -> int:
        return self.position_bits + self.bank_bits + self.word_bits

    @property
    def edge_bits(self) -> int:
        return self.bank_bits + index_bits(self.slots)

    @property
    def weight_bits(self) -> int:
        return self.rule.max_weight.bit_length()

    @property
    def synapse_bits(self) -> int:
        return synapse_bits(self.rule) if self.has_costs else 0

    @property
    def score_bits(self) -> int:
        """Of a plan's span or its cost."""
        span_bits = self.channel_bits + 1
        if not self.has_costs:
            return span_bits
        return max(span_bits, self.capacity.cost_bits + index_bits(self.capacity.calls))

    @property
    def clearing_cycles(self) -> int:
        return max(self.words, self.slots, _LEAST_CLEARING)

    @property
    def crossing_cycles(self) -> int:
        """The way from a slot to the banks has a register after every two levels of switches."""
        return (self.bank_bits - 1) // 2

    def address(self, row: int, word: int) -> int:
        """Where a word of a row lies in the banks.

        The row fills the address from its lowest bit, and the word, mirrored, from its highest. So a few long rows fit
        as well as many short ones.
        """
        binary = format(word, f"0{index_bits(self.words)}b")
        return row | int(binary[::-1], 2)

    @cached_property
    def neuron(self) -> Record:
        """A neuron that fires leaves its own carrier out of `conflict`, so it has a conflict if that is not 0."""
        return {"conflict": self.capacity.conflict_bits, "cost": self.capacity.cost_bits, "firing": 1}

    @cached_property
    def row(self) -> Record:
        """A row's movable carriers come first. Its slots of separations come first, and its co-site one leads them."""
        carriers = min(self.channels, self.capacity.calls).bit_length()
        slots = min(2 * self.cells, self.slots).bit_length()
        return {
            "skew": self.bank_bits,
            "first_carrier": index_bits(self.capacity.calls),
            "movable": carriers,
            "carriers": carriers,
            "first_slot": index_bits(self.slots),
            "separation_slots": slots,
            "synapse_slots": slots if self.has_costs else 0,
        }

    @cached_property
    def carrier(self) -> Record:
        """`placed` says that it has a channel."""
        return {"channel": self.channel_bits, "placed": 1}

    @cached_property
    def edge(self) -> Record:
        """The neighbour's `row`, and then either a separation and its mirror, or the two synapses.

        The mirror is the slot that has the same pair from its other end.
        """
        return {
            "row": index_bits(self.cells),
            "separation_or_co": max(self.max_separation.bit_length(), self.synapse_bits),
            "mirror_or_adjacent": max(index_bits(self.slots), self.synapse_bits),
        }

    @cached_property
    def slot(self) -> Record:
        """`reach` is how many channels to either side of a carrier its edges are felt."""
        return {
            "reach": index_bits(self.max_separation),
            "of_synapses": int(self.has_costs),
            "edges": self.banks * bits_of(self.edge),
        }

    @cached_property
    def pair(self) -> Record:
        """Pairs are in the order of their rows, and each row's first is the one with itself."""
        return {"edge": self.edge_bits, "begins_row": 1}

    @cached_property
    def job(self) -> Record:
        """The port `job`. register_map.py explains each field under its register."""
        band, pairs = self.channel_bits + 1, self.capacity.pairs.bit_length()
        return {
            "max_steps": 32,
            "channels": band,
            "goal": band,
            "rows": self.cells.bit_length(),
            "pairs": pairs,
            "fading": pairs if self.has_costs else 0,
            "copies": self.capacity.copies.bit_length(),
            "weighted": int(self.has_costs),
            "short": 1,
        }

    @cached_property
    def progress(self) -> Record:
        return {"busy": 1, "solved": 1, "steps": 32, "score": self.score_bits}

    @cached_property
    def tables(self) -> dict[Table, tuple[int, int]]:
        """The depth of each table, and the bits of its records."""
        return {
            Table.ROWS: (self.cells, bits_of(self.row)),
            Table.CARRIERS: (self.capacity.calls, bits_of(self.carrier)),
            Table.SLOTS: (self.slots, bits_of(self.slot)),
            Table.PAIRS: (self.capacity.pairs, bits_of(self.pair)),
            Table.CLOSED: (self.words, self.width),
        }

    @cached_property
    def load(self) -> Record:
        """A write to a table. `tables` has a bit for each."""
        depths, bits = zip(*self.tables.values(), strict=True)
        return {"tables": len(Table), "address": index_bits(max(depths)), "record": max(bits)}
