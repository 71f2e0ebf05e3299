"""Progress is a bar with the time left on a terminal, and nothing elsewhere unless asked for."""

import io
import re
import sys

from typer.testing import CliRunner

from rayobs.cli.main import build_app
from rayobs.context import Progress
from rayobs.jobs import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_terminal_gets_a_bar_with_the_time_left(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "100")
    with progress.shown_progress() as show:
        for done in (1, 2, 3):
            show(Progress("[b]stage", done, 10**9))
    assert re.search(r"\[b\]stage .*\d+:\d\d\S* left", sys.stderr.getvalue())


def test_elsewhere_there_is_none_unless_it_is_asked_for(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    arguments = ["curve", "case14", "--executor", "inline"]
    assert CliRunner().invoke(build_app("curve"), arguments).stderr == ""
    asked = CliRunner().invoke(build_app("curve"), [*arguments, "--progress"]).stderr
    assert asked and "\x1b" not in asked
