"""Simulation: the cocotb benches, and Verilated hardware for the host driver to talk to."""
