"""Many copies of one block of logic, elaborated only once.

Amaranth elaborates every submodule anew, which takes minutes for 533 columns. When the platform is a
`SharedBlocks`, a block is elaborated once and its copies are instances of that module.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import TypeVar, cast

from amaranth import ClockSignal, Instance, Module, ResetSignal, Shape, Signal
from amaranth.lib import data, wiring

Block = TypeVar("Block", bound=wiring.Component)


class SharedBlocks:
    """An Amaranth platform that collects the replicated blocks by module name, to convert beside the top level."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.blocks: dict[str, wiring.Component] = {}


def replicate(m: Module, platform: object, name: str, make: Callable[[], Block], count: int) -> list[Block]:
    """Add `count` copies of a clocked component to `m`, and return them, or stand-ins that have their ports."""
    if not isinstance(platform, SharedBlocks):
        copies = [make() for _ in range(count)]
        m.submodules += copies
        return copies
    module = f"{platform.prefix}_{name}"
    if count and module not in platform.blocks:
        platform.blocks[module] = make()
    return [cast(Block, _instance(m, module, platform.blocks[module].signature, f"{name}{at}")) for at in range(count)]


def _instance(m: Module, module: str, signature: wiring.Signature, name: str) -> SimpleNamespace:
    """Add an instance of the Verilog `module`. Like a component, the result has an attribute for each port."""
    interface, ports = SimpleNamespace(), []
    for port, member in signature.members.items():
        names = [f"{port}__{at}" for at in range(*member.dimensions)] if member.dimensions else [port]
        # A structured signal would get a named wire for each of its fields, in every copy.
        signals = [Signal(Shape.cast(member.shape), name=f"{name}_{each}") for each in names]
        direction = "i" if member.flow == wiring.In else "o"
        ports += [(direction, each, signal) for each, signal in zip(names, signals, strict=True)]
        views = [member.shape(signal) if isinstance(member.shape, data.Layout) else signal for signal in signals]
        setattr(interface, port, views if member.dimensions else views[0])
    m.submodules[name] = Instance(module, *ports, i_clk=ClockSignal(), i_rst=ResetSignal())
    return interface
