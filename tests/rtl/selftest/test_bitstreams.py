"""The self-test on what synth really wrote, and on that with a fault in it."""

import gzip
import json
import re
import shutil

import numpy as np
import pytest

from benchmarks import faults
from hystnet import HystnetError, InputError, load
from hystnet_cli.main import main
from hystnet_rtl import self_test
from hystnet_rtl.fpga import tools
from hystnet_rtl.virtual.board import VirtualBoard
from hystnet_rtl.virtual.chips.bitstream import read_bitstream
from hystnet_rtl.virtual.chips.decompiler import unpack

ICE40_PREAMBLE = bytes.fromhex("7EAA997E")
SYNTH = ["synth", "paper:1", "--channels", "256", "--rule", "lean", "--width", "1"]  # the build of benchmarks.faults


def long(test):
    return pytest.mark.slow(pytest.mark.long(pytest.mark.usefixtures("icestorm")(test)))


@pytest.fixture
def icestorm():
    if not shutil.which("icebox_vlog"):
        pytest.skip("IceStorm is not installed")


@pytest.fixture
def sound(tmp_path):
    return faults.build(tmp_path)


def verified(capsys, *arguments):
    status = main([*map(str, arguments), "--verify", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert (status, found["selftest"]["passed"]) == (0, True), found["selftest"]["checks"]
    assert found["selftest"]["device"]["design_hash"] == found["design_hash"]
    return found


@long
def test_synth_verifies_a_bitstream(tmp_path, capsys):
    found = verified(capsys, *SYNTH, "--board", "icebreaker", "-o", tmp_path)
    assert found["selftest_command"] == "hystnet selftest paper:1 --channels=256 --port PORT"


@long
def test_synth_verifies_a_routed_netlist(tmp_path, capsys):
    verified(capsys, "synth", "paper:1", "--rule", "lean", "--width", 1, "--board", "tangnano9k", "-o", tmp_path)
    kinds = re.findall(r'"type": "(\w+)"', gzip.decompress((tmp_path / "routed.json.gz").read_bytes()).decode())
    assert {"ALU", "SDP"} <= set(kinds)


def with_inverted_luts(folder, chosen):
    """A real bitstream, with new checksums. Each logic cell has 20 bits in two rows of its tile, and 16 are its LUT."""
    lines = unpack((folder / "hystnet.bin").read_bytes(), folder).read_text().splitlines()
    for name in chosen:
        _, x, y, z = name.split()
        first = lines.index(f".logic_tile {x} {y}") + 1 + 2 * int(z)
        for row in (first, first + 1):
            lines[row] = lines[row][:36] + lines[row][36:44].translate(str.maketrans("01", "10")) + lines[row][44:]
    (folder / "changed.asc").write_text("\n".join(lines) + "\n")
    tools.run("icepack", folder, "changed.asc", "changed.bin")
    return folder / "changed.bin"


def lut_that_writes_a_neurons_potential(sound):
    """The nearest one in front of the data pin of a block RAM that is 16 bits wide, unlike the serial buffer."""
    circuit = sound.chip.circuit
    ram = next(ram for ram in circuit.blocks if not ram.number("WRITE_MODE"))
    net = next(net for net in map(circuit.source, ram.pins["WDATA"]) if net in circuit.gates | circuit.registers)
    return circuit.gates[circuit.source(circuit.registers[net].inputs[0]) if net in circuit.registers else net].name


@long
def test_a_changed_lut_fails_the_verification_and_is_the_logic(sound, tmp_path, capsys, monkeypatch):
    changed = read_bitstream(with_inverted_luts(tmp_path, [name := lut_that_writes_a_neurons_potential(sound)]))
    before, after = (
        {table.name: table.bits for table in each.chip.circuit.gates.values()} for each in (sound, changed)
    )
    assert {lut for lut in before if before[lut] != after[lut]} == {name}

    monkeypatch.setattr(VirtualBoard, "of_bitstream", lambda _: VirtualBoard(changed))
    status = main([*SYNTH, "--board", "icebreaker", "--verify", "-o", str(tmp_path), "--json"])
    found = json.loads(capsys.readouterr().out)
    assert (status, found["selftest"]["cause"], "selftest_command" in found) == (1, "logic", False)


@long
def test_a_stuck_bit_is_the_memory(sound):
    assert faults.tested(faults.with_a_stuck_bit(sound, np.random.default_rng(1))).cause == "memory"


@long
def test_a_bitstream_for_another_problem(sound):
    with VirtualBoard(sound) as board:
        found = self_test(board.port, load("paper:2"))
    assert (found.cause, "25 cells" in found.checks[-1].finding) == ("problem", True)


@long
def test_a_board_with_another_oscillator_is_a_wrong_rate(sound):
    with VirtualBoard(sound) as board:
        board.baud_error = 12 / 16 - 1
        found = self_test(board.port)
    assert found.cause == "rate"
    assert float(re.search(r"([\d.]+) times", found.checks[0].finding)[1]) == pytest.approx(16 / 12, rel=0.07)


@long
def test_a_bitstream_that_is_cut_off(sound, tmp_path):
    (tmp_path / "half.bin").write_bytes((tmp_path / "hystnet.bin").read_bytes()[:50_000])
    with pytest.raises(InputError, match=r"half\.bin: this iCE40 bitstream is damaged or cut off"):
        VirtualBoard.of_bitstream(tmp_path / "half.bin")


def test_without_icestorm_nothing_is_built_and_the_package_is_named(tmp_path, monkeypatch, capsys):
    which = shutil.which
    monkeypatch.setattr(shutil, "which", lambda name, **how: None if name == "icebox_vlog" else which(name, **how))
    (tmp_path / "a.bin").write_bytes(ICE40_PREAMBLE)
    with pytest.raises(HystnetError, match="apt install fpga-icestorm"):
        VirtualBoard.of_bitstream(tmp_path / "a.bin")
    assert main([*SYNTH, "--board", "icebreaker", "--verify", "-o", str(tmp_path / "out")]) == 1
    assert ("apt install fpga-icestorm" in capsys.readouterr().err, (tmp_path / "out").exists()) == (True, False)


# The SHA-256 of "abc" is the example of FIPS 180.
ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


@pytest.mark.parametrize(
    ("report", "message"),
    [
        (None, r"needs the report\.json that synth wrote beside it"),
        ([], "not one that synth wrote"),
        ({"board": "ulx3s", "bitstream_sha256": "0"}, "not the bitstream that the report"),
        ({"board": "ulx3s", "bitstream_sha256": ABC, "routed_sha256": "0"}, "from another build"),
        ({"board": "ulx3s", "bitstream_sha256": ABC, "routed_sha256": ABC}, "is damaged"),
    ],
)
def test_a_routed_netlist_must_belong_to_the_bitstream(tmp_path, report, message):
    for name in ("hystnet.bit", "routed.json.gz"):
        (tmp_path / name).write_text("abc")
    if report is not None:
        (tmp_path / "report.json").write_text(json.dumps(report))
    with pytest.raises(InputError, match=rf"hystnet\.bit: .*{message}"):
        VirtualBoard.of_bitstream(tmp_path / "hystnet.bit")
