"""An Amaranth component as a source for a simulator, which is elaborated only if no cached build will do."""

import logging
from collections.abc import Callable

from amaranth.lib import wiring

from ..engine.design import Design
from . import yosys
from .fingerprint import fingerprint, imported_by
from .shared_blocks import parts_of
from .side_by_side import in_background
from .silicon import SiliconNetlist
from .verilator import Part, Source

log = logging.getLogger(__name__)


def source_of(
    top: wiring.Component,
    name: str,
    design: Design,
    *,
    is_flat: bool = False,
    edit: Callable[[str, str], str] | None = None,
) -> Source:
    """The component `top` as a module of this `name`. Apart from its attributes, it is made from the `design`.

    Args:
        is_flat: Compile each copy of the design's `shared_blocks`, as a waveform of their insides needs.
        edit: Makes a change to the Verilog of each block. It is given the block's name and its Verilog.
    """

    def parts() -> list[Part]:
        log.info("making the Verilog of the %s", design.description)
        in_background(yosys.load)  # which on a new machine takes as long as elaborating does
        netlist = SiliconNetlist(top, name)
        verilog = netlist.verilog_of_blocks()
        if edit:
            verilog = {block: edit(block, text) for block, text in verilog.items()}
        return parts_of(netlist, verilog, {} if is_flat else design.shared_blocks)

    top._MustUse__silence = True  # or Amaranth warns if it is never elaborated
    settings = [value for value in vars(top).values() if isinstance(value, int | str)]
    parts_of_the_engine = (*imported_by(type(design).logic), *imported_by(type(design).connect_registers))
    code = (type(top), *parts_of_the_engine, SiliconNetlist, parts_of, edit)
    digest = fingerprint(design, name, settings, is_flat, design.shared_blocks, yosys.release(), *code)
    return Source(design.description, digest, parts)
