"""Lets Verilator compile a block of which a design has many copies, such as a column of the grid, only once.

The block becomes a Verilated model of its own. In the modules around it, a stand-in takes its place and calls that
model through SystemVerilog's DPI; shared_block.h is the C++ side. Verilator's own --hierarchical does much the same.
But it must assume that every output depends on every input, which makes false loops: they take most of the time to
compile, and have each block evaluated six times in a clock. Here the design says which outputs come straight from
registers.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from amaranth import Shape
from amaranth.lib import wiring

from .verilator import Part
from .verilog import Netlist

_WORD_BITS = 32  # each port starts at a word of the vector that carries it, so that copying it needs no shifts
_FEWEST_BITS = 96  # from here on, Verilator keeps a vector as an array of words

_WRAPPER = """
module {name}_alone(input clk, input [{inputs.top}:0] inputs, output [{held.top}:0] held, output [{live.top}:0] live);
  {name} block(.clk(clk), {connections});
endmodule
"""
_STAND_IN = """
module {name}(input clk, {ports});
  import "DPI-C" function chandle {name}_new();
  import "DPI-C" function void {name}_read(chandle model, output bit [{held.top}:0] held);
  import "DPI-C" function void {name}_settle(
    chandle model, bit [{inputs.top}:0] inputs, bit clocked, output bit [{live.top}:0] live);
  import "DPI-C" function void {name}_clock(chandle model, output bit [{held.top}:0] held);
  chandle model__ = {name}_new();
  bit [{held.top}:0] held__, next__;
  bit [{live.top}:0] live__;
  bit clocked__;
  initial {name}_read(model__, held__);
  always_comb {name}_settle(model__, {{{packed_inputs}}}, clocked__, live__);
  always @(posedge clk) begin
    {name}_clock(model__, next__);
    held__ <= next__;
    clocked__ <= ~clocked__;
  end
{assignments}
endmodule
"""
_GLUE = """
#include "shared_block.h"
SHARED_BLOCK({name}, V{name}_alone)
"""


class _Vector(NamedTuple):
    """Some ports of a block, side by side in one vector. Each has its name, its first bit and its width."""

    ports: list[tuple[str, int, int]]
    top: int

    @classmethod
    def of(cls, widths: Mapping[str, int]) -> "_Vector":
        ports, first = [], 0
        for name, width in widths.items():
            ports.append((name, first, width))
            first += width + -width % _WORD_BITS
        return cls(ports, max(first, _FEWEST_BITS) - 1)

    def packed(self) -> str:
        """The ports as the inside of a concatenation, with zeros between them."""
        parts, end = [], self.top + 1
        for name, first, width in reversed(self.ports):
            if gap := end - first - width:
                parts.append(f"{gap}'d0")
            parts.append(name)
            end = first
        return ", ".join(parts)


def parts_of(netlist: Netlist, verilog: Mapping[str, str], registered: Mapping[str, Collection[str]]) -> list[Part]:
    """What Verilator is to compile: the top, and then each shared block.

    Args:
        verilog: That of each of the netlist's blocks.
        registered: By the name of each block to share, the outputs that depend only on its registers.
    """
    shared = {f"{netlist.name}_{block}": outputs for block, outputs in registered.items()}
    shared = {name: outputs for name, outputs in shared.items() if name in netlist.blocks}
    texts = {name: _texts(name, netlist.blocks[name].signature, outputs) for name, outputs in shared.items()}

    def with_all_inside(module: str) -> Iterator[str]:
        yield verilog[module]
        for other in verilog:
            if re.search(rf"^ +{other} +\S+ +\(", verilog[module], re.MULTILINE):  # an instance of it
                yield from [texts[other][0]] if other in shared else with_all_inside(other)

    def source(module: str) -> str:
        return "\n".join(dict.fromkeys(with_all_inside(module)))

    blocks = (Part(f"{name}_alone", source(name) + texts[name][1], _GLUE.format(name=name)) for name in shared)
    return [Part(netlist.name, source(netlist.name)), *blocks]


def _texts(name: str, signature: wiring.Signature, registered: Collection[str]) -> tuple[str, str]:
    """The block's stand-in, and the wrapper that gathers its own ports into three vectors."""
    widths: dict[str, dict[str, int]] = {"inputs": {"rst": 1}, "held": {}, "live": {}}
    for port, member in signature.members.items():
        vector = "inputs" if member.flow == wiring.In else "held" if port in registered else "live"
        widths[vector][port] = Shape.cast(member.shape).width
    vectors = {vector: _Vector.of(ports) for vector, ports in widths.items()}
    ports, connections, assignments = [], [], []
    for vector, layout in vectors.items():
        for port, first, width in layout.ports:
            ports.append(f"{'input' if vector == 'inputs' else 'output'} [{width - 1}:0] {port}")
            connections.append(f".{port}({vector}[{first} +: {width}])")
            if vector != "inputs":
                assignments.append(f"  assign {port} = {vector}__[{first} +: {width}];")
    stand_in = _STAND_IN.format(
        name=name,
        ports=", ".join(ports),
        packed_inputs=vectors["inputs"].packed(),
        assignments="\n".join(assignments),
        **vectors,
    )
    return stand_in, _WRAPPER.format(name=name, connections=", ".join(connections), **vectors)
