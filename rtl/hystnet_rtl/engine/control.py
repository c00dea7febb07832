"""The ports that every engine has."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class ControlSignature(wiring.Signature):
    """How a run is started and followed. Directions are as the engine sees them.

    Ports:
        start (in, 1): Raise it for one clock to begin a run from the plan that is stored. A run that is under way
            is abandoned. It wins over `stop`.
        stop (in, 1): Raise it for one clock to abandon the run. `busy` is low in the next clock.
        busy (out, 1): A run is under way. It rises in the clock after `start`.
        solved (out, 1): The run found a valid plan. It is 0 in the clock after `start`, and final once `busy` has
            fallen. An array engine also clears it when the host writes the plan or the locks.
        steps (out, 32): The steps taken so far. It is 0 in the clock after `start`, and holds once `busy` has fallen.
    """

    def __init__(self) -> None:
        super().__init__({"start": In(1), "stop": In(1), "busy": Out(1), "solved": Out(1), "steps": Out(32)})
