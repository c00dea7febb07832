"""The cells that an iCE40's configuration bits describe, found with Project IceStorm's library `icebox`.

Its own icebox_vlog leaves out the single-port RAMs and the multipliers.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from pathlib import Path
from types import ModuleType

from hystnet.errors import InputError

from .cells import ONE, ZERO, Cell, Cells

Segment = tuple[int, int, str]  # a tile's x and y, and the name of a wire or of a bit there
Pad = tuple[int, int, int]  # a tile's x and y, and which of its two pads

_INPUTS = ("oscillator", "uart_rx")
_PLAIN_INPUT, _PLAIN_OUTPUT = 0b000001, 0b011001  # a pad's PINTYPE, with no register
_PAD_PLL = 2  # the PLLTYPE of one whose reference comes straight from a pad
_RAM_PINS = {"RCLK": 1, "RE": 1, "WCLK": 1, "WE": 1, "RADDR": 11, "WADDR": 11, "MASK": 16, "WDATA": 16, "RDATA": 16}


class Configuration:
    """An iCE40's configuration, read from the `text` form of its bitstream.

    `pins` gives the pin of the `package` that each of the board's ports is on.
    """

    def __init__(self, icebox: ModuleType, text: Path, package: str, pins: Mapping[str, str]) -> None:
        self._icebox, self._chip = icebox, icebox.iceconfig()
        self._chip.read_file(str(text))
        places = {pin: (x, y, z) for pin, x, y, z in self._chip.pinloc_db(package)}
        self._pads: dict[str, Pad] = {port: places[pin] for port, pin in pins.items()}
        every = (icebox.pllinfo_db[name] for name in self._chip.pll_list())
        self._plls = [pll for pll in every if self._settings(pll, "PLL")["PLLTYPE"]]
        self._single_ports = [
            ram for ram in icebox.spram_db.get(self._chip.device, {}).values() if self._bit(ram["SPRAM_EN"], "IpConfig")
        ]
        self._multipliers = {tile: self._chip.get_dsp_nets_db(*tile) for tile in sorted(self._chip.dsp_tiles[0])}
        self._require_pads(pins)
        groups = sorted(self._chip.group_segments(extra_connections=list(self._unlisted_wires())))
        self._nets = {segment: net for net, group in enumerate(groups, ONE + 1) for segment in group}

    def cells(self) -> Cells:
        ports = {
            port: (self._nets.get(_pad_wire(pad, "PAD" if port in _INPUTS else "D_OUT_0"), ZERO),)
            for port, pad in self._pads.items()
        }
        return Cells([*self._logic_cells(), *self._block_rams(), *self._other_blocks()], ports)

    def _require_pads(self, pins: Mapping[str, str]) -> None:
        """Refuse a bitstream that does not have the UART on the board's pins."""
        for port in ("uart_rx", "uart_tx"):
            x, y, z = self._pads[port]
            kind = sum(self._bit((x, y, f"PINTYPE_{bit}"), f"IOB_{z}") << bit for bit in range(6))
            if kind != (_PLAIN_INPUT if port in _INPUTS else _PLAIN_OUTPUT):
                raise InputError(f"this is not a bitstream of hystnet's: pin {pins[port]} is not set up as {port}")

    def _bit(self, place: Segment, group: str) -> int:
        """The configuration bit that icebox knows by this place and group."""
        x, y, name = place
        [[bit]] = [entry[0] for entry in self._chip.tile_db(x, y) if entry[1:3] == [group, name]]
        row, column = map(int, re.findall(r"\d+", bit))
        return int(self._chip.tile(x, y)[row][column])

    def _settings(self, places: Mapping[str, Segment], group: str) -> dict[str, int]:
        """The numbers that the configuration bits among `places` spell out."""
        values: dict[str, int] = defaultdict(int)
        for key, place in places.items():
            if str(place[-1]).startswith(("CBIT_", "PLLCONFIG_")):
                name, bit = _name_and_bit(key)
                values[name] |= self._bit(place, group) << bit
        return values

    def _pins(self, places: Mapping[str, Segment]) -> dict[str, tuple[int, ...]]:
        """The nets of the pins that are connected. Each bit of a bus is a pin of its own: A_3 becomes A3."""
        return {
            re.sub(r"_(\d+)$", r"\1", key): (self._nets[place],) for key, place in places.items() if place in self._nets
        }

    def _unlisted_wires(self) -> Iterator[tuple[Segment, Segment]]:
        """The connections that icebox leaves to its callers."""
        taken = [pll["PLLOUT_A"] for pll in self._plls]  # a PLL's output takes the place of a pad's input
        for pad in (self._pads[port] for port in _INPUTS):
            yield _pad_wire(pad, "PAD"), _pad_wire(pad, "PAD" if pad in taken else "D_IN_0")
        for function, *number in map(self._chip.lookup_extra_bit, self._chip.extra_bits):
            if function == "padin_glb_netwk":
                x, y, z = pad = self._chip.padin_pio_db()[int(number[0])]
                yield _pad_wire(pad, "D_IN_0"), (x, y, f"padin_{z}")
        for block in (*self._single_ports, *self._multipliers.values()):
            for x, y, name in block.values():
                if output := re.fullmatch(r"(?:slf_op|mult/O)_(\d+)", name):
                    yield from product([(x, y, name)], self._chip.follow_funcnet(x, y, int(output[1]) % 8))

    def _logic_cells(self) -> Iterator[Cell]:
        icebox = self._icebox
        for ((x, y), tile), z in product(sorted(self._chip.logic_tiles.items()), range(8)):
            wires = {f"I_{bit}": f"lutff_{z}/in_{bit}" for bit in range(4)}
            wires |= {"O": f"lutff_{z}/out", "LO": f"lutff_{z}/lout", "COUT": f"lutff_{z}/cout"}
            wires |= {"CLK": "lutff_global/clk", "CEN": "lutff_global/cen", "SR": "lutff_global/s_r"}
            flags = map(int, icebox.get_lutff_seq_bits(tile, z))
            settings = dict(zip(("CARRY_ENABLE", "DFF_ENABLE", "SET_NORESET", "ASYNC_SR"), flags, strict=True))
            if settings["CARRY_ENABLE"]:  # the wire to the next cell's carry passes no switch, so may not be listed
                self._nets.setdefault((x, y, wires["COUT"]), ONE + 1 + len(self._nets))
            if z == 0 and icebox.get_carry_cascade_bit(tile) == "0":
                yield from self._carry_constant(x, y, int(icebox.get_carry_bit(tile)))
            wires["CIN"] = f"lutff_{z - 1}/cout" if z else "carry_in_mux"
            pins = self._pins({pin: (x, y, wire) for pin, wire in wires.items()})
            if pins.keys() & {"O", "LO", "COUT"}:
                settings["LUT_INIT"] = int("".join(reversed(icebox.get_lutff_lut_bits(tile, z))), 2)
                settings["NEG_CLK"] = int(icebox.get_negclk_bit(tile))
                yield Cell(f"LUT {x} {y} {z}", "ICESTORM_LC", settings, pins)

    def _carry_constant(self, x: int, y: int, high: int) -> Iterator[Cell]:
        """What starts a chain at the foot of a tile. A wire that nothing drives is low already."""
        if high:
            net = self._nets.setdefault((x, y, "carry_in_mux"), ONE + 1 + len(self._nets))
            yield Cell("", "ICESTORM_LC", {"LUT_INIT": 0xFFFF}, {"O": (net,)})

    def _block_rams(self) -> Iterator[Cell]:
        for x, y in sorted(self._chip.ramb_tiles):
            if not self._bit((x, y, "PowerUp"), "RamConfig"):
                continue
            modes = [self._bit((x, y + 1, f"CBIT_{bit}"), "RamConfig") for bit in range(4)]
            settings = {
                "WRITE_MODE": modes[0] | modes[1] << 1,
                "READ_MODE": modes[2] | modes[3] << 1,
                "INIT": int("".join(reversed(self._chip.ram_data.get((x, y), ["0"]))), 16),
                "NEG_CLK": max(int(self._icebox.get_negclk_bit(self._chip.tile(x, row))) for row in (y, y + 1)),
            }
            pins: dict[str, tuple[int, ...]] = {pin: (self._ram_net(x, y, pin, ONE),) for pin in ("RCLKE", "WCLKE")}
            for pin, width in _RAM_PINS.items():
                names = [f"{pin}_{bit}" for bit in range(width)] if width > 1 else [pin]
                pins[pin] = tuple(self._ram_net(x, y, name, ZERO) for name in names)
            yield Cell(f"RAM {x} {y}", "SB_RAM40_4K", settings, pins)

    def _ram_net(self, x: int, y: int, pin: str, unconnected: int) -> int:
        """A block RAM's pins are spread over two tiles."""
        return self._nets.get((x, y, f"ram/{pin}"), self._nets.get((x, y + 1, f"ram/{pin}"), unconnected))

    def _other_blocks(self) -> Iterator[Cell]:
        """The single-port RAMs, the multipliers and the PLLs that are in use."""
        for number, ram in enumerate(self._single_ports):
            yield Cell(f"SPRAM {number}", "SB_SPRAM256KA", {}, self._pins(ram))
        for (x, y), places in self._multipliers.items():
            pins = self._pins(places)
            if any(re.fullmatch(r"[ABCD]\d+", pin) for pin in pins):
                settings = self._settings(self._chip.get_dsp_config_db(x, y), "IpConfig")
                settings["NEG_CLK"] = int(self._icebox.get_negclk_bit(self._chip.tile(*places["CLK"][:2])))
                yield Cell(f"DSP {x} {y}", "SB_MAC16", settings, {"CE": (ONE,)} | pins)
        for pll in self._plls:
            settings = self._settings(pll, "PLL")
            places = {pin: pll[pin] for pin in ("REFERENCECLK", "RESETB", "BYPASS", "LOCK")}
            places["PLLOUT"] = _pad_wire(pll["PLLOUT_A"], "D_IN_0")
            if settings["PLLTYPE"] == _PAD_PLL:
                places["REFERENCECLK"] = _pad_wire(pll["PLLOUT_A"], "PAD")
            yield Cell("PLL", "SB_PLL40", settings, self._pins(places))


def _pad_wire(pad: Pad, name: str) -> Segment:
    x, y, z = pad
    return x, y, f"io_{z}/{name}"


def _name_and_bit(key: str) -> tuple[str, int]:
    """Split "DIVF_3" into ("DIVF", 3). A name without a number is bit 0."""
    name, _, bit = key.rpartition("_")
    return (name, int(bit)) if bit.isdecimal() else (key, 0)
