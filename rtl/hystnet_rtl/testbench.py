"""Parts for cocotb benches of your own. They need the `sim` extra; docs/testbench.md shows them in use.

There is a driver and a scoreboard for each of the two interfaces: the ports of a bare array engine, and the Wishbone
bus that any engine has in an exported core. The names in `__all__` are public.
"""

# ruff: noqa: E402  # without the extra, the imports would fail before they could say so

from hystnet.errors import require_extra

require_extra("sim", "cocotb", "amaranth")

from .array.driver import ArrayDriver
from .array.scoreboard import ArrayScoreboard
from .lockstep.mismatch import MismatchError
from .lockstep.wishbone import WishboneDriver, WishboneScoreboard

__all__ = ["ArrayDriver", "ArrayScoreboard", "MismatchError", "WishboneDriver", "WishboneScoreboard"]
