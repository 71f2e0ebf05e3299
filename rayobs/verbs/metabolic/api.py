"""The verbs of `rayobs.metabolic`."""

from collections.abc import Iterable
from typing import Unpack

from rayobs.flux.model import Model
from rayobs.formats.models.loading import load_model
from rayobs.formats.models.objects import read_matrix
from rayobs.jobs.job import read_options
from rayobs.jobs.verb import Question, verb
from rayobs.verbs.curves.result import Curve
from rayobs.verbs.keywords import (
    IdsLike,
    MetabolicCheckKeywords,
    MetabolicCurveKeywords,
    MetabolicInfoKeywords,
    MetabolicPlaceKeywords,
)
from rayobs.verbs.metabolic.check_result import MetabolicCheck
from rayobs.verbs.metabolic.options import (
    MetabolicCheckOptions,
    MetabolicCurveOptions,
    MetabolicInfoOptions,
    MetabolicPlaceOptions,
)
from rayobs.verbs.metabolic.results import MetabolicInfo, MetabolicPlacement


def load(
    source: object,
    *,
    reactions: Iterable[object] | None = None,
    metabolites: Iterable[object] | None = None,
    bounds: Iterable[tuple[float, float]] | None = None,
    **reading: str | None,
) -> Model:
    """Read a model from a file, the name "example", a `cobra.Model` or a matrix.

    A file is SBML, COBRA JSON, .mat or YAML, compressed or not. A matrix (SciPy, NumPy or pandas)
    has a row for each metabolite, and `reactions` and `metabolites` give its ids, and `bounds` each
    reaction's least and greatest flux. Every verb takes the same sources, so loading first only
    saves reading twice.

    >>> load("example")
    <Model example: 14 metabolites, 15 reactions>
    >>> load([[1, -0.5]], reactions=["make", "use"], metabolites=["A"]).reactions
    ('make', 'use')
    """
    options = read_options(reading)
    if reactions is None and metabolites is None and bounds is None:
        return load_model(source, options)
    pairs = None if bounds is None else list(bounds)
    return read_matrix(source, reactions, metabolites, bounds=pairs).finish()


@verb(MetabolicInfoOptions)
def info(model: object, **options: Unpack[MetabolicInfoKeywords]) -> Question[MetabolicInfo]:
    """The rank, degrees of freedom, conservation relations and fixed fluxes of a model.

    >>> facts = info("example")
    >>> facts.rank, facts.min_measurements, facts.determined_unmeasured_ids
    (12, 3, ('TRES',))
    """
    return Question([model], options)


@verb(MetabolicPlaceOptions)
def place(model: object, **options: Unpack[MetabolicPlaceKeywords]) -> Question[MetabolicPlacement]:
    """A smallest or cheapest set of measurable reactions that determines every flux, or `targets`.

    Fluxes that no measurable reactions determine are named in `never_determined`, and the set
    determines all the others.

    >>> place("example", targets=["EX_lac"]).count
    1
    """
    return Question([model], options)


@verb(MetabolicCheckOptions)
def check(
    model: object, sensors: IdsLike | None = None, **options: Unpack[MetabolicCheckKeywords]
) -> Question[MetabolicCheck]:
    """What measured reactions determine, which of them are redundant, and what to measure next.

    With `values`, the determined fluxes are solved over the rationals. With `errors` too, they are
    fitted by weighted least squares, and a chi-square test judges the measurements.

    >>> check("example", values={"EX_o2": -3}).values
    {'EX_o2': -3.0, 'TRES': 0.0, 'RESP': 6.0}
    """
    keywords = {**options, "sensors": sensors}
    return Question([model], keywords)


@verb(MetabolicCurveOptions)
def curve(model: object, **options: Unpack[MetabolicCurveKeywords]) -> Question[Curve]:
    """LOC, FON and LUC as undetermined fluxes are measured in random order.

    FON is the fraction of the fluxes determined, and LOC their largest set that is joined through
    shared metabolites (Yang, Wang and Motter, Phys. Rev. Lett. 109, 258701, supplement).

    >>> curve("example", realizations=10).table["sensors"].to_pylist()
    [0, 1, 2, 3]
    """
    return Question([model], options)
