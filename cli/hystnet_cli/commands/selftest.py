"""`hystnet selftest`: test the board on a serial port against the model, and name the likely cause of any fault."""

import platform
from argparse import Namespace
from typing import Any

import hystnet_rtl
from hystnet.errors import require_extra
from hystnet.version import __version__

from ..output import show
from ..reading import optional_problem


def run(options: Namespace) -> bool:
    require_extra("rtl", "amaranth", "serial")
    problem = optional_problem(options)
    found = hystnet_rtl.self_test(options.port, problem, options.channels, seed=options.seed, dt=options.dt)
    show(options, as_json(found) | {"problem": options.problem}, as_text(found))
    return found.passed


def as_json(found: "hystnet_rtl.SelfTest") -> dict[str, Any]:
    """The result, with what a bug report needs to say of the host."""
    return found.report() | {"version": __version__, "python": platform.python_version(), "system": platform.platform()}


def as_text(found: "hystnet_rtl.SelfTest", *, simulated: bool = False) -> str:
    """A line for each check, and the verdict.

    On a `simulated` chip the speed is only the simulator's, and no cable or chip can be at fault.
    """
    lines = []
    for check in found.checks:
        if check.cause:
            lines.append(f"FAILED  {check.name}: {check.finding}")
        elif not (simulated and check.name == "speed"):
            lines.append(f"ok      {check.name}: {check.finding}")
    subject = "the self-test of the simulated chip" if simulated else "the self-test"
    if found.passed:
        lines.append(f"{subject} passed in {found.seconds:.0f} s")
    elif simulated:
        lines.append(f"{subject} FAILED. The fault is in hystnet or in the FPGA tools")
    else:
        lines.append(f"{subject} FAILED. The likely cause is {found.advice}")
    return "\n".join(lines)
