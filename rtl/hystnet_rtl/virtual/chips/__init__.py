"""Simulating a chip as a bitstream configures it.

LUTs, carry chains and flip-flops become truth tables, which are evaluated only when an input changes and need no
compiler. Memories and multipliers have models in Verilog, and Verilator compiles those.

A family has two files here, named after it: FAMILY.py, with a `LIBRARY` that says what each kind of cell does, and
FAMILY.v, with the models.
"""
