import pytest

from hystnet import load


@pytest.fixture
def write(tmp_path):
    def write(content, name):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def read(write):
    """Loads a problem from this content. `demands` may be the content of a second file."""

    def read(content, name="network.csv", **options):
        if isinstance(options.get("demands"), str | bytes):
            options["demands"] = write(options["demands"], "demands.csv")
        return load(write(content, name), **options)

    return read
