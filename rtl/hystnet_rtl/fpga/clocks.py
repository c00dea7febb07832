"""Making the system clock from a board's oscillator."""

from amaranth import Instance, Value

from hystnet.errors import InputError

from ..boards import Board


def _pll_settings(board: Board) -> dict[int, dict[str, int]]:
    """Divider settings for each whole number of MHz that keeps the PLL's oscillator in its range."""
    if board.family == "ecp5":
        # Dividing 25 MHz by 5 keeps the phase detector above its 3.125 MHz.
        return {
            5 * feedback: {
                "CLKI_DIV": 5,
                "CLKFB_DIV": feedback,
                "CLKOP_DIV": 120 // feedback,
                "CLKOP_CPHASE": 60 // feedback - 1,
            }
            for feedback in range(3, 31)
        }
    return {
        vco >> shift: {"DIVR": 0, "DIVF": vco // board.oscillator_mhz - 1, "DIVQ": shift, "FILTER_RANGE": 1}
        for shift in (3, 4, 5)
        for vco in range(0, 1067, board.oscillator_mhz)
        if vco >= 533 and vco % 2**shift == 0
    }


def require_clock(board: Board, mhz: int) -> None:
    available = sorted({board.oscillator_mhz, *_pll_settings(board)})
    if mhz not in available:
        raise InputError(f"the {board.name} cannot make {mhz} MHz; it can make {', '.join(map(str, available))}")


def pll(board: Board, mhz: int, *, reference: Value, output: Value, locked: Value) -> Instance:
    settings = [("p", name, value) for name, value in _pll_settings(board)[mhz].items()]
    if board.family == "ecp5":
        loop_filter = {"ICP_CURRENT": "12", "LPF_RESISTOR": "8", "MFG_ENABLE_FILTEROPAMP": "1", "MFG_GMCREF_SEL": "2"}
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
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            i_CLKI=reference,
            i_CLKFB=output,
            o_CLKOP=output,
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
