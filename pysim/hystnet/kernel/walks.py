"""The compiled inner loop of a lower bound on the channels that a clique of cells needs.

Going up the band, each channel is given to one cell of the clique or left empty. A *state* says which cells the last
few channels went to, and so which may have the next. Each carrier is worth its cell's price. If no walk through the
states can collect the worth of the whole demand in so many channels, no plan can. search/path_bound.py has more.
"""

from typing import Any

import numpy as np

from .compiler import compiled


@compiled
def heaviest_walk(following: Any, prices: Any, target: int, least: int, most: int) -> Any:
    """The fewest channels, from `least` to `most`, that can be worth `target`; and each cell's carriers in them.

    `following[state, cell]` is the state one channel on, or -1 if that cell may not have this channel. The last
    column leaves the channel empty, and is worth nothing. State 0 has no recent carriers.
    """
    states, choices = following.shape
    worth = np.full(states, -1, np.int64)  # the most that a walk to each state collects, or -1 if there is none
    later = np.empty(states, np.int64)  # the same, one channel on
    came_by = np.empty((most, states), np.int32)  # the state and the choice from which that walk came
    worth[0] = channels = last = 0
    while channels < most and (channels < least or worth[last] < target):
        for state in range(states):
            later[state] = -1
        for state in range(states):
            if worth[state] < 0:
                continue
            for choice in range(choices):
                after = following[state, choice]
                if after >= 0 and worth[state] + prices[choice] > later[after]:
                    later[after] = worth[state] + prices[choice]
                    came_by[channels, after] = state * choices + choice
        worth, later = later, worth
        channels += 1
        for state in range(states):
            if worth[state] > worth[last]:
                last = state
    carriers = np.zeros(choices, np.int64)
    for channel in range(channels - 1, -1, -1):
        last, choice = divmod(came_by[channel, last], choices)
        carriers[choice] += 1
    return channels, carriers[:-1]
