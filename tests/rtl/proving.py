"""Proofs by induction with Yosys's SAT solver."""

from amaranth import Signal, Value
from amaranth.back import rtlil
from amaranth.lib.wiring import In

from hystnet_rtl.fpga import tools

PROVEN, REFUTED = "Induction step proven: SUCCESS!", "model found for base case: FAIL!"


def verdict(folder, m, inputs, claim, steps):
    """`REFUTED` means that some inputs break `claim` within so many clocks of the start. None decides nothing."""
    holds = Signal(name="holds")
    m.d.comb += holds.eq(claim)
    (folder / "design.il").write_text(rtlil.convert(m, ports=[*inputs, holds]))
    script = "read_rtlil design.il; prep -flatten -top top; memory_map; dffunmap; opt_clean; "
    tools.run(
        "yosys", folder, "-q", "-l", "proof.log", "-p", f"{script}sat -tempinduct -maxsteps {steps} -prove holds 1"
    )
    return next((each for each in (PROVEN, REFUTED) if each in (folder / "proof.log").read_text()), None)


def proves(folder, m, component, claim, **stand_ins):
    """Whether `claim` holds in every clock, whatever the component's inputs, or their `stand_ins`, do."""
    ports = component.signature.flatten(component)
    inputs = [Value.cast(stand_ins.get(path[0], port)) for path, member, port in ports if member.flow == In]
    return verdict(folder, m, inputs, claim, 5) == PROVEN
