"""The backend that runs each rule's compiled kernel on this machine."""

from ..limits import MAX_CHANNELS
from ..runs.backend import Backend
from ..runs.job import Job, Run
from ..runs.rule import Rule


class Kernel(Backend):
    """The usual backend of a search. `parameters` is its rule."""

    max_channels = MAX_CHANNELS

    def __init__(self, parameters: Rule) -> None:
        self.parameters = parameters

    def start(self, job: Job) -> Run:
        return self.parameters.make_run(job)
