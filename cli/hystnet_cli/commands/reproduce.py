"""The command `hystnet reproduce`, which repeats the experiments of Funabiki and Takefuji's paper."""

from argparse import Namespace
from collections.abc import Iterable
from functools import partial

from hystnet.formats.tables.delimited import write_records
from hystnet.runs.rule import SCHEDULES
from hystnet.storage import write_atomically
from hystnet.studies.published import PINS, TABLE_II
from hystnet.studies.reproduce import ABLATIONS, SIGMOID, TUNED_RULE, Reproduction, reproduce
from hystnet.studies.sweep import sweep
from hystnet.version import __version__

from ..output import aligned, show
from ..pictures import paper, style
from ..sweeps import brief, sample_fields, sweep_options


def run(options: Namespace) -> bool:
    with sweep_options(options) as how_to_run:
        found = reproduce(options.runs, options.seed, partial(sweep, **how_to_run))
    rows = [
        {"variant": variant, "problem": name, **sample_fields(sample)}
        for variant, samples in found.samples.items()
        for name, sample in samples.items()
    ]
    files = [
        write_atomically(options.output / "results.csv", write_records(rows)),
        style.save(paper.draw_table(found), options.output / "table-2.png"),
        style.save(paper.draw_histograms(found), options.output / "figure-4.png"),
        style.save(paper.draw_ablations(found), options.output / "ablations.png"),
    ]
    result = {"results": rows, "first_fit": found.first_fit_channels, "pins": PINS, "files": files}
    text = "\n".join(
        [f"mean steps / share solved, of {options.runs} runs", _table(found), *(f"wrote {f}" for f in files)]
    )
    show(options, result | {"seed": options.seed, "version": __version__}, text)
    return True


def _table(found: Reproduction) -> str:
    """The paper's Table II, with a row of our own for each variant of its rule."""

    def rows(variants: Iterable[str]) -> list[list[object]]:
        return [[variant, *map(brief, found.samples[variant].values())] for variant in variants]

    return aligned(
        [
            ["problem", *range(1, len(TABLE_II) + 1)],
            ["channels", *found.channels.values()],
            ["pinned cells", *PINS.values()],
            ["published", *(f"{steps:.0f} / {share:.0%}" for steps, share in TABLE_II.values())],
            *rows([*SCHEDULES, *ABLATIONS, SIGMOID, TUNED_RULE]),
            ["first-fit, channels", *found.first_fit_channels.values()],
        ]
    )
