"""Experiments made of many runs: trials, fixed point against float, and the paper's own."""
