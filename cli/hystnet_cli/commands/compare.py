"""The command `hystnet compare`, which runs the neurons in fixed point and in floating point, side by side."""

import logging
from argparse import Namespace
from dataclasses import replace
from typing import Any

from hystnet import Comparison, HystnetError, compare
from hystnet.errors import require_extra
from hystnet.formats.tables.delimited import write_records
from hystnet.formats.traces import Trace, save_trace
from hystnet.rules import USUAL_RULE, WEIGHING_RULE
from hystnet.storage import write_atomically
from hystnet.studies.sweep import Sample
from hystnet.studies.synapse_bits import Width
from hystnet.studies.word_length import Point

from ..choices import provenance, run_options, warn_of_unused
from ..output import aligned, show
from ..reading import chosen_problem
from ..sweeps import brief, sample_fields, sweep_options

log = logging.getLogger(__name__)

Rows = list[dict[str, Any]]  # of a table, each keyed by the titles of the columns

# The defaults of --runs and --max-steps.
_USUAL = {"runs": 400, "max_steps": 500}
_USUAL_WITH_INTERFERENCE = {"runs": 12, "max_steps": 10_000}


def run(options: Namespace) -> bool:
    problem = chosen_problem(options)
    if not options.sweep:
        warn_of_unused(options, "without --sweep", runs=None, jobs=None, dask=None)
    usual_rule = WEIGHING_RULE if problem.interference else USUAL_RULE
    for name, usual in (_USUAL_WITH_INTERFERENCE if problem.interference else _USUAL).items():
        if getattr(options, name) is None:
            setattr(options, name, usual)
    writes_files = bool(options.output or options.report)
    if writes_files:
        from ..pictures import comparison, interference, reports, style  # before the runs, in case the extra is missing

    with sweep_options(options) as how_to_run:
        runs = options.runs if options.sweep else None
        is_detailed = options.sweep or writes_files
        found = compare(
            problem,
            neurons=options.neuron,
            word_lengths=is_detailed,
            runs=runs,
            **run_options(options, usual_rule),
            **how_to_run,
        )
    trace = found.trace
    result, lines = _summarise(found)
    table = ""
    if found.roundings:
        result["rounding"] = [
            {
                "bits": each.parameters.word_bits,
                "frac_bits": each.parameters.frac_bits,
                "step_rms_error": each.step_rms_error,
                "expected": each.expected,
                "share_of_decisions": each.decisions,
            }
            for each in found.roundings
        ]
    if found.float_sample:
        result["sweep"], table = _sweep(found.float_sample, found.formats)
    if found.synapse_widths:
        result["sweep"], table = _synapse_sweep(found.synapse_widths)
    if options.sweep:
        result["narrowest_bits"] = found.narrowest_bits
        verdict = f"{result['narrowest_bits']} bits" if result["narrowest_bits"] else "none shown by these runs"
        table += f"\nthe narrowest format that is as good as float: {verdict}"
    files = []
    if writes_files:
        figures = {"trajectories": comparison.draw_trace(trace)}
        if found.roundings:
            figures["rounding"] = comparison.draw_rounding(result["rounding"])
        if options.sweep:
            draw = interference.draw_synapse_bits if found.synapse_widths else comparison.draw_word_lengths
            figures["word-length"] = draw(result["sweep"])
        if options.output:
            files += [save_trace(trace, options.output / "trace.npz")]
            files += [
                write_atomically(options.output / f"{name}.csv", write_records(rows))
                for name, rows in _tables(trace, result)
            ]
            files += [style.save(figure, options.output / f"{name}.png") for name, figure in figures.items()]
        page = reports.compare_page(options.problem, lines, table, figures)
        files.append(write_atomically(options.report or options.output / "report.html", page))
    if table:
        lines.append(f"\n{table}\n")
    text = "\n".join([*lines, *(f"wrote {file}" for file in files)])
    show(options, {**result, "files": files, **provenance(found.job, trace.parameters)}, text)
    return True


