"""Figures and HTML pages. They need the `plot` extra."""

from hystnet.errors import require_extra

require_extra("plot", "matplotlib")
