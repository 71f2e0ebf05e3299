import pytest

from rayobs.formats.loading import load_network
from rayobs.formats.options import ReadOptions


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(save):
    """Load a network from the content of a file."""
    return lambda content, name="grid.csv", **options: load_network(
        save(content, name), ReadOptions(**options)
    )
