"""The runner of `scaling`."""

import math
from dataclasses import replace

import numpy as np
import pyarrow as pa

from rayobs.context import Context
from rayobs.curves.transition import logarithmic_counts
from rayobs.errors import InputError
from rayobs.jobs.tables import make_table
from rayobs.notes import Note
from rayobs.percolation import thresholds
from rayobs.percolation.configuration import Model, configuration_model
from rayobs.percolation.degrees import distribution
from rayobs.percolation.equations import DEEPEST, Equations
from rayobs.percolation.scaling import Extrapolation, PeakEnsemble, Size, extrapolate
from rayobs.percolation.simulation import run_ensemble
from rayobs.verbs.scaling.options import ScalingOptions
from rayobs.verbs.scaling.result import Scaling

# The curves are kept at sensor counts this far apart in ratio, this many widths about the peak.
_CURVE_RATIO, _WIDTHS = 1.02, 4
_ADVICE = "Give three or more larger sizes in `nodes`, over a factor of 10 or more"


def run(context: Context, options: ScalingOptions) -> Scaling:
    degrees = distribution(options.degrees)
    if not degrees.has_giant:
        raise InputError(
            f"These `degrees` have c = {degrees.branching:.4g}. With c at most 1 they make no "
            "giant component, so there is no transition to extrapolate."
        )
    models = [configuration_model(degrees, nodes) for nodes in options.nodes]
    sizes, is_whole = _simulated(context, options, models)
    fit = extrapolate(sizes) if len(sizes) > 1 else None
    equations = Equations(degrees, options.depth, printed=False)
    result = Scaling(
        table=_rows(sizes),
        collapse=pa.concat_tables(_collapse(size, fit) for size in sizes),
        theory_threshold=thresholds.threshold(equations) if options.depth <= DEEPEST else None,
        stopped=None if is_whole else context.stopped(),
    )
    if fit is None:
        warning = Note.warning("one_size", f"One size allows no extrapolation. {_ADVICE}.")
        return replace(result, notes=(warning,))
    return _with_fit(result, fit)


def _simulated(
    context: Context, options: ScalingOptions, models: list[Model]
) -> tuple[list[Size], bool]:
    """The sizes in ascending order as far as the time goes, and whether that is all the way."""
    sizes = []
    for model in models:
        sensors = logarithmic_counts(model.nodes, _CURVE_RATIO)
        ensemble = PeakEnsemble(model, options.depth, sensors, options.realizations, options.seed)
        sums = run_ensemble(context.part(f"{model.nodes:,} nodes"), ensemble, options.networks)
        sizes.append(Size.of(ensemble, [part for part in sums if part.count == sums[0].count]))
        is_done = sum(part.count for part in sums) == options.networks * options.realizations
        if context.should_stop():
            return sizes, is_done and model is models[-1]
    return sizes, True


def _with_fit(result: Scaling, fit: Extrapolation) -> Scaling:
    result = replace(
        result,
        threshold=fit.threshold.value,
        threshold_stderr=fit.threshold.stderr,
        supported=not fit.doubts,
        shift_amplitude=fit.amplitude,
        shift_exponent=fit.shift_exponent,
    )
    if fit.doubts:
        warning = Note.warning(
            "extrapolation_unsupported",
            f"These sizes do not support an extrapolation: {'; '.join(fit.doubts)}. "
            "The threshold is rough, so its error is set to at least its distance from the last "
            f"peak. Exponents hold for these sizes only. {_ADVICE}.",
            doubts=fit.doubts,
        )
        result = replace(result, notes=(warning,))
    inverse_nu, beta_over_nu, gamma_over_nu = fit.exponents
    if inverse_nu.value < 2 * inverse_nu.stderr:
        unknown = "The peaks do not measurably sharpen with the size, so there are no exponents."
        return replace(result, notes=(*result.notes, Note("no_exponents", unknown)))
    beta, gamma = beta_over_nu.over(inverse_nu), gamma_over_nu.over(inverse_nu)
    # It is 1/nu that scatters evenly, so the interval of nu reaches further up than down.
    nu, highest = 1 / inverse_nu.value, 1 / (inverse_nu.value - inverse_nu.stderr)
    return replace(
        result,
        nu=nu,
        nu_stderr=highest - nu,
        beta=beta.value,
        beta_stderr=beta.stderr,
        gamma=gamma.value,
        gamma_stderr=gamma.stderr,
    )


def _rows(sizes: list[Size]) -> pa.Table:
    columns = {
        "nodes": np.array([size.nodes for size in sizes]),
        "networks": np.array([size.networks for size in sizes]),
    }
    at_peak = np.array(
        [[log.exp() for log in (s.fraction, s.width, s.loc, s.susceptibility)] for s in sizes]
    )
    for place, name in enumerate(("threshold", "width", "loc", "susceptibility")):
        columns[name], columns[f"{name}_stderr"] = at_peak[:, place].T
    return make_table(columns)


def _collapse(size: Size, fit: Extrapolation | None) -> pa.Table:
    ratio, reach = size.curves[0] / math.exp(size.fraction.value), _WIDTHS * size.width.exp().value
    # The first few sensors make too few clusters to scale.
    distance = np.where(ratio > 0.2, np.abs(ratio - 1), np.inf)
    curves = size.curves[:, distance <= max(reach, distance.min())]
    names = ("fraction", "loc", "loc_stderr", "susceptibility", "susceptibility_stderr")
    columns = {
        "nodes": np.full(curves.shape[1], size.nodes),
        **dict(zip(names, curves, strict=True)),
    }
    if fit is not None:
        shift, loc, peak = (float(size.nodes) ** exponent.value for exponent in fit.exponents)
        columns["scaled_fraction"] = (columns["fraction"] - fit.threshold.value) * shift
        columns["scaled_loc"] = columns["loc"] * loc
        columns["scaled_susceptibility"] = columns["susceptibility"] / peak
    return make_table(columns)
