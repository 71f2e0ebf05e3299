"""A claim of the paper beside our finding, and the one reading of its words that all items use."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

# "Abrupt", "sharp" and "significantly" mean this factor at least.
MUCH = 2
# "About", "close" and "no significant difference" mean within this share.
NEAR = 0.1


class Claim(NamedTuple):
    data: str
    claim: str
    paper: str
    ours: str
    # What must hold for the claim to agree.
    test: str
    # None where our data or our choices make the comparison no test.
    agrees: bool | None
    note: str = ""


def printed(data: str, claim: str, paper: str, ours: str, note: str = "") -> Claim:
    """A figure that the paper prints, which ours must equal in every digit given."""
    return Claim(data, claim, paper, ours, "equal", paper == ours, note)


def untested(claim: Claim, reason: str) -> Claim:
    return claim._replace(test="none", agrees=None, note=reason)


def scattered(data: str, claim: str, paper: int, ours: Sequence[int], note: str = "") -> Claim:
    """A count that depends on ties, which the paper broke in some way of its own."""
    found = f"{spread(ours, 'd')}; the paper's in {ours.count(paper)} of {len(ours)} seeds"
    return Claim(data, claim, str(paper), found, "equal for some seed", paper in ours, note)


def explained(claim: Claim, reason: str) -> Claim:
    """With the reason why it differs, if it does."""
    return claim if claim.agrees else claim._replace(note=reason)


def spread(values: Iterable[float], form: str) -> str:
    """The least and the greatest over the seeds."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(end, form) for end in (ordered[0], ordered[-1])))