def _summarise(found: Comparison) -> tuple[dict[str, Any], list[str]]:
    """The comparison of one pair of runs, as entries for the JSON and as lines of text."""
    trace = found.trace
    rule, first_divergence, error = trace.parameters, trace.first_divergence, found.max_error
    result: dict[str, Any] = {"first_divergence": first_divergence, "max_error": error, "word_bits": rule.word_bits}
    usual = replace(rule.with_format(0), dt=1)
    result |= {"step_rms_error": found.step_rms_error, "step_decisions": found.step_decisions}
    result["hardware_word_bits"] = usual.word_bits
    lines = [
        f"{rule.word_bits}-bit {rule.word_name} with {rule.frac_bits} fractional bits against float64; "
        f"Euler step {rule.dt}, seed {trace.seed}",
        f"by default the hardware has {usual.word_bits} bits, none fractional, and an Euler step of 1",
        f"one step's rounding: RMS error {found.step_rms_error:.4g} in U; {found.step_decisions:,} decisions differ",
        "V never differs" if first_divergence is None else f"V first differs at step {first_divergence}",
        f"largest error in U until then: {error:.4g}",
    ]
    for column, name in enumerate(("fixed", "float")):
        solved = trace.solved[:, column]
        steps = int(solved.argmax()) if solved.any() else None
        saturations = int(trace.saturations[-1, column])
        result[name] = {"solved": steps is not None, "steps": steps, "saturations": saturations}
        outcome = "not solved" if steps is None else f"solved at step {steps}"
        lines.append(f"{name}: {outcome}; {saturations:,} saturated updates in {len(solved) - 1} steps")
    return result, lines


def _sweep(real: Sample, points: list[Point]) -> tuple[Rows, str]:
    """How each number format did against float, `real`, as rows for the JSON and as a table of text."""
    rows: Rows = [{"bits": "float", "frac_bits": None, **sample_fields(real), "luts": None, "as_good": None}]
    table: list[list[object]] = [["bits", "fractional", "steps / solved", "LUTs per PE", "as good"]]
    table.append(["float", None, brief(real), None, None])
    for point, luts in zip(points, _element_luts(points), strict=True):
        bits, frac_bits, good = point.parameters.word_bits, point.parameters.frac_bits, point.as_good_as_float
        rows.append(
            {"bits": bits, "frac_bits": frac_bits, **sample_fields(point.sample), "luts": luts, "as_good": good}
        )
        table.append([bits, frac_bits, brief(point.sample), luts, "yes" if good else "no"])
    return rows, aligned(table)


def _synapse_sweep(widths: list[Width]) -> tuple[Rows, str]:
    """How each width of a synapse did against float, as rows for the JSON and as a table of text."""
    rows: Rows = []
    table: list[list[object]] = [["bits of a synapse", "valid", "interference", "standard error", "as good"]]
    for width in widths:
        bits = width.bits or "float"
        valid = len(width.interference)
        good = verdict = None  # float is not compared with itself
        if width.bits:
            good = width.as_good_as_float
            verdict = "yes" if good else "no"
        scores = {"interference": width.mean, "standard_error": width.standard_error}
        rows.append({"bits": bits, "runs": width.runs, "solved": valid, **scores, "as_good": good})
        shown = (None if value is None else f"{value:.4g}" for value in scores.values())
        table.append([bits, f"{valid} of {width.runs}", *shown, verdict])
    return rows, aligned(table)


def _element_luts(points: list[Point]) -> list[int | None]:
    """The LUTs of a processing element in each format, or None for each if the synthesis tools are missing."""
    try:
        require_extra("synth", "amaranth")
        from hystnet_rtl.array.element_cost import element_luts

        return list(element_luts([point.parameters for point in points]))
    except HystnetError as error:
        log.warning("no LUT counts: %s", error)
        return [None] * len(points)


def _tables(trace: Trace, result: dict[str, Any]) -> list[tuple[str, Rows]]:
    """The name and the rows of each CSV file that --output gets."""
    columns = {"step": range(len(trace.hamming))}
    columns |= {
        name: getattr(trace, name).tolist()
        for name in ("max_error", "rms_error", "hamming", "step_rms_error", "step_decisions")
    }
    for name in ("energy", "saturations"):
        columns |= {
            f"{name}_{kind}": getattr(trace, name)[:, at].tolist() for at, kind in enumerate(("fixed", "float"))
        }
    steps = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    files = {"rounding": "rounding", "word-length": "sweep"}
    return [("trace", steps), *((name, result[key]) for name, key in files.items() if key in result)]
