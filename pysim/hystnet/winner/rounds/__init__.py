"""The winner rule in rounds, in which many carriers choose a channel at once. The parallel engine runs it.

model.py explains and specifies it, and run.py with kernel.py is its compiled kernel. See also docs/parallel.md.
"""
