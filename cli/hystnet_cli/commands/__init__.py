"""One module per command. Each has `run(options)`, which returns whether it succeeded."""
