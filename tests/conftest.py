import os
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already use every core

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# The longest tests, which go first so that no core is left waiting for them at the end.
_LONG = ("test_full_size", "test_package", "test_bitstream", "test_all_eight", "test_sparse_serial", "at_gate_level")
# What `make quick` leaves out: whatever runs Yosys, a simulator's compiler or an installer, and long searches.
_SLOW = (
    *(
        "tests/rtl/sim",
        "tests/rtl/host",
        "test_sparse_lockstep",
        "test_proofs",
        "test_export",
        "test_wishbone",
        "test_hardware",
        "test_package",
        "test_studies",
    ),
    *("tests/benchmarks", "address_space", "test_results_do_not_depend", "test_the_inner_loop", "[export "),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if any(name in item.nodeid for name in _SLOW):
            item.add_marker("slow")
    long = [item for item in items if any(name in item.nodeid for name in _LONG)]
    short = [item for item in items if item not in long]
    middle = len(short) // 2
    items[:] = long[::2] + short[:middle] + long[1::2] + short[middle:]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"nothing may be skipped in CI: {report.longrepr}"
    return report


@pytest.fixture
def ctrl_c():
    """Under nohup, or in the background of a script, Python inherits a SIGINT that is ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.fixture
def icarus():
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is not installed")
    return "icarus"


@pytest.fixture
def quick_simulator():
    """Icarus starts much sooner on a small design."""
    return "icarus" if shutil.which("iverilog") else "verilator"
