import os
import time

import pytest

from hystnet import HystnetError
from hystnet_rtl.toolchain.builds import cached_build


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HYSTNET_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def build(name):
    return cached_build("yosys", [name], lambda folder: (folder / "product").write_bytes(bytes(1000)))


def test_only_our_own_unused_entries_are_pruned(hystnet, cache):
    old, reused, new = build("old"), build("reused"), build("new")
    (theirs := cache / "logs" / "diary.txt").parent.mkdir()
    theirs.touch()
    for path in (old, reused, theirs):
        os.utime(path, (time.time() - 40 * 86_400,) * 2)
    build("reused")
    assert hystnet("cache", "--json").json["kinds"]["yosys"] == {"entries": 3, "bytes": 3000}
    assert "removed 1 entries" in hystnet("cache", "--prune").out
    assert [path.exists() for path in (old, reused, new, theirs)] == [False, True, True, True]
    assert hystnet("cache", "--prune", 0, "--json").json["bytes"] == 0
    assert theirs.exists()


def test_a_read_only_cache_serves_what_it_has(monkeypatch):
    built = build("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions would not stop root
    assert build("old") == built
    with pytest.raises(HystnetError, match="read-only; set HYSTNET_CACHE"):
        build("new")
