"""Simulated hardware that the driver can use in place of a board: from a design's source, or from a bitstream."""
