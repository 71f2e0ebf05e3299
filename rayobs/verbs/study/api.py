"""A study of a network or a model, and its report."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

from rayobs.errors import InputError
from rayobs.jobs.result_folder import read_result
from rayobs.jobs.verb import Question, verb
from rayobs.storage import write_atomically
from rayobs.urls import Url, located
from rayobs.verbs.heading import HeadingOptions
from rayobs.verbs.keywords import FilePath, MetabolicStudyKeywords, StudyKeywords
from rayobs.verbs.scenario_options import with_scenarios
from rayobs.verbs.study.accuracy import AccuracyTradeoff, EstimationErrors
from rayobs.verbs.study.critical import CriticalPhasors
from rayobs.verbs.study.options import MetabolicStudyOptions, StudyOptions
from rayobs.verbs.study.requirement_costs import RequirementCosts
from rayobs.verbs.study.result import REPORT, Study

__all__ = [
    "AccuracyTradeoff",
    "CriticalPhasors",
    "EstimationErrors",
    "RequirementCosts",
    "Study",
    "metabolic_study",
    "report",
    "study",
]


@verb(StudyOptions)
def study(
    network: object, *, scenarios: object = None, **options: Unpack[StudyKeywords]
) -> Question[Study]:
    """A placement with its audit, the other methods beside it, and the observability curves.

    With `out`, it writes a folder that holds `report.html`, `summary.json`, `placement.csv` and a
    Parquet table for each part. `scenarios` is a list of further cases of the grid.

    >>> study("case14").parts["placement"].count
    4
    """
    return Question(with_scenarios(network, scenarios), options)


@verb(MetabolicStudyOptions)
def metabolic_study(model: object, **options: Unpack[MetabolicStudyKeywords]) -> Question[Study]:
    """The facts, a set to measure and both curves; `out` names a folder to write them to.

    >>> from rayobs import metabolic
    >>> list(metabolic.study("example", realizations=10).parts)
    ['info', 'placement', 'curve_all', 'curve_optimal']
    """
    return Question([model], options)


def report(
    folder: FilePath,
    *,
    out: FilePath | None = None,
    title: str | None = None,
    currency: str | None = None,
) -> Path | str:
    """Write `report.html` again from the folder of a study, and return its path or URL.

    Nothing is solved or sampled again. `out` names another `.html` file to write instead.
    `title` and `currency` take the place of the study's own.
    """
    path = located(folder) / REPORT if out is None else located(out)
    if path.suffix.lower() != ".html":
        raise InputError(f"`out='{path}'`: name a file that ends in .html.")
    result = read_result(located(folder))
    if not isinstance(result, Study):
        raise InputError(f"{located(folder)} holds no study: `rayobs study` makes one.")
    if isinstance(path, Url):
        path.check_writable(is_folder=False)
    heading = HeadingOptions.checked({"title": title, "currency": currency})
    result = replace(result, settings={**result.settings, **heading.model_dump(exclude_none=True)})
    write_atomically(path, result.file_content(REPORT))
    return str(path) if isinstance(path, Url) else path
