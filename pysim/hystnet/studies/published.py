"""The paper's figures, and what has to be assumed to repeat them."""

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

# The paper does not say how many cells it pins. These counts come closest to its table.
PINS = dict(zip(TABLE_II, (1, 1, 1, 1, 2, 3, 3, 3), strict=True))
