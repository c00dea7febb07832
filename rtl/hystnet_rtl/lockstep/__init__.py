"""Simulating an engine under cocotb, beside its model.

runner.py starts the simulator with the engine's own cocotb test. Nothing here knows a particular engine.
"""
