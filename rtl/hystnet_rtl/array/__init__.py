"""The paper's array as hardware. Start with element.py, which is one neuron.

Three engines are built from it, each in a folder: grid/, folded/ and programmable/. They have the same ports, and so
share their registers, their host side, their cocotb test (bench.py) and their self-test jobs.
"""
