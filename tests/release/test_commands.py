"""What a release's commands printed, wrote and returned, today's still do."""

import json

import pytest

from tests.release import outside

# The defaults that have changed since, each with its upgrade step in the changelog.
CHANGED = {"settings.current_error = 0.003"}
PROMISED = [
    pytest.param(
        arguments,
        promised,
        id=f"{release.name} {arguments}",
        marks=pytest.mark.system if "file job.json" in promised else (),
    )
    for release in outside.RELEASES
    for arguments, promised in json.loads((release / "commands.json").read_bytes()).items()
]


@pytest.mark.parametrize(("arguments", "promised"), PROMISED)
def test_a_command_keeps_its_status_keys_columns_and_defaults(
    arguments, promised, monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    if arguments == "verify case14 proof.json":
        outside.command("place case14 --certificate proof.json")
    assert sorted({*promised} - CHANGED - {*outside.promises(arguments)}) == []
