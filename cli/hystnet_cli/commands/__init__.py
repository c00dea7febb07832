"""The commands, one to a module. Each has `run(options)`, which returns whether it succeeded, and a case in main.py."""
