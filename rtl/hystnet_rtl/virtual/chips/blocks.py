"""The Verilog for a chip's *blocks*: its memories and multipliers, which are simulated by Verilator.

Each block is an instance of a model from its family's Verilog file. All their pins are gathered into two arrays of
64-bit words, through which fabric_harness.cpp connects them to the rest of the chip.

A model's header lists `parameter NAME = ...` for each setting that it takes from the cell, and ports of up to 64 bits.
Two more parameters are set if it has them: SEED, a number of its own for `scrambled` in garbage.v, and MHZ, the clock
rounded up.
"""

import hashlib
import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from ...toolchain.verilator import Part, Source
from .cells import Cell

WORD_BITS = 64


class Model(NamedTuple):
    """The interface of one Verilog model.

    `inputs` and `outputs` give the width of each port. `clocks` are the inputs on whose rising edge it acts.
    """

    parameters: list[str]
    inputs: dict[str, int]
    outputs: dict[str, int]
    clocks: set[str]


class Models(dict[str, Model]):
    """The models in a Verilog file, by module name. Their interfaces are read from their headers."""

    def __init__(self, path: Path) -> None:
        self.verilog = Path(__file__).with_name("garbage.v").read_text() + path.read_text()
        code = re.sub("//.*", "", self.verilog)
        for name, header, body in re.findall(r"(?ms)^module (\w+)(.*?);(.*?)^endmodule", code):
            ports: dict[str, dict[str, int]] = {"input": {}, "output": {}}
            declaration = r"(?s)\b(input|output)\s+(?:reg\s+)?(?:\[(\d+):0\])?(.*?)(?=\binput\b|\boutput\b|\)$)"
            for direction, top, names in re.findall(declaration, header):
                ports[direction] |= dict.fromkeys(re.findall(r"\b[A-Za-z]\w*", names), int(top or 0) + 1)
            parameters = re.findall(r"parameter\s+(?:\[.*?\]\s*)?(\w+)", header)
            self[name] = Model(parameters, ports["input"], ports["output"], set(re.findall(r"posedge (\w+)", body)))


class Blocks:
    """The Verilog module that holds all of a chip's blocks, which is what Verilator compiles.

    Even constants reach a block through its inputs, so chips that differ only in their wiring share a build.

    Attributes:
        inputs, outputs: The net of each bit of the module's two arrays, by its position.
    """

    name = "blocks"

    def __init__(self, blocks: Sequence[Cell], models: Models, is_clock: Callable[[int], bool], mhz: float) -> None:
        self.inputs: dict[int, int] = {}
        self.outputs: dict[int, int] = {}
        self._next_input = self._output_words = 0
        instances = []
        for number, block in enumerate(blocks):
            model = models[block.kind]
            given = {**block.parameters, "SEED": number + 1, "MHZ": math.ceil(mhz)}
            settings = [f".{name}({_literal(given[name])})" for name in model.parameters if name in given]
            pins = {pin: "clock" if is_clock(block.net(pin)) else "1'b0" for pin in sorted(model.clocks)}
            pins |= {pin: self._input(block.bus(pin, width)) for pin, width in model.inputs.items() if pin not in pins}
            pins |= {pin: self._output(block.bus(pin, width)) for pin, width in model.outputs.items()}
            connections = ", ".join(f".{pin}({signal})" for pin, signal in pins.items())
            instances.append(f"    {block.kind} #({', '.join(settings)}) block_{number} ({connections});\n")
        word = f"[{WORD_BITS - 1}:0]"
        self.input_words, self.output_words = self._next_input // WORD_BITS + 1, self._output_words + 1
        ports = f"input clock, input {word} inputs [{self.input_words}], output {word} outputs [{self.output_words}]"
        self._verilog = f"{models.verilog}\nmodule {self.name} ({ports});\n{''.join(instances)}endmodule\n"

    @property
    def source(self) -> Source:
        digest = hashlib.sha256(self._verilog.encode()).hexdigest()
        return Source("chip's memories and multipliers", digest, lambda: [Part(self.name, self._verilog)])

    def _input(self, nets: Sequence[int]) -> str:
        """Give a port the next free bits of `inputs`, all within one word. Returns the Verilog for those bits."""
        room = -self._next_input % WORD_BITS  # the bits that are left in the present word
        if room < len(nets):
            self._next_input += room
        word, bit = divmod(self._next_input, WORD_BITS)
        self.inputs |= enumerate(nets, self._next_input)
        self._next_input += len(nets)
        return f"inputs[{word}][{bit} +: {len(nets)}]"

    def _output(self, nets: Sequence[int]) -> str:
        """Give a port a word of `outputs` to itself. Returns the Verilog for its bits."""
        self.outputs |= enumerate(nets, WORD_BITS * self._output_words)
        self._output_words += 1
        return f"outputs[{self._output_words - 1}][0 +: {len(nets)}]"


def _literal(value: int | str) -> str:
    """A parameter's value in Verilog."""
    if isinstance(value, int):
        return f"{max(value.bit_length(), 32)}'h{value:x}"
    return '"' + re.sub(r"\W", "", value) + '"'
