"""The command line. It imports nothing heavy, so that --help is quick."""

import argparse
from collections.abc import Callable, Iterator
from pathlib import Path

from hystnet.rules import ALL_SCHEDULES, HEURISTICS, RULES, USUAL_RULE
from hystnet.version import __version__
from hystnet_rtl.boards import BOARDS

from .files import demands
from .parsing import AnyOrderParser as Parser
from .pci_arguments import add_pci_commands

_PROBLEM_HELP = "a file, or a built-in problem: paper:1 to paper:8, or philadelphia:1 to philadelphia:9"
_PLAN_HELP = "save the plan in the format that FILE ends in: .json, .csv, .xlsx, .txt or .ass (COST 259)"
_ANY_PROBLEM_HELP = "; leave it out for an engine that loads its problem at run time"
_SEED_HELP = "the seed of the random numbers (default: 1)"


class _EngineNames:
    """The choices of --engine. They are looked up only when needed, as the engines import NumPy."""

    def __iter__(self) -> Iterator[str]:
        from hystnet_rtl.catalogue import ENGINES

        return (engine.name for engine in ENGINES)


def _pin(text: str) -> int | str:
    if text != "auto" and not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is neither 'auto' nor a number of cells")
    return text if text == "auto" else int(text)


def _neuron(text: str) -> tuple[int, int]:
    cell, _, channel = text.partition(",")
    if not (cell.isdecimal() and channel.isdecimal()):
        raise argparse.ArgumentTypeError(f"{text!r} is not CELL,CHANNEL")
    return int(cell), int(channel)


