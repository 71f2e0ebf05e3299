"""The command in a study's report runs as printed, in the result folder."""

import html
import json
import re
from pathlib import Path

import pytest

import rayobs

FILES = {
    "now.csv": "from,to\na,b\nb,c c\nc c,d\nd,e\ne,a\n",
    "later.csv": "from,to\na,b\nb,c c\nc c,d\nd,e\ne,f\nb,d\n",
    "held.csv": "bus,far bus,circuit\n2,3,1\n",
    "costs.csv": "bus,cost\n2,3\n",
    "events.csv": "event,from,to\nstorm,2,4\n",
    "medium.csv": "reaction,uptake\nEX_glc,10\nEX_o2,15\n",
}


@pytest.mark.parametrize(
    "asked",
    [
        "study now.csv --scenario later.csv --targets 'where: degree > 1' --forbid 'c c'",
        "study case14 --existing held.csv --costs costs.csv --contingencies events.csv "
        '--survive line,pmu --phase-budgets 2,3 --title "It\'s $5" --certificate proof.json',
        "metabolic study example --medium medium.csv",
    ],
)
def test_it_asks_the_same_question(run, monkeypatch, asked):
    for name, text in FILES.items():
        Path(name).write_text(text)
    assert run(f"{asked} --realizations 2 --executor inline --out first").status == 0
    monkeypatch.chdir("first")
    printed = re.search('<pre class="card">rayobs (.*?)</pre>', Path("report.html").read_text())
    assert run(f"{html.unescape(printed[1])} --executor inline").status == 0
    first, again = (json.loads(Path(folder, "job.json").read_text()) for folder in (".", "again"))
    assert again["job"] == first["job"]


def test_a_report_takes_another_title_and_currency(tmp_path):
    rayobs.study("case14", site_cost=5, realizations=2, out=tmp_path)
    report = rayobs.report(tmp_path, title="<b>Five years</b>", currency="£").read_text()
    assert "&lt;b&gt;Five years" in report
    assert "cost £20" in report
