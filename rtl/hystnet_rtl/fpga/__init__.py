"""Bitstreams for boards, with Yosys and nextpnr."""
