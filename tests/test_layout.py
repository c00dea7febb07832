"""Imports run one way, and the docs say what the code does."""

import ast
import doctest
import re
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from hystnet.rules import CLASSES, RULES
from hystnet_cli.arguments import make_parser
from hystnet_rtl.array.register_map import ArrayRegister
from hystnet_rtl.catalogue import ENGINES
from hystnet_rtl.parallel.register_map import ParallelRegister
from hystnet_rtl.protocol import Register, register_table
from hystnet_rtl.sparse.register_map import SparseRegister
from tests.support import ROOT

LAYERS = {"pysim": {"hystnet"}, "rtl": {"hystnet", "hystnet_rtl"}, "cli": {"hystnet", "hystnet_rtl", "hystnet_cli"}}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(folder, root=ROOT):
    """(importer, imported) for each import of our own code, also inside functions and under TYPE_CHECKING."""
    for path in (*(root / folder).rglob("*.py"), *(root / folder).rglob("*.pyi")):
        parts = path.relative_to(root / folder).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                names = [f"{module}.{alias.name}" for alias in node.names]
            else:
                continue
            yield from (
                (".".join(parts), name) for name in names if name.startswith(("hystnet", "benchmarks", "tests"))
            )


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_one_way(folder):
    assert {imported.partition(".")[0] for _, imported in imports(folder)} == LAYERS[folder]


@pytest.mark.parametrize("folder", LAYERS)
def test_subpackages_have_no_cycles(folder):
    graph = {}
    for pair in imports(folder):
        importer, imported = (".".join(name.split(".")[:2]) for name in pair)
        if importer != imported:
            graph.setdefault(importer, set()).add(imported)
    assert len(list(TopologicalSorter(graph).static_order())) > 5


def modules_in_import_order(root):
    """Raises a CycleError, which names the modules, if some import each other in a circle."""
    graph = {}
    for importer, imported in (pair for folder in LAYERS for pair in imports(folder, root)):
        graph.setdefault(importer.removesuffix(".__init__"), set()).add(imported)
    paths = (path.relative_to(root / folder) for folder in LAYERS for path in (root / folder).rglob("*.py"))
    modules = {".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in paths}
    for importer, names in graph.items():  # a name that is no module stands for the module that has it
        graph[importer] = {name if name in modules else name.rpartition(".")[0] for name in names} - {importer}
    return list(TopologicalSorter(graph).static_order())


def test_no_modules_import_each_other_in_a_circle():
    assert len(modules_in_import_order(ROOT)) > 150


@pytest.mark.parametrize(
    "closing",
    [
        "from .first import NAME",
        "from . import NAME",
        "import hystnet.first",
        "def later():\n    from . import first",
        "if TYPE_CHECKING:\n    from hystnet.first import NAME",
    ],
)
def test_a_circle_of_imports_is_found(tmp_path, closing):
    package = tmp_path / "pysim" / "hystnet"
    package.mkdir(parents=True)
    for name, source in {"__init__": "from .first import NAME", "first": "from . import second", "second": ""}.items():
        (package / f"{name}.py").write_text(source)
    assert modules_in_import_order(tmp_path) == ["hystnet.second", "hystnet.first", "hystnet"]
    (package / "second.py").write_text(closing)
    with pytest.raises(CycleError):
        modules_in_import_order(tmp_path)


def test_only_the_choice_of_a_design_knows_the_engines():
    """The link, the lockstep runner, the self-test, the boards and the FPGA flow are handed an engine."""
    homes = {engine.__module__.split(".")[1] for engine in ENGINES} | {"tables", "catalogue"}
    knowing = {
        importer.split(".")[1]
        for importer, imported in imports("rtl")
        if imported.startswith("hystnet_rtl.") and imported.split(".")[1] in homes
    }
    assert knowing - homes == {
        "__init__",
        "choice",
        "build",
        "simulation",
        "connection",
        "simulated_backend",
        "testbench",
    }


def test_nothing_tells_engines_or_rules_apart_by_name():
    names = {*(engine.name for engine in ENGINES), *RULES, *CLASSES}
    constants = {name.upper() for name in (*(engine.name for engine in ENGINES), *RULES)}
    found = []
    for path in (path for folder in LAYERS for path in (ROOT / folder).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Compare | ast.MatchValue):
                parts = list(ast.walk(node))
                if any(getattr(part, "id", None) in constants for part in parts) or any(
                    isinstance(part, ast.Constant) and part.value in names for part in parts
                ):
                    found.append(path.relative_to(ROOT).as_posix())
    assert found == []


def test_the_engines_are_typed():
    package = ROOT / "rtl" / "hystnet_rtl"
    files = [
        path
        for folder in ("core", "array", "sparse", "parallel", "tables", "link")
        for path in (package / folder).rglob("*.py")
    ]
    # The simulator's handles have no types.
    cocotb_parts = ("*/bench.py", "*/pins.py", "array/driver.py", "array/scoreboard.py")
    files = [path for path in files if not any(map(path.match, cocotb_parts))]
    assert len(files) > 20
    assert [path.name for path in files if re.search(r"\bAny\b", path.read_text("utf-8"))] == []


def test_the_api_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n".join(re.findall(r"```pycon\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.DOTALL))
    results = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, "api.md", None, 0))
    assert results.failed == 0 < results.attempted


def test_the_documented_register_map_is_the_real_one():
    assert register_table([*Register, *ArrayRegister]) in (ROOT / "docs" / "fpga.md").read_text()
    assert register_table(SparseRegister) in (ROOT / "docs" / "sparse.md").read_text()
    assert register_table(ParallelRegister) in (ROOT / "docs" / "parallel.md").read_text()


def test_every_option_is_documented():
    [commands] = [action.choices for action in make_parser()._actions if isinstance(action.choices, dict)]
    options = {
        action.option_strings[-1] for each in commands.values() for action in each._actions if action.option_strings
    }
    page = (ROOT / "docs" / "cli.md").read_text()
    assert [name for name in [*commands, *options] if name not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
