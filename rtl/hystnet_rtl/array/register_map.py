"""The registers of the array engines, beyond those that every engine has."""

import numpy as np

from hystnet.runs.job import NeuronFlags

from ..protocol import OFFSET_BITS, RegisterMap, words_per_channel


class ArrayRegister(RegisterMap):
    """Version 1 of the register map. A channel takes s words, where s is `words_per_channel`."""

    SEED = 0xC, "W", "The seed of the noise"
    HEAT = 0xF, "W", "From -7 to 7, in two's complement"
    DEMAND = 1 << OFFSET_BITS, "W", "At + i: the demand of cell i"
    SEPARATION = 2 << OFFSET_BITS, "W", "At + i * n + p, for i <= p: the separation of cells i and p, if programmable"
    PLAN = 3 << OFFSET_BITS, "RW", "At + j * s + k: bit b says that cell 32 k + b has channel j"
    LOCKS = 4 << OFFSET_BITS, "W", "Laid out like PLAN: a set bit keeps that neuron as it is"


def as_words(flags: NeuronFlags, cells: int) -> list[int]:
    """A flag for each neuron, as the PLAN or the LOCKS of a device with room for so many `cells`."""
    columns = np.zeros((flags.shape[1], 32 * words_per_channel(cells)), bool)
    columns[:, : len(flags)] = flags.T
    return [int(word) for word in np.packbits(columns, bitorder="little").view("<u4")]


def from_words(words: list[int], cells: int, channels: int) -> NeuronFlags:
    """The outputs of the first `cells`, from the words of PLAN that hold so many `channels`."""
    bits = np.unpackbits(np.array(words, "<u4").view(np.uint8), bitorder="little")
    return bits.reshape(channels, -1).T[:cells].astype(bool)
