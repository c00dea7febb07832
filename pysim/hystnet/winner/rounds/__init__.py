"""The winner rule in rounds: many maximum neurons decide at once. docs/parallel.md explains it."""
