"""Running a sweep as the options ask, and putting its samples into tables."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hystnet.studies.sweep import Sample

from .output import progress_bar

SAMPLE_COLUMNS = ("runs", "solved", "share_low", "share_high", "mean_steps", "steps_low", "steps_high")


@contextmanager
def sweep_options(options: Namespace) -> Iterator[dict[str, Any]]:
    """The keyword arguments that say where a sweep runs, with a progress bar that lasts as long as the context."""
    with progress_bar(options, "running", "runs") as progress:
        yield {"workers": options.jobs, "dask": options.dask, "progress": progress}


def sample_fields(sample: Sample) -> dict[str, float | None]:
    """A sample as a row of a table. Low and high are the ends of 95% confidence intervals."""
    steps = [round(value, 1) for value in sample.mean_steps] if sample.mean_steps else [None] * 3
    values = [len(sample.steps), len(sample.solved), round(sample.share.low, 3), round(sample.share.high, 3), *steps]
    return dict(zip(SAMPLE_COLUMNS, values, strict=True))


def brief(sample: Sample) -> str:
    """Mean steps and share solved, as the paper's Table II has them."""
    return f"{sample.mean_steps.value:.0f} / {sample.share.value:.0%}" if sample.mean_steps else "0%"
