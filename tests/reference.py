"""Access to the reference data, which is licensed for tests only and kept outside the project."""

from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def data_path(*parts):
    """A file or folder of the reference data; the calling test is skipped where it is absent."""
    path = DATA.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"the reference data is absent: {path}")
    return path
