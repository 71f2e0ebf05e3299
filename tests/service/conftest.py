import pytest

from tests.service.running import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One service for the tests that neither harm it nor need settings of their own."""
    with Server(tmp_path_factory.mktemp("service"), "--upload-mb", "8") as running:
        yield running.wait_until_ready()


@pytest.fixture
def client(server):
    with server.client() as connected:
        yield connected
