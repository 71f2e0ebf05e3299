"""Checking the proof of a placement."""

from typing import Unpack

from rayobs.jobs.verb import Question, verb
from rayobs.verbs.keywords import VerifyKeywords
from rayobs.verbs.scenario_options import with_scenarios
from rayobs.verbs.verification.options import VerifyOptions
from rayobs.verbs.verification.result import Verification


@verb(VerifyOptions)
def verify(
    network: object,
    certificate: object,
    *,
    scenarios: object = None,
    **options: Unpack[VerifyKeywords],
) -> Question[Verification]:
    """Audit a certificate's plan, check each of its rows, and have an outside solver bound them.

    The certificate is a file, its content as bytes or a dict, or a `Placement` that holds one.
    `scenarios` are those that the plan was made for, in their order.

    >>> from rayobs import place
    >>> proof = verify("case14", place("case14", zero_injection="iterative", certificate="json"))
    >>> proof.valid, proof.cost, proof.lower_bound, proof.optimal
    (True, 3, 3, True)
    """
    return Question(with_scenarios(network, scenarios), {**options, "certificate": certificate})
