import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from hystnet import HystnetError
from hystnet_rtl.toolchain.builds import cached_build, run_tool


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
        return (cached_build("kind", ["same"], build) / "product").read_text()

    assert list(ThreadPoolExecutor(2).map(ask, range(2))) == ["whole", "whole"]
    assert len(built) == 1
    cached_build("kind", ["other"], build)
    assert len(built) == 2


def test_a_failed_build_leaves_nothing_to_reuse():
    def fail(folder):
        (folder / "product").write_text("half")
        run_tool(["sh", "-c", "echo 'ERROR: no room'; echo bye; exit 3"], folder)

    with pytest.raises(HystnetError, match="sh failed: ERROR: no room"):
        cached_build("kind", ["same"], fail)
    assert list(cached_build("kind", ["same"], lambda folder: None).iterdir()) == []
