"""Measurements for the docs. Run each from the top folder with `python -m benchmarks.NAME`."""
