import shlex
import sys
from typing import NamedTuple

import pytest

from rayobs.cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(monkeypatch, capfd, tmp_path):
    """Run `rayobs ARGUMENTS` in an empty folder. What solvers print from C is caught as well."""
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        monkeypatch.setattr(sys, "argv", ["rayobs", *shlex.split(arguments)])
        with pytest.raises(SystemExit) as end:
            main()
        return Outcome(end.value.code, *capfd.readouterr())

    return run
