"""The results that Funabiki and Takefuji's paper gives for its eight problems, and what we assume to repeat them."""

# Table II: the mean steps to a solution, and the share of 100 runs that found one.
TABLE_II = {
    "paper:1": (21.2, 1.00),
    "paper:2": (294.0, 0.09),
    "paper:3": (147.8, 0.93),
    "paper:4": (117.5, 1.00),
    "paper:5": (100.3, 1.00),
    "paper:6": (234.8, 0.79),
    "paper:7": (85.6, 1.00),
    "paper:8": (305.6, 0.24),
}

# The paper fixes the channels of some cells before a run, but does not say of how many.
# These counts come closest to its table.
PINS = dict(zip(TABLE_II, (1, 1, 1, 1, 2, 3, 3, 3), strict=True))
