"""Which names are URLs, and how they are shown. No store is asked."""

from pathlib import Path

import pytest

import rayobs
from rayobs.urls import located, without_credentials


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("S3://bucket//a/b c.csv/", "s3://bucket/a/b c.csv"),
        ("s3://bucket", "s3://bucket"),
        ("s3://bucket/me@home:1/why?.csv", "s3://bucket/me@home:1/why?.csv"),
        ("s3://key:se/cr+et@bucket/a.xlsx?region=x#Sheet", "s3://bucket/a.xlsx#Sheet"),
        ("hdfs://host:8020/me@home", "hdfs://host:8020/me@home"),
        ("abfs://box@account.test/a?sv=1&sig=secret", "abfs://box@account.test/a"),
    ],
)
def test_a_url_is_shown_without_credentials(given, shown):
    assert str(located(given)) == shown
    assert "cr" not in repr(located(given)) + without_credentials(f"Bad {given} here")


@pytest.mark.parametrize("name", ["s3", "s3:x.csv", "C://grids/a.csv", "./s3://a", "a/b.csv"])
def test_other_names_are_paths(name):
    assert located(name) == Path(name)


@pytest.mark.parametrize(
    ("url", "cause"),
    [("s3a://me:secret@bucket/a.csv", "opens no s3a:// URL"), ("s3://", "names no bucket")],
)
def test_a_url_that_cannot_be_opened_makes_no_folder(url, cause, run, tmp_path):
    for command in (f"info {url}", f"study case14 --out {url}"):
        status, _, message = run(command)
        assert status == 2 and cause in message and "secret" not in message
    assert not list(tmp_path.iterdir())


def test_a_file_url_is_a_path(tmp_path):
    out = tmp_path / "a plan.json"
    rayobs.place("case14", out=out.as_uri())
    assert rayobs.check("case14", sensors=out.as_uri()).verdict
    with pytest.raises(rayobs.InputError, match="a file that this job reads"):
        rayobs.check("case14", sensors=out.as_uri(), out=out)
