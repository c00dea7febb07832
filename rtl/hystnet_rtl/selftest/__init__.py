"""The self-test of a board: its serial line, its build and its memories, then seeded jobs beside the model.

run.py has the checks in their order, and record.py what they find. line.py tries the serial line, trial.py compares one
job with the model, and diagnosis.py looks for the cause if they differ.
"""
