"""make notices a .venv that belongs to another folder. A stand-in for Python makes the environments, which is quick."""

import os
import shutil
import subprocess

import pytest

from tests.support import ROOT

# `-m venv` makes a folder whose programs all succeed, and notes where it did so.
PYTHON = """#!/bin/sh
[ "$2" = venv ] || exit 0
mkdir -p .venv/bin && pwd -P > .venv/made-in && echo "VIRTUAL_ENV=$(pwd -P)/.venv" > .venv/bin/activate
for program in python pip; do printf '#!/bin/sh\\necho "$*" >> .venv/log\\n' > .venv/bin/$program; done
chmod +x .venv/bin/*
"""


@pytest.fixture
def checkout(tmp_path):
    (tmp_path / "python").write_text(PYTHON)
    (tmp_path / "python").chmod(0o755)
    (folder := tmp_path / "it's the first").mkdir()
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(ROOT / name, folder)
    return folder


def set_up(folder):
    """Where its .venv was made, and how often hystnet has been installed into that."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    subprocess.run(["make", "setup", "PYTHON=../python"], cwd=folder, env=env, check=True, capture_output=True)
    return (folder / ".venv/made-in").read_text().strip(), (folder / ".venv/log").read_text().count("pip install")


def test_its_own_is_kept(checkout):
    assert set_up(checkout) == set_up(checkout) == (str(checkout.resolve()), 1)


@pytest.mark.parametrize("made_by_make", [True, False])
@pytest.mark.parametrize("relocate", [shutil.copytree, shutil.move])
def test_that_of_a_copied_or_moved_checkout_is_made_again(checkout, relocate, made_by_make):
    set_up(checkout)
    if not made_by_make:
        (checkout / ".venv/checkout").unlink()
    relocate(checkout, second := checkout.with_name("second"))
    assert set_up(second) == set_up(second) == (str(second.resolve()), 1)


def test_one_that_the_user_made_here_is_kept(checkout):
    subprocess.run(["../python", "-m", "venv", ".venv"], cwd=checkout, check=True)
    (checkout / ".venv/the user's").touch()
    set_up(checkout)
    assert (checkout / ".venv/the user's").exists()
