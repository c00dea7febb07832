"""Finding and running Yosys, nextpnr and the packers."""

import logging
import os
import shutil
import sysconfig
from functools import cache
from pathlib import Path

from hystnet.errors import HystnetError

from ..toolchain.builds import run_tool

log = logging.getLogger(__name__)


def find(tool: str) -> str:
    """The program that $YOSYS, $NEXTPNR_ICE40 and so on name; else YoWASP's; else the system's."""
    chosen = os.environ.get(tool.upper().replace("-", "_"))
    search = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    for name in [chosen] if chosen else [f"yowasp-{tool}", tool]:
        if path := shutil.which(name, path=search):
            return path
    raise HystnetError(
        f"{chosen or tool} is missing; it is in the 'synth' extra: in a hystnet checkout, run pip install \".[synth]\""
    )


@cache
def release(tool: str) -> str:
    if "yowasp" in Path(find(tool)).name:
        log.info("starting %s (YoWASP compiles it on first use, which can take two minutes)", tool)
    return run_tool([find(tool), "--version"], Path.cwd()).strip().splitlines()[-1]


def run(tool: str, folder: Path, *arguments: str) -> str:
    """YoWASP's tools cannot see every absolute path, so give them names within `folder`."""
    return run_tool([find(tool), *arguments], folder)