def _add_problem(parser: Parser, nargs: str | None = None, more: str = "") -> None:
    parser.add_argument("problem", metavar="PROBLEM", nargs=nargs, help=_PROBLEM_HELP + more)
    group = parser.add_argument_group("reading the problem")
    group.add_argument(
        "--demands",
        type=demands,
        metavar="FILE|N",
        help="a table of how many channels each cell needs, or one number for all cells",
    )
    group.add_argument(
        "--band",
        metavar="CHANNELS",
        help="the channel numbers that may be used, such as 975-1023,0-124, or 36-64:4 for every 4th",
    )
    group.add_argument(
        "--numbering",
        choices=("plain", "gsm"),
        help="with gsm, channel numbers are ARFCNs, so 1023 is adjacent to 0 (default: plain)",
    )
    group.add_argument(
        "--interference",
        type=Path,
        metavar="FILE",
        help="interference costs: a table with the columns cell, interferer, co and adjacent, or a co-channel matrix",
    )
    group.add_argument(
        "--skip-stray-rows",
        action="store_true",
        help="ignore rows of the interference file that pair a cell with itself, or name an unknown cell",
    )
    group.add_argument(
        "--shape",
        choices=("matrix", "demands-first", "edges", "neighbours"),
        help="how to read a table that could be read in several ways",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet to read, if a workbook holds several problems")
    group.add_argument(
        "--take-larger",
        action="store_true",
        help="if a pair of cells is given two different separations, use the larger",
    )
    group.add_argument("--encoding", help="the code page of a text file that is not Unicode, such as cp1250")


def _add_rule(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--rule",
        choices=RULES,
        help=f"how the neurons update (default: {USUAL_RULE}, unless the problem or the engine calls for another)",
    )


def _add_network(
    parser: Parser,
    *,
    max_steps: int | None = 500,
    frac_bits: int = 0,
    dt: float = 1,
    band: str = "the problem's own band, or else what first-fit needs",
    steps: str = "of one run (default: %(default)s)",
) -> None:
    group = parser.add_argument_group("the neurons")
    group.add_argument("--channels", type=int, metavar="M", help=f"use channels up to M (default: {band})")
    group.add_argument("--seed", type=int, default=1, help=_SEED_HELP)
    group.add_argument("--max-steps", type=int, default=max_steps, metavar="N", help=f"the step limit {steps}")
    group.add_argument(
        "--pin",
        type=_pin,
        default="auto",
        metavar="auto|N",
        help="before a run, place the N cells of largest demand by first-fit and lock them "
        "(default: auto, which pins up to three cells that nearly span the band)",
    )
    _add_rule(group)
    group.add_argument(
        "--schedule",
        choices=ALL_SCHEDULES,
        help="which neurons update together: all, those of one channel, one at a time, or for the winner rule "
        "those of many cells in rounds (default: the rule's own)",
    )
    group.add_argument(
        "--elements",
        type=int,
        metavar="P",
        help="for --schedule rounds and the parallel engine: how many cells decide at once "
        "(default: about a quarter of the cells, up to 64, or all that a board has)",
    )
    parser.set_defaults(usual_dt=dt)
    group.add_argument(
        "--frac-bits",
        type=int,
        default=frac_bits,
        metavar="F",
        help="fractional bits of a neuron's potential (default: %(default)s)",
    )
    group.add_argument(
        "--dt",
        type=float,
        default=dt,
        help="the Euler step, which scales each change of a potential (default: %(default)s)",
    )
    group.add_argument(
        "--without",
        action="append",
        default=[],
        choices=[heuristic.replace("_", "-") for heuristic in HEURISTICS],
        help="switch one of the rule's heuristics off; may be repeated",
    )


def _add_sweep(parser: Parser, runs: int | None = 100, usual: str = "%(default)s") -> None:
    group = parser.add_argument_group("the runs")
    group.add_argument(
        "--runs", type=int, default=runs, metavar="N", help=f"how many runs to make for each setting (default: {usual})"
    )
    group.add_argument(
        "--jobs", type=int, metavar="N", help="how many workers share the runs (default: one for each core)"
    )
    group.add_argument(
        "--dask",
        metavar="ADDRESS",
        help="send the runs to this Dask scheduler; 'local' starts a cluster on this machine",
    )


def _add_hardware(parser: Parser, engine: str, copies: str | None = None) -> None:
    group = parser.add_argument_group("the hardware")
    group.add_argument(
        "--engine",
        choices=_EngineNames(),
        metavar="ENGINE",
        help=f"the hardware design: %(choices)s (default: {engine}; "
        "otherwise sparse for the winner rule, or parallel in rounds)",
    )
    group.add_argument(
        "--width", type=int, metavar="W", help="how many channels the folded or the sparse engine handles in one clock"
    )
    if copies:
        group.add_argument(
            "--copies",
            type=int,
            metavar="N",
            help=f"how many sparse engines run side by side, each with its own seed (default: {copies})",
        )


def _add_output(parser: Parser, metavar: str, text: str, default: str | None = None, *, holds: str = "") -> None:
    """A folder `holds` the files that the command writes into it."""
    parser.set_defaults(files_in_output=holds.split())
    suffix = f" (default: {default})" if default else ""
    parser.add_argument("-o", "--output", type=Path, metavar=metavar, default=default, help=text + suffix)


def _add_report(parser: Parser) -> None:
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a report with pictures, as one HTML file"
    )


def _solve(parser: Parser) -> None:
    """find a checked plan, in as few channels or with as little interference as possible"""
    _add_problem(parser)
    _add_network(parser, max_steps=None, band="as few as can be found", steps="of all runs together (default: none)")
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help="seconds for the whole search (default: 10, or 120 with --backend rtl; "
        "less once the search has long stopped gaining)",
    )
    parser.add_argument(
        "--network-only",
        action="store_true",
        help="let the neurons find every plan, without the first-fit searches; pinned cells still use first-fit",
    )
    parser.add_argument(
        "--backend",
        choices=("model", "rtl", "board"),
        help="where the neurons run: in software (model, the default), on a simulated chip (rtl), or on a board",
    )
    parser.add_argument("--port", help="the serial port for --backend board, such as /dev/ttyUSB0")
    parser.add_argument(
        "--jobs",
        type=int,
        metavar="N",
        help="how many threads to use, or how many of a board's copies of the engine (default: all)",
    )
    parser.add_argument(
        "--best-effort",
        action="store_true",
        help="if no valid plan is found, return the one with the fewest violations",
    )
    parser.add_argument(
        "--start",
        type=Path,
        metavar="PLAN",
        help="replan from this plan in service; carriers that it marks as fixed keep their channels",
    )
    parser.add_argument(
        "--change-cost",
        type=float,
        metavar="X",
        help="with --start: retune a carrier only if that saves more than X of interference",
    )
    _add_output(parser, "FILE", _PLAN_HELP)
    _add_report(parser)


