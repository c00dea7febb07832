"""What is to be solved, and whether a plan solves it."""
