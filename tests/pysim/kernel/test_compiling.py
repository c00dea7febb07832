"""The kernel's cache and its workers, tried on tiny functions."""

import importlib
import logging
import os
import signal
import subprocess
import sys
import threading
import time

import pytest
from numba.core import event

from hystnet.kernel import entries, workshop
from hystnet.kernel.compiler import parts_called_by

# A worker that imports this leaves a file named after its process id, and then does what the test has asked for.
TINY = """
import os, pathlib, sys, time
from hystnet.kernel.compiler import compiled

if "worker_program" in sys.argv[0]:
    workers = pathlib.Path(__file__).with_name("workers")
    (workers / str(os.getpid())).touch()
    while len(list(workers.iterdir())) < int(os.environ.get("WAIT_FOR_WORKERS", 0)):
        time.sleep(0.01)
    if "WORKERS_DIE" in os.environ:
        os._exit(1)

@compiled
def twice(x):
    return 2 * x

@compiled
def thrice(x):
    return 3 * x
"""


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """Imports the tiny functions afresh, as a new process would. Their cache is empty at first."""
    (tmp_path / "tiny.py").write_text(TINY)
    (tmp_path / "workers").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(entries, "unsaved", {})

    def afresh():
        entries.folder.cache_clear()
        sys.modules.pop("tiny", None)
        return importlib.import_module("tiny")

    yield afresh
    entries.folder.cache_clear()
    sys.modules.pop("tiny", None)


@pytest.fixture
def workers(tmp_path):
    """The process ids of the workers so far."""
    return lambda: [int(path.name) for path in (tmp_path / "workers").iterdir()]


@pytest.fixture
def progress(caplog, monkeypatch):
    """The lines of progress so far."""
    monkeypatch.setattr(logging.getLogger("hystnet"), "propagate", True)
    monkeypatch.setattr(logging.getLogger("hystnet"), "handlers", [])
    caplog.set_level(logging.INFO, "hystnet")
    return lambda: caplog.messages


def compiled_here(function):
    return bool(function.stats.cache_misses)


def is_running(process):
    try:
        os.kill(process, 0)
    except ProcessLookupError:
        return False
    return True


def with_a_flipped_bit(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    "damage",
    [with_a_flipped_bit, lambda whole: whole[:200] + bytes(500) + whole[700:], lambda whole: whole[:60], lambda _: b""],
    ids=["bit", "zeros", "cut", "empty"],
)
def test_a_damaged_entry_is_made_again(tiny, tmp_path, damage):
    tiny().twice(21)
    [file] = (tmp_path / "cache").glob("*/*/*")
    file.write_bytes(damage(file.read_bytes()))
    for is_compiled in (True, False):
        twice = tiny().twice
        assert (twice(21), compiled_here(twice)) == (42, is_compiled)


def test_an_entry_under_the_name_of_another_is_not_run(tiny, tmp_path):
    first = tiny()
    assert (first.twice(1), first.thrice(1)) == (2, 3)
    thrice, twice = sorted((tmp_path / "cache").glob("*/*/*"))
    twice.write_bytes(thrice.read_bytes())
    assert tiny().twice(21) == 42


def test_other_types_and_an_edited_function_have_their_own_entries(tiny, tmp_path):
    assert (tiny().twice(2), tiny().twice(0.25)) == (4, 0.5)
    (tmp_path / "tiny.py").write_text(TINY.replace("2 * x", "20 * x"))
    assert tiny().twice(2) == 40


def test_workers_compile_side_by_side_and_a_warm_start_has_none(tiny, workers, progress, monkeypatch):
    monkeypatch.setenv("WAIT_FOR_WORKERS", "2")
    monkeypatch.setattr(workshop, "_BETWEEN_LINES", 0)
    cold = tiny()

    def forecast():
        needed = parts_called_by(lambda: (cold.thrice(0), cold.twice(0)))
        return [parts_called_by(lambda: cold.thrice(0.5)), needed]

    with workshop.compiling_ahead(forecast, cores=2):
        with workshop.compiling_ahead(forecast, cores=2):
            assert cold.twice(21) == 42
        assert cold.thrice(5) == 15
    assert not (compiled_here(cold.twice) or compiled_here(cold.thrice))
    assert [is_running(worker) for worker in workers()] == [False, False]
    announcement, *later = progress()
    assert announcement.startswith("compiling the kernel, for about ")
    assert later
    assert all(" of 2 parts done, about " in line for line in later)

    with workshop.compiling_ahead(pytest.fail, cores=2):
        assert tiny().twice(4) == 8
    assert (len(workers()), progress()) == (2, [announcement, *later])


def test_a_cache_that_cannot_be_written(tiny, tmp_path, monkeypatch):
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path / "tiny.py" / "cache"))
    cold = tiny()
    with workshop.compiling_ahead(list, cores=1):
        assert (cold.twice(21), compiled_here(cold.twice)) == (42, False)
    assert (cold.thrice(5), compiled_here(cold.thrice)) == (15, True)


@pytest.mark.parametrize("cause", ["dies", "cannot start"])
def test_without_a_worker_the_process_compiles_for_itself(tiny, tmp_path, monkeypatch, cause):
    if cause == "dies":
        monkeypatch.setenv("WORKERS_DIE", "1")
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    cold = tiny()
    with workshop.compiling_ahead(list, cores=1):
        assert (cold.twice(21), cold.thrice(5)) == (42, 15)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_ends_the_wait_and_the_workers(tiny, workers, monkeypatch):
    monkeypatch.setenv("WAIT_FOR_WORKERS", "2")  # so the only one never finishes

    def interrupt():
        while not workers():
            time.sleep(0.01)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    cold = tiny()
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt), workshop.compiling_ahead(list, cores=1):
        cold.twice(21)
    assert [is_running(worker) for worker in workers()] == [False]
    assert not compiled_here(cold.twice)


def test_llvm_never_runs_on_the_thread_that_gets_ctrl_c(tiny):
    threads = set()

    class Listener(event.Listener):
        def on_start(self, _):
            threads.add(threading.current_thread())

        on_end = on_start

    for twice in (tiny().twice, tiny().twice):  # compiled, and then loaded
        with event.install_listener("numba:llvm_lock", Listener()):
            assert twice(21) == 42
    assert threads
    assert threading.main_thread() not in threads


SCRIPT = """
import tiny
from hystnet.kernel.workshop import compiling_ahead
print("begun")
with compiling_ahead(list, cores=1):
    print(tiny.twice(21), bool(tiny.twice.stats.cache_misses))
"""


def test_programs_without_a_main_guard_at_the_same_time(tiny, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py"]
    programs = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    assert [program.communicate()[0] for program in programs] == ["begun\n42 False\n"] * 2


def test_a_worker_ends_when_its_parent_is_killed(tiny, tmp_path, workers, monkeypatch):
    monkeypatch.setenv("WAIT_FOR_WORKERS", "2")
    (tmp_path / "script.py").write_text(SCRIPT)
    # The worker opens this pipe, which therefore ends when the worker does.
    os.mkfifo(pipe := tmp_path / "pipe")
    (tmp_path / "tiny.py").write_text(
        TINY.replace("    while len", f"    pipe = open({str(pipe)!r}, 'w')\n    while len")
    )
    with subprocess.Popen([sys.executable, tmp_path / "script.py"]) as program, pipe.open() as reader:
        program.kill()
        assert reader.read() == ""