def _check(parser: Parser) -> None:
    """list each requirement that a plan breaks, and add up its interference"""
    _add_problem(parser)
    parser.add_argument(
        "plan", metavar="PLAN", type=Path, help="the plan, as JSON, CSV, .xlsx, text or a COST 259 assignment"
    )
    parser.add_argument(
        "--channels",
        type=int,
        metavar="M",
        help="allow channels up to M (default: the band that the problem or the plan states)",
    )
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw the plan, with its conflicts marked")


def _info(parser: Parser) -> None:
    """show how a problem was read, how many channels it needs, and which boards it fits"""
    _add_problem(parser)
    parser.add_argument("--channels", type=int, metavar="M", help="estimate the hardware's size for M channels")
    _add_rule(parser)


def _convert(parser: Parser) -> None:
    """save a problem in another format"""
    _add_problem(parser)
    parser.add_argument(
        "output",
        metavar="FILE",
        type=Path,
        help="the file to write, ending in .json, .toml, .col, .csv, .tsv, .txt, .xlsx or .scen",
    )
    parser.set_defaults(files_in_output=[])


def _trials(parser: Parser) -> None:
    """make many independent runs, and count how many find a plan and in how many steps"""
    _add_problem(parser)
    _add_network(parser)
    _add_sweep(parser)
    _add_output(parser, "FILE.csv", "save each run's seed and steps")


def _compare(parser: Parser) -> None:
    """run the neurons in fixed point and in floating point, and compare the two"""
    _add_problem(parser)
    _add_network(
        parser, max_steps=None, frac_bits=4, dt=0.9, steps="of one run (default: 500, or 10,000 with interference)"
    )
    parser.add_argument(
        "--neuron",
        type=_neuron,
        action="append",
        metavar="CELL,CHANNEL",
        help="draw this neuron's potential; may be repeated",
    )
    parser.add_argument(
        "--sweep", action="store_true", help="also measure how well each word length does, over many runs"
    )
    _add_sweep(parser, runs=None, usual="400, or 12 with interference")
    _add_output(
        parser,
        "DIR",
        "the folder for the trace, tables and pictures",
        holds="trace.npz trace.csv rounding.csv word-length.csv",
    )
    _add_report(parser)


def _reproduce(parser: Parser) -> None:
    """repeat the experiments of Funabiki and Takefuji's paper"""
    parser.add_argument("--seed", type=int, default=1, help=_SEED_HELP)
    _add_sweep(parser)
    _add_output(parser, "DIR", "the folder for the tables and pictures", "build/reproduce", holds="results.csv")


def _animate(parser: Parser) -> None:
    """make a GIF of the neurons as they settle into a plan"""
    _add_problem(parser)
    _add_network(parser)
    _add_output(parser, "FILE.gif", "the file to write", "settling.gif")


def _sim(parser: Parser) -> None:
    """simulate the hardware, and compare it with the Python model as it runs"""
    _add_problem(parser, "+", "; 'all' means the paper's eight")
    _add_network(parser, max_steps=2000)
    _add_hardware(parser, "grid")
    parser.add_argument(
        "--simulator",
        choices=("verilator", "icarus"),
        default="verilator",
        help="the HDL simulator to use (default: verilator)",
    )
    parser.add_argument(
        "--waves", action="store_true", help="write a waveform and a GTKWave layout into the current folder"
    )
    parser.add_argument(
        "--runs",
        type=int,
        default=1,
        metavar="N",
        help="how many runs to compare on one build. Each after the first has the next seed, and other demands, "
        "another band and other locks (default: 1)",
    )
    parser.add_argument("--brief", action="store_true", help="print only the table of results, without the plan")
    _add_output(parser, "FILE", _PLAN_HELP)


