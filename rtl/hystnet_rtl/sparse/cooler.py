"""The sparse engine's cooling: it lowers the temperature as a run's steps go by.

The search tells it of each step, and it gives the array the size of the noise for the present level. Each level gets an
equal share of the steps, which a running remainder finds without a divider.
"""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from hystnet.winner.coefficients import LEVELS
from hystnet.winner.synapses import FADING_LEVELS

from ..core.arithmetic import below
from .geometry import Geometry
from .noise import noise_settings_of


class Cooler(wiring.Component):
    """Lowers the noise through 256 levels in the course of a run that weighs interference.

    In a design with no room for interference it is empty: `settled` is 1, and the other outputs are 0.

    Ports:
        restart (in, 1): Go back to the first level, in the next clock.
        step (in, 1): High for one clock at the end of each step.
        weighted (in, 1): The job weighs interference. If not, `noise_setting` is the rule's constant one, and `settled`
            is 1. Hold it steady during a run.
        max_steps (in, 32): The steps that the levels share. Hold it steady from `restart` to the end of the run.
        noise_setting (out, `NoiseSettings.layout`): The size of the noise and of the hysteresis. It follows the level
            by two clocks.
        settled (out, 1): The level is the right one for the next step. From the clock after `step`, it is low for one
            clock for each level that has to be passed.
        fades (out, 1): The level is below `FADING_LEVELS`, so weights still decay after each step. It changes with
            the level, in the same clock.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._settings = noise_settings_of(geometry)
        super().__init__(
            {
                **dict.fromkeys(("restart", "step", "weighted"), In(1)),
                "max_steps": In(32),
                "noise_setting": Out(self._settings.layout),
                "settled": Out(1, init=1),
                "fades": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, settings = Module(), self._settings
        if not settings.levels:
            return m
        # The level should be steps * LEVELS // max_steps. `ahead` is steps * LEVELS - (level + 1) * max_steps, so
        # the level has to rise for as long as that is not negative.
        level = Signal(range(LEVELS), reset_less=True)
        ahead = Signal(signed(34), reset_less=True)
        m.d.comb += self.settled.eq((ahead < 0) | level.all() | ~self.weighted)
        with m.If(self.restart):
            m.d.sync += [level.eq(0), ahead.eq(-self.max_steps)]
        with m.Elif(self.step):
            m.d.sync += ahead.eq(ahead + LEVELS)
        with m.Elif(~self.settled & self.max_steps.any()):
            m.d.sync += [level.eq(level + 1), ahead.eq(ahead - self.max_steps)]
        m.submodules.levels = levels = Memory(
            shape=settings.layout, depth=LEVELS, init=[each._asdict() for each in settings.levels]
        )
        port = levels.read_port()
        m.d.comb += [port.addr.eq(level), self.fades.eq(below(level, FADING_LEVELS))]
        m.d.sync += self.noise_setting.eq(
            Mux(self.weighted, port.data, settings.layout.const(settings.steady._asdict()))
        )
        return m
