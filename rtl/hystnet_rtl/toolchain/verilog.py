"""From Amaranth components to Verilog."""

import hashlib
import re
import threading
from functools import partial

from amaranth.back import rtlil
from amaranth.lib import wiring

from ..core.memories import SCRATCH
from ..core.replication import SharedBlocks
from . import yosys
from .programs import CORES
from .side_by_side import side_by_side

# Amaranth gives each word of a memory a first value, on which Yosys spends time that grows as the square of the depth.
_SCRATCH_MEMORY = re.compile(
    rf"  \(\* {SCRATCH} = 1 \*\)\n((?:  \(\*.*\n)*  reg (?:\[\d+:0\] )?(\w+) \[(\d+):0\];\n)"
    r"  initial begin\n(?:    .*\n)+  end\n"
)
_ZEROED_IN_SIMULATION = r"""\1`ifndef SYNTHESIS
  initial begin : \2_zeroed
    integer at;
    for (at = 0; at <= \3; at = at + 1) \2[at] = 0;
  end
`endif
"""
_elaborating = threading.Lock()  # Amaranth numbers its signals with a counter that is not safe across threads


class Netlist:
    """An elaborated design, whose top module is `name`. Its digest is quick to get; its Verilog takes a run of Yosys.

    Attributes:
        blocks: By the name of its module, the top component and each that is shared (see core/replication.py).
    """

    def __init__(self, top: wiring.Component, name: str) -> None:
        self.name = name
        shared = SharedBlocks(name)
        shared.blocks[name] = top
        self.blocks = shared.blocks
        self._rtlil: dict[str, str] = {}
        with _elaborating:
            while len(self._rtlil) < len(self.blocks):  # a block may add blocks of its own
                module, block = list(self.blocks.items())[len(self._rtlil)]
                self._rtlil[module] = rtlil.convert(block, module, platform=shared, emit_src=False)

    @property
    def digest(self) -> str:
        """Changes whenever the Verilog does."""
        parts = [yosys.release(), _SCRATCH_MEMORY.pattern, _ZEROED_IN_SIMULATION, *self._rtlil.values()]
        return hashlib.sha256("".join(parts).encode()).hexdigest()

    def mentions(self, name: str) -> bool:
        return any(name in text for text in self._rtlil.values())

    def verilog(self) -> str:
        return "\n".join(self.verilog_of_blocks().values())

    def verilog_of_blocks(self) -> dict[str, str]:
        """For each of the `blocks`, its module and those of its parts that are not shared."""
        texts = side_by_side([partial(yosys.to_verilog, text) for text in self._rtlil.values()], CORES)
        return {
            name: _SCRATCH_MEMORY.sub(_ZEROED_IN_SIMULATION, text)
            for name, text in zip(self._rtlil, texts, strict=True)
        }