def _synth(parser: Parser) -> None:
    """build a bitstream for an FPGA board"""
    _add_problem(parser, "?", _ANY_PROBLEM_HELP)
    parser.add_argument("--board", choices=BOARDS, required=True, help="the board to build for")
    _add_network(parser)
    _add_hardware(parser, "the fastest that fits, which with interference is parallel", "all that fit")
    parser.add_argument(
        "--clock", type=int, metavar="MHZ", help="the clock rate (default: depends on the board and the engine)"
    )
    parser.add_argument(
        "--verify", action="store_true", help="run the self-test on a simulation of what was built, before any board"
    )
    _add_output(
        parser, "DIR", "the folder for the bitstream and its report", "build/synth", holds="report.json nextpnr.log"
    )


def _selftest(parser: Parser) -> None:
    """test a board against the model, and name the likely cause of a fault"""
    _add_problem(parser, "?", "; it is run too, which shows that the bitstream was built for it")
    parser.add_argument("--port", required=True, help="the board's serial port, such as /dev/ttyUSB0")
    parser.add_argument(
        "--channels", type=int, metavar="M", help="run the problem in M channels (default: its own band)"
    )
    parser.add_argument("--seed", type=int, default=1, help="the seed of the test's jobs (default: 1)")
    parser.add_argument("--dt", type=float, default=1, help="the --dt that the bitstream was built with (default: 1)")


def _export(parser: Parser) -> None:
    """write an engine as Verilog, with its register map and test vectors"""
    _add_problem(parser, "?", _ANY_PROBLEM_HELP)
    _add_network(parser)
    _add_hardware(parser, "grid", "1")
    _add_output(parser, "DIR", "the folder for the files", "build/export", holds="registers.md vectors.hex")


def _virtual_board(parser: Parser) -> None:
    """serve a simulated board on a pseudo-terminal, for solve --backend board"""
    _add_problem(parser, "?", _ANY_PROBLEM_HELP)
    _add_network(parser)
    _add_hardware(parser, "folded", "1")
    parser.add_argument(
        "--bitstream",
        type=Path,
        metavar="FILE",
        help="simulate the chip as this file from synth configures it, instead of the design's source",
    )


def _cache(parser: Parser) -> None:
    """show what is kept in the cache, or prune it"""
    text = "remove what has not been used for this many days (default: 30); 0 removes everything"
    parser.add_argument("--prune", type=float, nargs="?", const=30, metavar="DAYS", help=text)


_COMMANDS = (
    _solve,
    _check,
    _info,
    _convert,
    _trials,
    _compare,
    _reproduce,
    _animate,
    _sim,
    _synth,
    _selftest,
    _export,
    _virtual_board,
    _cache,
)


def _add_command(commands: "argparse._SubParsersAction[Parser]", add_arguments: Callable[[Parser], None]) -> None:
    name, summary = add_arguments.__name__[1:].replace("_", "-"), add_arguments.__doc__
    command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    command.takes_any_order = True
    add_arguments(command)
    command.add_argument("--json", action="store_true", help="print one JSON object on standard output")
    command.add_argument("-q", "--quiet", action="store_true", help="show no progress")


def make_parser() -> Parser:
    # Abbreviations would turn every new option into a break for someone's script.
    parser = Parser(
        prog="hystnet",
        description="Assign radio channels to cells, with an array of neurons in software or on an FPGA.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"hystnet {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for add_arguments in _COMMANDS:
        _add_command(commands, add_arguments)
    summary = "check or plan the physical cell identities (PCIs) of an LTE or 5G network"
    add_pci_commands(commands.add_parser("pci", help=summary, description=summary, allow_abbrev=False), _add_command)
    return parser
