import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from hystnet import HystnetError, cache
from hystnet_rtl.toolchain.builds import cached_build
from hystnet_rtl.toolchain.programs import run_tool
from hystnet_rtl.toolchain.side_by_side import side_by_side


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path))


def test_two_builders_at_once_build_once():
    built, together = [], threading.Barrier(2)

    def build(folder):
        built.append(folder)
        (folder / "product").write_text("whole")

    def ask(_):
        together.wait()
        return (cached_build("yosys", ["same"], build) / "product").read_text()

    assert list(ThreadPoolExecutor(2).map(ask, range(2))) == ["whole", "whole"]
    assert len(built) == 1
    cached_build("yosys", ["other"], build)
    assert len(built) == 2


def test_a_failed_build_leaves_nothing_to_reuse():
    def fail(folder):
        (folder / "product").write_text("half")
        run_tool(["sh", "-c", "echo 'ERROR: no room'; echo bye; exit 3"], folder)

    with pytest.raises(HystnetError, match="sh failed: ERROR: no room"):
        cached_build("yosys", ["same"], fail)
    assert list(cached_build("yosys", ["same"], lambda folder: None).iterdir()) == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda folder: (folder / "product").write_text("whale"),
        lambda folder: (folder / "product").unlink(),
        lambda folder: folder.with_suffix(".sum").write_bytes(b"\xff"),
    ],
    ids=["changed", "lost", "its checksum"],
)
def test_a_damaged_entry_is_built_again(damage):
    def build(folder):
        built.append((folder / "product").write_text("whole"))

    built = []
    damage(cached_build("yosys", ["same"], build))
    assert [(cached_build("yosys", ["same"], build) / "product").read_text() for _ in range(2)] == ["whole", "whole"]
    assert len(built) == 2


@pytest.mark.parametrize("kind", cache.KINDS)
def test_every_kind_is_pruned_whole(kind, tmp_path):
    cached_build(kind, ["same"], lambda folder: (folder / "product").touch())
    assert [entry.kind for entry in cache.prune(0)] == [kind]
    assert list((tmp_path / kind).iterdir()) == []


def test_no_kind_can_be_left_off_the_list():
    with pytest.raises(ValueError, match="not among the KINDS"):
        cached_build("unlisted", [], lambda folder: None)


def test_tasks_run_side_by_side_and_keep_their_order():
    together = threading.Barrier(2, timeout=60)
    assert side_by_side([lambda: (together.wait(), "first")[1], lambda: (together.wait(), "second")[1]]) == [
        "first",
        "second",
    ]


def test_no_task_starts_after_an_error():
    started = []
    with pytest.raises(ZeroDivisionError):
        side_by_side([lambda: 1 / 0, lambda: started.append(1)], at_once=1)
    assert started == []
