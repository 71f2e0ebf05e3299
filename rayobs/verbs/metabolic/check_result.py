"""What a set of measured fluxes determines."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from rayobs.errors import listed, room_for
from rayobs.jobs.result import Result
from rayobs.verbs.metabolic.results import MOST_ROWS, out_of_reach, shortened
from rayobs.views.charts import Bars, Drawing
from rayobs.views.text import aligned, counted

SIGNIFICANCE = 0.05


@dataclass(frozen=True, kw_only=True, repr=False)
class MetabolicCheck(Result):
    """`observable` says that every wanted flux is determined.

    `table` has a row for each reaction: `reaction`, `name`, `status` (measured, redundant,
    inconsistent, determined, fixed or undetermined) and `gain`, the wanted fluxes that measuring
    it next would determine; and where they apply `value`, `value_error`, `residual`, the
    `least` and `greatest` flux, and its `flux` in `fluxes`.
    """

    observable: bool
    fon: float
    loc: float
    sensors: tuple[str, ...]
    # The measured fluxes are among the determined.
    determined: tuple[str, ...]
    # The wanted fluxes that are not determined, and those of them that never can be.
    undetermined: tuple[str, ...]
    never_determined: tuple[str, ...]
    # Measurements that the model and those listed before them determine.
    redundant: tuple[str, ...]
    # What is left of the model's degrees of freedom.
    degrees_of_freedom: int
    # The best single measurements to add, each with its gain. Of several that would tell the
    # same, only the first is here.
    measure_next: Mapping[str, int]
    # The determined fluxes; a redundant measurement has the value that the others imply. With
    # errors, all are fitted.
    values: Mapping[str, float] | None
    # For each redundant measurement, its measured value less the implied one. With errors, for
    # each measurement that others check, less the fitted one.
    residuals: Mapping[str, float] | None
    # The redundant measurements whose residual exceeds the tolerance; with errors, the exact ones
    # that do, and the `suspects` if the test rejects the fit.
    inconsistent: tuple[str, ...]
    table: pa.Table
    # Those of `measure_next`, each with its `reaction`, the targets that it `determines`, and the
    # reactions that are `alike`; with errors also `target_error` and `variance_removed`.
    suggestions: tuple[Mapping[str, Any], ...] = ()
    # With errors: the standard error of each determined flux, and the test of the fit.
    value_errors: Mapping[str, float] | None = None
    chi_square: float | None = None
    chi_square_degrees: int | None = None
    p_value: float | None = None
    # Of rejected values: those most likely at fault; several if the data cannot tell.
    suspects: tuple[str, ...] = ()
    # Whether a steady state within the bounds, or else the directions, has the values within their
    # errors; and what the bounds leave to each undetermined target.
    within_bounds: bool | None = None
    ranges: Mapping[str, tuple[float, float]] | None = None
    # A whole steady state that has `values`. Its other fluxes are one choice among many.
    fluxes: Mapping[str, float] | None = None
    # With bounds: whether the model's growth reaction, if it has one, can run.
    grows: bool | None = None

    @property
    def verdict(self) -> bool:
        return self.observable and not self._is_contradicted() and self.grows is not False

    def describe(self) -> str:
        answer = "Observable" if self.observable else "Not observable"
        if self._is_contradicted() or self.grows is False:
            fault = "outside the bounds" if self.within_bounds is False else "inconsistent"
            fault = "the cell cannot grow" if self.grows is False else fault
            answer += f", {'but' if self.observable else 'and'} {fault}"
        lines = [
            f"{answer}: {len(self.determined):,} of "
            f"{counted(self.table.num_rows, 'flux', 'fluxes')} determined by "
            f"{counted(len(self.sensors), 'measurement')} (FON {self.fon:.3f}, LOC {self.loc:.3f})",
            *self._fluxes(),
            *self._open_fluxes(),
            *self._agreement(),
            *self._advice(),
            *out_of_reach(self.never_determined),
        ]
        return "\n".join(lines)

    def _is_contradicted(self) -> bool:
        return bool(self.inconsistent) or self.within_bounds is False

    def _fluxes(self) -> Iterator[str]:
        given = {"flux": (self.values, ".6g"), "standard error": (self.value_errors, ".3g")}
        columns = {name: (cells, form) for name, (cells, form) in given.items() if cells}
        if columns:
            rows = [
                [key, *(f"{cells[key]:{form}}" for cells, form in columns.values())]
                for key in self._most_telling()
            ]
            yield shortened([["reaction", *columns], *rows], len(self.determined), 1)
        elif self.determined and not self.observable:
            yield f"Determined: {listed(self.determined)}"

    def _most_telling(self) -> Sequence[str]:
        """The determined fluxes. Of too many: the targets, the measured, and others but zeros."""
        if len(self.determined) <= room_for(MOST_ROWS):
            return self.determined
        sizes = self.values or self.value_errors or {}
        first = (*(self.settings.get("targets") or ()), *self.sensors, *filter(sizes.get, sizes))
        return [key for key in dict.fromkeys(first) if key in sizes][:MOST_ROWS]

    def _open_fluxes(self) -> Iterator[str]:
        if self.ranges:
            rows = [(key, f"{low:.6g}", f"{high:.6g}") for key, (low, high) in self.ranges.items()]
            yield shortened(
                [("undetermined", "least", "greatest"), *rows[: room_for(MOST_ROWS)]], len(rows), 1
            )
        elif self.undetermined:
            yield f"Undetermined: {listed(self.undetermined)}"
        if self.undetermined:
            yield f"Degrees of freedom left: {self.degrees_of_freedom:,}"

    def _agreement(self) -> Iterator[str]:
        if self.redundant:
            yield f"Redundant: {listed(self.redundant)}"
        clashing, residuals = self.inconsistent, self.residuals or {}
        if self.p_value is not None:
            is_rejected = self.p_value < SIGNIFICANCE
            yield (
                f"Chi-square {self.chi_square:.3g} with "
                f"{counted(self.chi_square_degrees or 0, 'degree')} of freedom, "
                f"p = {self.p_value:.2g}: the measurements "
                f"{'do not agree' if is_rejected else 'agree'} within their errors"
            )
            if is_rejected and set(self.suspects) <= set(clashing):
                are_all = any(note.code == "wrong_sign" for note in self.notes)
                which = "" if are_all or len(self.suspects) == 1 else ", any one of"
                gaps = (f"{key} ({residuals[key]:+.3g})" for key in self.suspects)
                yield f"Most likely at fault (measured less fitted){which}: {listed(gaps)}"
                clashing = tuple(key for key in clashing if key not in self.suspects)
        elif self.chi_square is not None:
            yield "No chi-square test: nothing checks a measurement that has an error"
        if self.suspects and self.within_bounds is False and not self.fluxes:
            yield f"Most likely at fault: {listed(self.suspects)}"
        if clashing:
            gaps = (f"{key} ({residuals[key]:+.6g})" for key in clashing)
            yield f"Inconsistent (measured less implied): {listed(gaps)}"

    def _advice(self) -> Iterator[str]:
        if self.suggestions:
            rows = [
                (f"{rank}. {item['reaction']}", _gain(item), listed(item["alike"], 3))
                for rank, item in enumerate(self.suggestions, 1)
            ]
            yield aligned([("measure next", "gain", "or instead"), *rows], left=3)
        elif self.measure_next:  # As stored by 0.1.0.
            gains = (f"{key} (+{gain:,})" for key, gain in self.measure_next.items())
            yield f"Best to measure next, any one of: {listed(gains)}"
        if len(self.undetermined) > len(self.never_determined) and not any(
            self.measure_next.values()
        ):
            yield (
                "No single measurement determines a further target. `metabolic place`, with these "
                "as its existing ones, finds the fewest that do."
            )

    def _drawings(self) -> list[Drawing]:
        counts = dict(Counter(self.table["status"].to_pylist()).most_common())
        return [Bars("Status of the fluxes", "Reactions", counts)]


def _gain(suggestion: Mapping[str, Any]) -> str:
    if gained := suggestion["determines"]:
        return f"determines {counted(len(gained), 'flux', 'fluxes')}: {listed(gained, 3)}"
    return f"removes {suggestion['variance_removed']:.1%} of the targets' variance"
