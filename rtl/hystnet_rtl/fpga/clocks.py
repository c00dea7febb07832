"""Making the system clock from a board's oscillator."""

from amaranth import Instance, Signal, Value

from hystnet.errors import InputError

from ..boards import Board


def _pll_settings(board: Board) -> dict[int, dict[str, int]]:
    """Divider settings for each whole number of MHz that keeps the PLL's oscillator in its range."""
    if board.family == "ecp5":
        reference = board.oscillator_mhz
        oscillators = sorted(range(400, 801, reference), key=lambda vco: -abs(vco - 600))  # the middle wins
        return {
            mhz: _ecp5_settings(reference, vco, mhz) for vco in oscillators for mhz in range(12, 151) if vco % mhz == 0
        }
    return {
        vco >> shift: {"DIVR": 0, "DIVF": vco // board.oscillator_mhz - 1, "DIVQ": shift, "FILTER_RANGE": 1}
        for shift in (3, 4, 5)
        for vco in range(0, 1067, board.oscillator_mhz)
        if vco >= 533 and vco % 2**shift == 0
    }


def _ecp5_settings(reference: int, vco: int, mhz: int) -> dict[str, int]:
    """The phase detector needs 10 MHz, so the reference is not divided and the feedback is a multiple of it.

    Any other frequency comes from the second output.
    """
    feedback = reference if mhz % reference else mhz
    outputs = {"CLKOP": vco // feedback} | ({"CLKOS": vco // mhz} if mhz % reference else {})
    settings = {"CLKI_DIV": 1, "CLKFB_DIV": feedback // reference}
    for output, divider in outputs.items():
        settings |= {f"{output}_DIV": divider, f"{output}_CPHASE": divider // 2 - 1}
    return settings


def require_clock(board: Board, mhz: int) -> None:
    available = sorted({board.oscillator_mhz, *_pll_settings(board)})
    if mhz not in available:
        raise InputError(f"the {board.name} cannot make {mhz} MHz; it can make {', '.join(map(str, available))}")


def pll(board: Board, mhz: int, *, reference: Value, output: Value, locked: Value) -> Instance:
    settings = [("p", name, value) for name, value in _pll_settings(board)[mhz].items()]
    if board.family == "ecp5":
        loop_filter = {"ICP_CURRENT": "12", "LPF_RESISTOR": "8", "MFG_ENABLE_FILTEROPAMP": "1", "MFG_GMCREF_SEL": "2"}
        second = "CLKOS_DIV" in _pll_settings(board)[mhz]
        feedback = Signal(name="feedback") if second else output
        unused = (
            "RST",
            "STDBY",
            "PHASESEL0",
            "PHASESEL1",
            "PHASEDIR",
            "PHASESTEP",
            "PHASELOADREG",
            "PLLWAKESYNC",
            "ENCLKOP",
        )
        return Instance(
            board.pll,
            *settings,
            *(("a", name, value) for name, value in loop_filter.items()),
            *(("i", name, 0) for name in unused),
            *([("p", "CLKOS_ENABLE", "ENABLED"), ("o", "CLKOS", output)] if second else []),
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            i_CLKI=reference,
            i_CLKFB=feedback,
            o_CLKOP=feedback,
            o_LOCK=locked,
        )
    source = ("i", "PACKAGEPIN" if board.pll == "SB_PLL40_PAD" else "REFERENCECLK", reference)
    return Instance(
        board.pll,
        *settings,
        source,
        p_FEEDBACK_PATH="SIMPLE",
        i_RESETB=1,
        i_BYPASS=0,
        o_PLLOUTGLOBAL=output,
        o_LOCK=locked,
    )
