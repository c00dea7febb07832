import errno
import os

import pytest

from hystnet import HystnetError
from hystnet.storage import write_atomically


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = write_atomically(tmp_path / "plan.json", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(HystnetError, match=r"plan\.json: cannot write: No space"):
        write_atomically(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("plan.json", "old")]


def test_links_and_permissions_survive(tmp_path):
    target = write_atomically(tmp_path / "target", "old")
    target.chmod(0o600)
    (tmp_path / "link").symlink_to(target)
    write_atomically(tmp_path / "link", "new")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)
