"""What is to be solved (problem.py), whether a plan solves it (checker.py), and at what interference (scoring.py)."""
