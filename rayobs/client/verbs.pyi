# Written from rayobs/kinds.py by `make reference`. Do not edit.
# ruff: noqa
# fmt: off
from typing import Any
from rayobs.client.session import Session
from rayobs.verbs.study.api import study as _study
from rayobs.verbs.study.api import metabolic_study as _metabolic_study
from rayobs.verbs.planning.api import place as _place
from rayobs.verbs.planning.api import check as _check
from rayobs.verbs.estimate.api import estimate as _estimate
from rayobs.verbs.verification.api import verify as _verify
from rayobs.verbs.info.api import info as _info
from rayobs.verbs.curves.api import curve as _curve
from rayobs.verbs.robustness.api import attack as _attack
from rayobs.verbs.robustness.api import defend as _defend
from rayobs.verbs.robustness.api import rewire as _rewire
from rayobs.verbs.robustness.api import evolve as _evolve
from rayobs.verbs.theory.api import theory as _theory
from rayobs.verbs.theory.api import generate as _generate
from rayobs.verbs.theory.api import ensemble as _ensemble
from rayobs.verbs.scaling.api import scaling as _scaling
from rayobs.verbs.reproduce.api import reproduce as _reproduce
from rayobs.verbs.metabolic.api import info as _metabolic_info
from rayobs.verbs.metabolic.api import place as _metabolic_place
from rayobs.verbs.metabolic.api import check as _metabolic_check
from rayobs.verbs.metabolic.api import curve as _metabolic_curve
def verb_of(kind: str) -> Any: ...
class Verbs:
    _session: Session
    def __init__(self, session: Session) -> None: ...
class NetworkVerbs(Verbs):
    study = staticmethod(_study)
    place = staticmethod(_place)
    check = staticmethod(_check)
    estimate = staticmethod(_estimate)
    verify = staticmethod(_verify)
    info = staticmethod(_info)
    curve = staticmethod(_curve)
    attack = staticmethod(_attack)
    defend = staticmethod(_defend)
    rewire = staticmethod(_rewire)
    evolve = staticmethod(_evolve)
    theory = staticmethod(_theory)
    generate = staticmethod(_generate)
    ensemble = staticmethod(_ensemble)
    scaling = staticmethod(_scaling)
    reproduce = staticmethod(_reproduce)
class MetabolicVerbs(Verbs):
    study = staticmethod(_metabolic_study)
    info = staticmethod(_metabolic_info)
    place = staticmethod(_metabolic_place)
    check = staticmethod(_metabolic_check)
    curve = staticmethod(_metabolic_curve)
