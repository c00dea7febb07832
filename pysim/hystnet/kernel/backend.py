"""The backend that runs each rule's compiled kernel on this machine."""

from ..limits import MAX_CHANNELS
from ..runs.backend import Backend
from ..runs.job import Job, Run
from ..runs.rule import Rule


class Kernel(Backend):
    max_channels = MAX_CHANNELS

    def __init__(self, parameters: Rule) -> None:
        self.parameters = parameters

    def start(self, job: Job) -> Run:
        run: Run = self.parameters.make("run", job, self.parameters)
        return run
