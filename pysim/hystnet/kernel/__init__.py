"""Compiled inner loops. Importing this package loads Numba."""
