"""The heaviest walk through the states of a clique. search/path_bound.py explains the bound."""

from typing import Any

import numpy as np

from .compiler import compiled


@compiled
def heaviest_walk(following: Any, prices: Any, target: int, least: int, most: int) -> Any:
    """The fewest channels, from `least` to `most`, whose calls can be worth `target`; and each cell's calls there.

    `following[state, cell]` is the state one channel on, or -1 if that cell may not have this channel. The last
    column leaves the channel empty, and is worth nothing. State 0 has no recent calls.
    """
    states, choices = following.shape
    worth, later = np.full(states, -1, np.int64), np.empty(states, np.int64)
    came_by = np.empty((most, states), np.int32)
    worth[0] = channels = last = 0
    while channels < most and (channels < least or worth[last] < target):
        for state in range(states):
            later[state] = -1
        for state in range(states):
            for choice in range(choices if worth[state] >= 0 else 0):
                after = following[state, choice]
                if after >= 0 and worth[state] + prices[choice] > later[after]:
                    later[after], came_by[channels, after] = worth[state] + prices[choice], state * choices + choice
        worth, later, channels = later, worth, channels + 1
        for state in range(states):
            if worth[state] > worth[last]:
                last = state
    calls = np.zeros(choices, np.int64)
    for channel in range(channels - 1, -1, -1):
        last, choice = divmod(came_by[channel, last], choices)
        calls[choice] += 1
    return channels, calls[:-1]
