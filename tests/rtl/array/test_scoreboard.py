"""The scoreboard compares many clocks at once. It must still see a single wrong bit, in any port and in any clock."""

import asyncio
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hystnet import LEAN, TUNED, Job, Model, load
from hystnet_rtl import Design
from hystnet_rtl.array import forecast
from hystnet_rtl.testbench import ArrayScoreboard, MismatchError

JOB = Job(load("paper:1"), 10, seed=4, max_steps=9)  # in too narrow a band, so it runs to the limit
CELLS, CHANNELS = 4, 11


class RecordedGrid:
    """Stands in for a grid's ports. Its bits are worked out here from the model and from the manual's timing."""

    def __init__(self, rule):
        model, bits, setup = Model(JOB, rule), rule.word_bits, 49 + CHANNELS + 1
        clocks = [(1, 0, model.u.copy(), model.v.copy())] * (setup + 1)
        while not model.finished:
            model.step()
            clocks.append((1, model.steps, model.u.copy(), model.v.copy()))
        clocks.append((0, *clocks[-1][1:]))
        self.first_with_u, self.now = setup, 0
        self.ports = {
            "busy": np.array([[busy] for busy, *_ in clocks], np.uint8),
            "solved": np.zeros((len(clocks), 1), np.uint8),
            "steps": np.array([steps >> np.arange(32) & 1 for _, steps, *_ in clocks], np.uint8),
            "probe__0": np.zeros((len(clocks), CHANNELS * CELLS * (bits + 1)), np.uint8),
        }
        for clock, (*_, u, v) in enumerate(clocks):
            for channel in range(JOB.channels):
                column = [*(int(each) >> bit & 1 for each in u[:, channel] for bit in range(bits)), *v[:, channel]]
                self.ports["probe__0"][clock, channel * len(column) :][: len(column)] = column

    def sample(self, names):
        return {name: self.ports[name][:1] for name in names}

    async def record(self, names, clocks):
        self.now += clocks
        return {name: self.ports[name][self.now + 1 - clocks : self.now + 1] for name in names}


def follow(grid, rule):
    scoreboard = ArrayScoreboard(None, Design.for_problem(JOB.problem, CHANNELS, parameters=rule))
    grid.watch, scoreboard.ports = scoreboard.ports.watch, grid
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(forecast, "_BITS_PER_STRETCH", 1100)  # stretches of four clocks or so
        asyncio.run(scoreboard.follow(JOB))
    return scoreboard


RULES = st.sampled_from([TUNED, LEAN, replace(TUNED, frac_bits=12)])


@given(RULES)
def test_a_sound_grid_passes(rule):
    scoreboard = follow(RecordedGrid(rule), rule)
    assert (scoreboard.cycles, scoreboard.compared) == (61 + 9 + 1, (9 + 2) * CELLS * JOB.channels)


@given(RULES, st.integers(0, 10), st.integers(0, CELLS - 1), st.integers(0, JOB.channels - 1), st.data())
def test_one_wrong_bit_of_a_neuron_is_named(rule, later, cell, channel, data):
    grid, bits = RecordedGrid(rule), rule.word_bits
    clock, bit = grid.first_with_u + later, data.draw(st.integers(0, bits))
    place = CELLS * bits + cell if bit == bits else cell * bits + bit
    grid.ports["probe__0"][clock, channel * CELLS * (bits + 1) + place] ^= 1
    named = f"cycle {clock}: cell {cell + 1}, channel {channel + 1}: {'V' if bit == bits else 'U'} is"
    with pytest.raises(MismatchError, match=named):
        follow(grid, rule)


@given(st.sampled_from(["busy", "solved", "steps"]), st.integers(0, 71), st.data())
def test_one_wrong_bit_of_a_port_is_named(port, clock, data):
    grid = RecordedGrid(TUNED)
    grid.ports[port][clock, data.draw(st.integers(0, grid.ports[port].shape[1] - 1))] ^= 1
    with pytest.raises(MismatchError, match=f"cycle {clock}: {port} is"):
        follow(grid, TUNED)


@pytest.mark.parametrize(
    ("clock", "place", "value", "named"),
    [
        (3, 20, 1, "cycle 3: cell 1, channel 1: V is 1"),
        (65, 10 * 24 + 23, 1, "cycle 65: cell 4, channel 11: V is 1"),
        (65, 2 * 24, ord("X") - ord("0"), "cycle 65: column 3 of the probes is undefined"),
    ],
    ids=["during the set-up", "beyond the band", "undefined"],
)
def test_what_else_is_wrong_on_the_probes(clock, place, value, named):
    grid = RecordedGrid(TUNED)
    grid.ports["probe__0"][clock, place] = value
    with pytest.raises(MismatchError, match=named):
        follow(grid, TUNED)
