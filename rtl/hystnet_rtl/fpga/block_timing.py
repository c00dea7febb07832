"""Timing analysis for the paths that nextpnr leaves out, from the delays that it writes as SDF.

nextpnr takes each pin of an iCE40's multiplier for a register's, and so never adds up a path that passes through one.
This builds the graph of all delays, adds those of such blocks, and finds the longest path.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from graphlib import TopologicalSorter

Delays = dict[str, dict[str, float]]  # to each pin, from each that feeds it, in ns

_LAUNCH, _CAPTURE = "launch", "capture"  # the clock's edge at the start of a path, and that at its end
_PICOSECONDS = r" \(\d+:\d+:(\d+)\)"  # SDF gives (least:typical:most), and this takes the most
_CLOCK = re.compile(r"[RW]?CLK|CLOCK")
_ENABLE = re.compile(r"[ABCD]HOLD")  # of a multiplier's input registers, so no path goes on from it to the product


def longest_path_ns(sdf: str, blocks_ns: Mapping[str, float]) -> float:
    """The longest path between registers, if each kind of cell in `blocks_ns` takes so long from input to output.

    A block with a clock may have registers inside, or may not, and is timed for the worse case.
    """
    delays: Delays = defaultdict(dict)
    for source, sink, picoseconds in re.findall(rf"\(INTERCONNECT (\S+) (\S+){_PICOSECONDS}", sdf):
        delays[sink][source] = int(picoseconds) / 1000
    clocked = {}  # the delay of each block that has a clock, by the nodes for its inputs and its outputs
    for kind, name, body in re.findall(r'(?s)\(CELLTYPE "(\w+)"\)\s*\(INSTANCE (\S+)\)(.*?)(?=\(CELL\s|\Z)', sdf):
        # An ordinary cell's registers launch and capture paths. What nextpnr takes for a block's lead into that block.
        start, end = (f"{name} out", f"{name} in") if kind in blocks_ns else (_LAUNCH, _CAPTURE)
        for source, sink, picoseconds in re.findall(rf"\(IOPATH (\w+) (\w+){_PICOSECONDS}", body):
            feeder = start if _CLOCK.fullmatch(source) else f"{name}/{source}"
            delays[f"{name}/{sink}"][feeder] = int(picoseconds) / 1000
        for pin, picoseconds in re.findall(rf"\(SETUPHOLD \(\w+ (\w+)\) \(\w+ \w+\){_PICOSECONDS}", body):
            if kind in blocks_ns and _ENABLE.fullmatch(pin):  # its setup time is unknown, so allow the block's delay
                delays[_CAPTURE][f"{name}/{pin}"] = int(picoseconds) / 1000 + blocks_ns[kind]
            else:
                delays[end][f"{name}/{pin}"] = int(picoseconds) / 1000
        if kind in blocks_ns and f"{name}/CLK" in delays:
            delays[start][_LAUNCH] = blocks_ns[kind]  # as if it had registers at its inputs
            delays[_CAPTURE][end] = blocks_ns[kind]  # as if it had them at its outputs
            clocked[end, start] = blocks_ns[kind]  # as if it had none; kept out of the graph, where it may close a loop
        elif kind in blocks_ns:
            delays[start][end] = blocks_ns[kind]

    since_launch = _longest_from(_LAUNCH, delays)
    through = (since_launch[end] + ns + _longest_from(start, delays)[_CAPTURE] for (end, start), ns in clocked.items())
    return max([since_launch[_CAPTURE], *through])


def _longest_from(first: str, delays: Delays) -> dict[str, float]:
    """The longest delay from the pin `first` to each other one. It is minus infinity where there is no path."""
    longest = defaultdict(lambda: float("-inf"), {first: 0.0})
    for pin in TopologicalSorter(delays).static_order():
        if pin != first and pin in delays:
            longest[pin] = max(longest[source] + ns for source, ns in delays[pin].items())
    return longest
