"""What rayobs writes is whole and well formed, whatever the ids and however full the disk."""

import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pytest

import rayobs

ODD_IDS = ["a\ufffeb", "c\uffff", "d\x01e", "f\ng", "h\ri", "'=j", "=k", "<r>&</r>", "l_x0041_"]
# A limit on the size of files fails a write as a full disk does.
LIMITED = """
import resource, sys
from rayobs.cli.main import main
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv.pop()),) * 2)
main()
"""


def stars(hubs):
    return [(hub, f"leaf {number} {leaf}") for number, hub in enumerate(hubs) for leaf in "ab"]


def test_odd_ids_read_back_from_a_workbook(tmp_path):
    network, path = rayobs.load(stars(ODD_IDS)), tmp_path / "plan.xlsx"
    assert set(rayobs.place(network, out=path).sensors) == set(ODD_IDS)
    with zipfile.ZipFile(path) as book:
        for name in book.namelist():
            ElementTree.fromstring(book.read(name))
    assert set(rayobs.check(network, path).sensors) == set(ODD_IDS)


def test_an_svg_with_odd_names_is_well_formed():
    from rayobs.views.charts import Bars
    from rayobs.views.figures import figure_bytes

    bars = Bars("a\ufffe--\x01", "Buses", dict.fromkeys(ODD_IDS, 1))
    assert ElementTree.fromstring(figure_bytes([bars], [".svg"])[".svg"]).tag.endswith("svg")


def run_limited(folder, most_bytes, *arguments):
    command = [sys.executable, "-B", "-c", LIMITED, *arguments, str(most_bytes)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


@pytest.mark.skipif(sys.platform == "win32", reason="has no limit on the size of files")
@pytest.mark.parametrize("writing", ["--export=plan.lp", "--export=plan.mps", "--out=plan.xlsx"])
def test_a_full_disk_gives_one_error_and_no_file(tmp_path, writing):
    done = run_limited(tmp_path, 2000, "place", "case118", writing)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (3, "", [])
    assert "Cannot write" in done.stderr and len(done.stderr.splitlines()) == 1
