"""Rewrites the Verilog of memories, so that a simulation is no kinder to a design than a chip's block RAM is.

Amaranth's memories start as zeros, and a read of the word that is being written gives the old word. A design could
come to rely on either, pass every simulation and fail on a board. So two things are changed:

- Each memory that can be written starts as junk, since on a chip a reset does not clear it.
- If it has the attribute `no_rw_check`, a read of the word that is being written gives junk. Other memories are left
  to give the old word, since Yosys adds the logic for that when it synthesizes them.

For the second, a read port gets one more line:

    data <= memory[read_address];
    if (write_enable && write_address == read_address) begin data <= junk; ... end
"""

import re
import zlib

from hystnet.errors import HystnetError

from .verilog import Netlist

_MODULE = re.compile(r"^module (\S+?) ?\(.*?^endmodule$", re.MULTILINE | re.DOTALL)
_MEMORY = re.compile(
    r"^(?P<declaration>(?:  \(\*.*\n)*  reg (?:\[(?P<top_bit>\d+):0\] )?(?P<name>\\\S+ |\w+) \[(?P<last>\d+):0\];\n)"
    r"(?:`ifndef SYNTHESIS\n)?  initial begin.*\n(?:    .*\n)+  end\n(?:`endif\n)?"
    r"(?P<ports>(?:(?:  reg .*\n)*  always @\(posedge \w+\) begin\n(?:    .*\n)*  end\n)*)",
    re.MULTILINE,
)
_ADDRESS = r"\[(?P<address>(?:[^][\n]|\[[\d:]+\])+)\]"
# A generator of our own gives the same junk in every run and every simulator.
_NEXT = "{0} * 32'd1664525 + 32'd1013904223"
_FIRST_CONTENTS = """\
  reg [31:0] {state};
  initial begin : {state}_fills
    integer at;
    {state} = 32'd{seed};
    for (at = 0; at <= {last}; at = at + 1) begin
      {state} = {following};
      {name}[at] = {junk};
    end
  end
"""


class SiliconNetlist(Netlist):
    """A netlist with such memories, which is what our simulators compile.

    Synthesis and `export` get the plain `Netlist`.
    """

    def verilog_of_blocks(self) -> dict[str, str]:
        """Raises an error rather than leave a memory as it is, should Yosys write one in a form that is new to us."""
        changed = 0

        def change(module: re.Match[str]) -> str:
            nonlocal changed
            text = module[0]
            for memory in _MEMORY.finditer(module[0]):
                if like_silicon := _like_silicon(memory, module[1], f"junk_in_memory{changed}"):
                    text, changed = text.replace(memory[0], like_silicon), changed + 1
            return text

        blocks = {name: _MODULE.sub(change, text) for name, text in super().verilog_of_blocks().items()}
        if changed != (written := self._written_memories()):
            raise HystnetError(f"only {changed} of the {written} memories of {self.name} can be simulated as on a chip")
        return blocks

    def _written_memories(self) -> int:
        """Counted in the RTLIL, which owes nothing to the patterns above."""
        modules = (module for text in self._rtlil.values() for module in text.split("\nmodule "))
        return sum(len(set(re.findall(r"cell \$memwr.*\n *parameter \\MEMID (.*)", module))) for module in modules)


def _like_silicon(memory: re.Match[str], module: str, state: str) -> str | None:
    """New Verilog for a memory and its ports. `state` is a name for the register of its junk generator.

    None for a ROM, and for a memory that is used in any way but by clocked writes and clocked reads.
    """
    name, ports = memory["name"], memory["ports"]
    word = rf"(?<![\w$.\\]){re.escape(name)}"
    writes = list(re.finditer(rf"^(?:    if \((?P<enable>.*)\)\n)? +{word}{_ADDRESS}(?:\[[\d:]+\])? <=", ports, re.M))
    reads = list(re.finditer(rf"^ +(?P<data>\w+) <= {word}{_ADDRESS};\n", ports, re.M))
    module_without_contents = memory.string[: memory.start()] + ports + memory.string[memory.end() :]
    uses = re.findall(rf"{word}\[", module_without_contents)
    if not writes or len(uses) != len(writes) + len(reads):
        return None

    def junk(source: str) -> str:
        """The generator's 32 bits, mixed, and repeated until they fill a word."""
        return f"{{{int(memory['top_bit'] or 0) // 32 + 1}{{{source} ^ {source} >> 16}}}}"

    seed = zlib.crc32(f"{module} {name}".encode())
    added = _FIRST_CONTENTS.format(
        name=name, last=memory["last"], state=state, seed=seed, following=_NEXT.format(state), junk=junk(state)
    )
    for at, read in enumerate(reads if "no_rw_check" in memory["declaration"] else []):
        # A write to any part of a word spoils all of it.
        collides = " || ".join(f"{each['enable'] or 1} && {each['address']} == {read['address']}" for each in writes)
        own = f"{state}_port{at}"
        added += f"  reg [31:0] {own} = 32'd{zlib.crc32(bytes([at]), seed)};\n"
        spoil = f"    if ({collides}) begin {read['data']} <= {junk(own)}; {own} <= {_NEXT.format(own)}; end\n"
        ports = ports.replace(read[0], read[0] + spoil)
    return memory["declaration"] + added + ports
