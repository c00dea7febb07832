"""The number of this release. Every result carries it, so that it can be rerun."""

__version__ = "0.2.0"
