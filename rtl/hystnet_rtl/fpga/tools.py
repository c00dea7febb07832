"""Finding and running Yosys, nextpnr and the packers."""

import logging
import os
import shutil
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from hystnet.cache import mark_used, writable_folder
from hystnet.errors import HystnetError

from ..toolchain.programs import run_tool

log = logging.getLogger(__name__)


def find(tool: str) -> str:
    """The full path of the program that $YOSYS, $NEXTPNR_ICE40 and so on name; else YoWASP's; else the system's."""
    variable = tool.upper().replace("-", "_")
    chosen = os.environ.get(variable)
    search = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    for name in [chosen] if chosen else [f"yowasp-{tool}", tool]:
        if path := shutil.which(name, path=search):
            return str(Path(path).absolute())  # the tools run in other folders
    if chosen:
        raise HystnetError(f"${variable} is {chosen!r}, which is not a program; correct it, or unset it")
    raise HystnetError(
        f"{tool} is missing; it is in the 'synth' extra: in a hystnet checkout, run pip install \".[synth]\""
    )


def release(tool: str) -> str:
    """The tool's own account of its version, on which cached builds depend."""
    return _release_of(tool, find(tool))


@cache
def _release_of(tool: str, program: str) -> str:
    if "yowasp" in Path(program).name:
        log.info("starting %s (YoWASP compiles it on first use, which can take two minutes)", tool)
    return run(tool, Path.cwd(), "--version").strip().splitlines()[-1]


def run(tool: str, folder: Path, *arguments: str) -> str:
    """YoWASP's tools cannot see every absolute path, so give them names within `folder`."""
    return run_tool([find(tool), *arguments], folder, _yowasp_settings())


def _yowasp_settings() -> dict[str, str | None]:
    """YoWASP keeps its compiled tools in the user's own cache folder. Where there can be none, they go into ours."""
    if os.environ.get("YOWASP_CACHE_DIR"):
        return {"YOWASP_CACHE_DIR": str(Path(os.environ["YOWASP_CACHE_DIR"]).absolute())}
    usual = platformdirs.user_cache_path("YoWASP", appauthor=False)
    with suppress(OSError):
        usual.mkdir(parents=True, exist_ok=True)
    if usual.is_dir():
        return {}
    return {"YOWASP_CACHE_DIR": str(mark_used(writable_folder("yowasp") / ("0" * 16)))}  # named as an entry must be
