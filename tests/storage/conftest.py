import pytest

from tests.cli.conftest import run  # noqa: F401
from tests.storage.seaweed import object_store


@pytest.fixture(scope="session")
def _shared_store(tmp_path_factory):
    with object_store(tmp_path_factory.mktemp("store")) as store:
        yield store


@pytest.fixture
def store(_shared_store, monkeypatch, tmp_path):
    """The store that tests share, with its owner's credentials in the environment."""
    for name, value in _shared_store.environment.items():
        monkeypatch.setenv(name, value)
    # Results that a store did not take go to the temporary folder.
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return _shared_store


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    monkeypatch.setattr("rayobs.Study._figures", lambda *_: {})
