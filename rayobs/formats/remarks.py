"""What readers count on the way from a file to a graph. Each count becomes a note."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from rayobs.errors import listed
from rayobs.notes import Note

# A note's fields name this many ids at most.
_MOST_IDS = 20


class Remark(NamedTuple):
    code: str
    text: str
    # Whether nothing was dropped or assumed.
    is_description: bool = False

    def note(self, count: int, examples: Sequence[str] = ()) -> Note:
        make = Note.description if self.is_description else Note
        if not examples:
            return make(self.code, f"{self.text}: {count:,}.", count=count)
        sentence = f"{self.text}: {count:,} ({listed(examples)})."
        return make(self.code, sentence, count=count, examples=tuple(examples[:_MOST_IDS]))


Tally = Counter[Remark]

DEAD_BUSES = Remark("buses_dropped", "Buses out of service, dropped")
OPEN_BRANCHES = Remark("open_branches", "Branches out of service or switched open, dropped")
AT_DEAD_BUS = Remark("branches_at_dropped_buses", "Branches at a bus out of service, dropped")
LOOPS = Remark("loops_dropped", "Branches from a node to itself, dropped")
DC_LINKS = Remark("dc_links", "DC lines and converters, read as injections and not as lines")
REPEATED_IDS = Remark(
    "circuits_renumbered", "Circuits whose id their pair of buses had already, numbered anew"
)
IDEAL_TRANSFORMERS = Remark(
    "ideal_transformers", "Transformers of zero impedance, given a reactance of 1e-6"
)
FUSED_BUSES = Remark("buses_fused", "Buses fused by closed switches", True)
OPEN_SWITCHES = Remark("open_switches", "Open switches between buses", True)
PARALLEL = Remark(
    "parallel_circuits", "Parallel or repeated branches, merged into one line each", True
)
STAR_POINTS = Remark(
    "star_points", "Three-winding transformers, read as a star point with three legs", True
)
TWO_LIVE_WINDINGS = Remark(
    "two_live_windings", "Three-winding transformers with two live windings, read as one line", True
)
TIES = Remark(
    "zero_impedances", "Branches of zero impedance, left out of the admittance matrix", True
)
UNREAD_PARTS = Remark("parts_unread", "Tables or fields that rayobs does not know, passed over")
DUMMY_BUSES = Remark("dummy_buses", "Dummy buses of multi-section lines, which are no sites")
