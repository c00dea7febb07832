"""Signals that the bench adds to a waveform: a few neurons as it finds them in the hardware, and in the model."""

from typing import Any

import numpy as np

from hystnet.runs.numbers import Array

from .scenario import WATCHED, Neuron, Sightings

VALUE_BITS = 64
_REGISTERS = {"cell": 32, "channel": 32, "u": VALUE_BITS, "model_u": VALUE_BITS, "v": 1, "model_v": 1}
# They go into the top module, as Verilator traces no deeper in a large grid.
SIGNALS = {"bench_cycle": 32, "bench_step": 32, "bench_mismatch": 1} | {
    f"watch{at}_{name}": bits for at in range(WATCHED) for name, bits in _REGISTERS.items()
}


def bit_range(bits: int) -> str:
    """What Verilog and GTKWave write for a signal of so many bits."""
    return f"[{bits - 1}:0]" if bits > 1 else ""


VERILOG = "".join(f"  reg {bit_range(bits)} {name} = 0;\n" for name, bits in SIGNALS.items())
VERILOG += "  always @(posedge clk) bench_cycle <= start ? 0 : bench_cycle + busy;\n"


class Watch:
    """An observer that is shown all that a bench compares. This one ignores it, for a run without a waveform."""

    is_drawn = False  # if so, it must be shown each value in the clock that has it

    def show(self, step: int, first: int = 0, **values: tuple[Array, Array]) -> None:
        """`u` and `v` are each the hardware's and the model's, as cells x channels from the channel `first` on."""

    def close(self, *, mismatch: bool) -> Sightings | None:
        return None


class WaveformWatch(Watch):
    """The watch of a run with a waveform. It drives `SIGNALS` with the values of the given neurons.

    It also notes when each neuron of an array of this `shape` last switched, to tell which are worth watching.
    """

    is_drawn = True

    def __init__(self, dut: Any, neurons: tuple[Neuron, ...], shape: tuple[int, int], u_name: str) -> None:
        self._dut, self._neurons, self._u_name = dut, neurons, u_name
        self._steps: dict[int, int] = {}
        self._outputs, self._changed = np.zeros((2, *shape), np.int64)
        for at, (cell, channel) in enumerate(neurons):
            self._drive(f"watch{at}_cell", cell + 1)
            self._drive(f"watch{at}_channel", channel + 1)

    def _drive(self, name: str, value: int) -> None:
        getattr(self._dut, name).value = int(value) % 2 ** SIGNALS[name]

    def show(self, step: int, first: int = 0, **values: tuple[Array, Array]) -> None:
        self._drive("bench_step", step)
        if step < max(self._steps, default=0):  # another run has begun, and the layout is to show that one
            self._steps.clear()
        self._steps.setdefault(step, _now())
        for name, (hardware, model) in values.items():
            for at, (cell, channel) in enumerate(self._neurons):
                if cell < model.shape[0] and 0 <= channel - first < model.shape[1]:
                    self._drive(f"watch{at}_{name}", hardware[cell, channel - first])
                    self._drive(f"watch{at}_model_{name}", model[cell, channel - first])
        outputs = values["v"][1]
        part = np.s_[:, first : first + outputs.shape[1]]
        known = self._outputs[part]
        outputs = outputs[: known.shape[0], : known.shape[1]]  # the hardware may have more neurons than the job
        self._changed[part][known != outputs] = step
        known[:] = outputs

    def close(self, *, mismatch: bool) -> Sightings:
        self._drive("bench_mismatch", mismatch)
        # The last neurons to start firing, and the last to stop.
        order = np.argsort(-self._changed, axis=None, kind="stable")
        fires = self._outputs.ravel()[order] == 1
        chosen = [*order[fires][: WATCHED // 2].tolist(), *order[~fires][: WATCHED // 2].tolist()]
        latest = [divmod(at, self._outputs.shape[1]) for at in chosen]
        return Sightings(tuple(latest), tuple(self._steps.values()), _now(), self._u_name)


def _now() -> int:
    from cocotb.simtime import get_sim_time  # cocotb is slow to import, and only the simulator's process needs it

    return round(get_sim_time("ps"))
