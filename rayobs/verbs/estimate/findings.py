"""What many frames together say of their causes: clocks, wiring, and the model itself."""

import math
from collections import Counter
from collections.abc import Iterator
from statistics import median

from rayobs.errors import listed
from rayobs.network import Network
from rayobs.notes import Note
from rayobs.verbs.estimate.tally import Tally
from rayobs.views.text import counted

_MISFIT = (
    "Check that the network is the one that was measured, with today's outages in `open`; that "
    "`voltage_error` and `current_error` are not too small; and that `zero_injection` holds."
)
_MOST_CLOCKS = 10
# By cause: the note's code, and its clause.
_CAUSES = {
    "reversed": (
        "reversed_currents",
        "currents that look reversed, and were left out: {}. A current flows from its bus into "
        "the circuit, so check the polarity and the far bus.",
    ),
    "zero": (
        "currents_read_zero",
        "currents that read zero although the voltages drive one: {}. If such a circuit is open, "
        "name it in `open`.",
    ),
    "range": ("out_of_range", "phasors that are far too high, and were left out: {}."),
}


def no_fit(network: Network) -> str:
    return f"no frame fits {network.name}, since too many of its phasors are suspect. {_MISFIT}"


def findings(tally: Tally) -> Iterator[Note]:
    yield from _clocks(tally)
    for cause, (code, clause) in _CAUSES.items():
        counts = tally.causes[cause].most_common()
        if usual := [
            (n, count) for n, count in counts if cause == "range" or _is_usual(tally, n, count)
        ]:
            names = [tally.channels.each[phasor].name for phasor, _ in usual]
            each = (
                f"{name} ({counted(n, 'frame')})" for name, (_, n) in zip(names, usual, strict=True)
            )
            yield Note.warning(code, clause.format(listed(each)), phasors=names[:30])
    if tally.rejected:
        frames = counted(tally.rejected, "frame has", "frames have")
        clause = f"{frames} too many suspects to be trusted, and no estimate. {_MISFIT}"
        yield Note.warning("frames_rejected", clause, count=tally.rejected)
    if 2 * tally.noisy > tally.count > 2:
        clause = f"most frames fail the test even without their suspects. {_MISFIT}"
        yield Note.warning("frames_misfit", clause, count=tally.noisy)
    if tally.zeros:
        sentence = (
            "Values taken for dropouts, since they and their device's voltage are exactly 0: "
            f"{tally.zeros:,}."
        )
        yield Note("zeros_as_dropouts", sentence, count=tally.zeros)


def _is_usual(tally: Tally, phasor: int, count: int) -> bool:
    """Now and then noise or a random error looks as if it had a cause."""
    is_lasting = count >= max(3, tally.present[phasor] / 50) or 2 * count > tally.present[phasor]
    return bool(is_lasting and 2 * count > tally.suspected[phasor])


def _clocks(tally: Tally) -> Iterator[Note]:
    names, has_names = tally.channels.device_names, any(c.device for c in tally.channels.each)
    noun = "device" if has_names else "the PMU at"
    by_frames = sorted(tally.turns.items(), key=lambda item: (-len(item[1]), item[0]))
    told = 0
    for device, turns in by_frames:
        is_certain = any(turn.is_certain for turn in turns)
        if told == _MOST_CLOCKS or not (is_certain or 2 * len(turns) > tally.doubted[device]):
            continue
        told, angle = told + 1, math.degrees(median(turn.angle for turn in turns))
        twins = Counter(twin for turn in turns for twin in turn.twins)
        others = [names[twin] for twin, count in twins.items() if 2 * count > len(turns)]
        clause = (
            f"all the phasors of {noun} {names[device]} {'are' if is_certain else 'may be'} turned "
            f"by one angle, about {angle:.2g} degrees, in {counted(len(turns), 'frame')}: "
            "check its clock."
        )
        clause += f" That of {noun} {listed(others)} would explain it too." * bool(others)
        clause += " One bad phasor would explain it too." * (not is_certain)
        fields = {"angle": angle, "frames": len(turns), "certain": is_certain, "twins": others}
        yield Note.warning("clock_error", clause, device=names[device], **fields)
