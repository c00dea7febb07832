"""The command line of `hystnet pci`, which has commands of its own."""

import argparse
from collections.abc import Callable
from pathlib import Path

Parser = argparse.ArgumentParser


def _moduli(text: str) -> list[int]:
    parts = text.replace(",", " ").split()
    if not parts or not all(part.isdecimal() for part in parts):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of moduli, such as 3,30")
    return list(map(int, parts))


def _names(text: str) -> list[str]:
    return text.split(",")


def _add_network(parser: Parser) -> None:
    parser.add_argument(
        "network",
        metavar="NETWORK",
        type=Path,
        help="a table of cells as CSV or .xlsx, or a published network as .txt or .json",
    )
    group = parser.add_argument_group("reading the network")
    group.add_argument(
        "--neighbours",
        type=Path,
        metavar="FILE",
        help="a table with the columns cell, neighbour and perhaps handovers (default: derive them from positions)",
    )
    group.add_argument(
        "--save-neighbours", type=Path, metavar="FILE", help="save the relations as .csv or .xlsx, to edit them"
    )
    group.add_argument(
        "--skip-stray-rows",
        action="store_true",
        help="ignore relations that name an unknown cell, or pair a cell with itself",
    )
    group.add_argument("--sheet", metavar="NAME", help="the sheet to read, if a workbook has several tables of cells")
    group.add_argument("--encoding", help="the code page of text files that are not Unicode, such as cp1250")

    group = parser.add_argument_group("the rules")
    group.add_argument(
        "--range",
        metavar="PCIS",
        help="the PCIs to give out, without any that are reserved, as in 0-449,470-503 "
        "(default: 0-503, or a published network's own)",
    )
    group.add_argument("--nr", action="store_true", help="the network is 5G, with the PCIs 0-1007")
    group.add_argument(
        "--modulo",
        type=_moduli,
        metavar="K,...",
        help="neighbours should differ modulo these, in order of priority (default: 3, or a published network's own)",
    )
    group.add_argument(
        "--lock",
        type=_names,
        action="extend",
        default=[],
        metavar="CELL,...",
        help="these cells keep their PCIs, as do those with a yes in a column 'locked'; may be repeated",
    )
    group.add_argument("--only-new", action="store_true", help="lock every cell that has a PCI")
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a map of the sectors and their conflicts, as one file"
    )


def _check(parser: Parser) -> None:
    """list each collision, confusion and modulo conflict of the PCIs in service, or of a plan"""
    _add_network(parser)
    parser.add_argument(
        "plan", metavar="PLAN", type=Path, nargs="?", help="a table with the columns cell and pci, or a saved .geojson"
    )


def _plan(parser: Parser) -> None:
    """find valid PCIs with the fewest modulo conflicts, then shuffles, then changes"""
    _add_network(parser)
    parser.set_defaults(files_in_output=[], dt=1)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="save the plan as .csv, .xlsx or .geojson")
    group = parser.add_argument_group("the search")
    group.add_argument(
        "--change-cost",
        type=float,
        metavar="X",
        help="change a cell only if that saves more than X conflicts, or X handovers if the relations have them",
    )
    group.add_argument(
        "--time-limit",
        type=float,
        metavar="S",
        help="seconds for the whole search (default: 10, or 1 for each 1,000 cells if that is more; "
        "less once the search has long stopped gaining)",
    )
    group.add_argument(
        "--max-steps", type=int, metavar="N", help="search for so many steps in place of a time, which is repeatable"
    )
    group.add_argument("--seed", type=int, default=1, help="the seed of the random numbers (default: 1)")
    group.add_argument("--jobs", type=int, metavar="N", help="how many threads to use (default: all)")
    group.add_argument(
        "--backend",
        choices=("model", "rtl", "board"),
        help="where the residues are searched for: in software (model, the default), or on the parallel engine, "
        "simulated (rtl) or on a board",
    )
    group.add_argument("--port", help="the serial port for --backend board, such as /dev/ttyUSB0")


def add_pci_commands(parser: Parser, add_command: Callable[..., None]) -> None:
    """Add `check` and `plan`. `add_command` takes each one's name and help from the function that adds its options."""
    commands = parser.add_subparsers(dest="pci_command", metavar="COMMAND", required=True)
    for add_arguments in (_check, _plan):
        add_command(commands, add_arguments)
