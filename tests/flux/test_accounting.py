"""Formulas and constraints are used, and no other part of a model is dropped in silence."""

import json
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat
from scipy.linalg import null_space
from scipy.optimize import linprog

from rayobs import InputError, metabolic
from rayobs.flux.model import pack_model
from rayobs.flux.stored import unpack_model
from tests.reference import data_path

INF = math.inf
# One feed, and three ways out.
SBML = """<sbml xmlns:fbc="http://www.sbml.org/sbml/level3/version1/fbc/version3"><model>
<listOfSpecies><species id="M_x" compartment="c"/>
<species id="M_out" compartment="e" boundaryCondition="true"/></listOfSpecies>
<listOfParameters><parameter id="zero" value="0"/><parameter id="top" value="7"/>
<parameter id="tenth" value="0.1"/><parameter id="late"/></listOfParameters>
<listOfReactions>
<reaction id="R_a" fbc:lowerFluxBound="zero" fbc:upperFluxBound="top">
<listOfReactants><speciesReference species="M_out"/></listOfReactants>
<listOfProducts><speciesReference id="yield" species="M_x" stoichiometry="2"/></listOfProducts>
</reaction>
{}</listOfReactions></model></sbml>""".format(
    "".join(
        f'<reaction id="R_{name}" reversible="false"><listOfReactants>'
        '<speciesReference species="M_x"/></listOfReactants></reaction>'
        for name in "bcd"
    )
)


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    def load(text, **reading):
        (path := tmp_path_factory.getbasetemp() / "accounted").write_text(text)
        return metabolic.load(path, **reading)

    return load


def extended(part):
    return SBML.replace("</model>", f"{part}</model>")


def assigned(**formulas):
    items = (
        f'<initialAssignment symbol="{symbol}"><math>{formula}</math></initialAssignment>'
        for symbol, formula in formulas.items()
    )
    return f"<listOfInitialAssignments>{''.join(items)}</listOfInitialAssignments>"


def constraint(weights, lower, upper, further=""):
    components = "".join(
        f'<fbc:userDefinedConstraintComponent fbc:coefficient="{weight}" fbc:variable="R_{name}" '
        f"{further}/>"
        for name, weight in weights.items()
    )
    return (
        "<fbc:listOfUserDefinedConstraints>"
        f'<fbc:userDefinedConstraint fbc:id="tie" '
        f'fbc:lowerBound="{lower}" fbc:upperBound="{upper}">'
        f"<fbc:listOfUserDefinedConstraintComponents>{components}"
        "</fbc:listOfUserDefinedConstraintComponents></fbc:userDefinedConstraint>"
        "</fbc:listOfUserDefinedConstraints>"
    )


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("<infinity/>", INF),
        ("<apply><minus/><apply><minus/><infinity/></apply></apply>", INF),
        ("<ci> late </ci>", 4),
        ("<apply><times/><cn>3</cn><ci>tenth</ci></apply>", 0.3),
        ("<apply><divide/><apply><minus/><cn>9</cn><ci>late</ci></apply><cn>2</cn></apply>", 2.5),
        ('<apply><power/><cn type="integer">10</cn><cn>3</cn></apply>', 1000),
        ('<semantics><cn type="e-notation">2<sep/>1</cn><annotation/></semantics>', 20),
        ("<apply><min/><infinity/><ci>late</ci><cn>5</cn></apply>", 4),
    ],
)
def test_an_assignment_sets_a_bound(load, formula, value):
    model = load(extended(assigned(top=formula, late="<cn>4</cn>")))
    assert metabolic.check(model, [], bounds=True).ranges["a"] == (0, value)


def test_arithmetic_sets_a_coefficient_exactly(load):
    third = "<apply><divide/><cn>1</cn><cn>3</cn></apply>"
    model = load(extended(assigned(**{"yield": third})))
    assert metabolic.check(model, values={"b": 1, "c": 0, "d": 0}).values["a"] == 3


def test_all_listed_bounds_hold(load):
    bounds = (
        f'<fluxBound id="{name}" reaction="R_b" operation="lessEqual" value="{value}"/>'
        for name, value in (("tight", 3), ("loose", 5))
    )
    listed = f"<listOfFluxBounds>{''.join(bounds)}</listOfFluxBounds>"
    assert load(extended(listed)).bounds[1, 1] == 3
    assert load(extended(listed + assigned(tight="<cn>1</cn>"))).bounds[1, 1] == 1


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(
            st.lists(st.sampled_from([0, 0, 1, -1, 2, -0.5]), min_size=4, max_size=4),
            st.sampled_from([(0, 0), (0, 0), (-INF, 0), (0, INF), (1, 1), (1, 3), (-2, 2)]),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_constraints_block_and_narrow_as_in_a_linear_program(load, sums):
    parts = (constraint(dict(zip("abcd", row, strict=True)), *sides) for row, sides in sums)
    model = unpack_model(pack_model(load(extended("".join(parts)))))
    rows, sides = np.array([row for row, _ in sums]), np.array([sides for _, sides in sums])
    limits = np.append(sides[:, 1], -sides[:, 0]).clip(max=1e6)
    program = (np.vstack((rows, -rows)), limits, [[2, -1, -1, -1]], [0], [(0, 7), *[(0, INF)] * 3])
    if linprog(np.zeros(4), *program).status == 2:
        with pytest.raises(InputError, match="no steady state"):
            metabolic.info(model, bounds=True)
        return
    forms = np.vstack((np.eye(4), rows))
    spans = np.array([(linprog(f, *program).fun, -linprog(-f, *program).fun) for f in forms])
    found, ranges = metabolic.check(model, [], bounds=True), dict(zip("abcd", spans, strict=False))
    assert {*found.determined} == {key for key in ranges if np.allclose(ranges[key], 0)}
    assert found.ranges == {key: pytest.approx(ranges[key]) for key in found.undetermined}
    equations = np.vstack(([2, -1, -1, -1], forms[np.isclose(spans, 0).all(axis=1)]))
    assert found.degrees_of_freedom == null_space(equations).shape[1]


def test_a_fixed_ratio_saves_a_measurement_in_every_source(load, tmp_path):
    import cobra

    ids = {"rxns": np.array([*"abcd"], object), "mets": np.array(["x"], object)}
    coupling = {"C": [[0, 1, -2, 0]], "d": [0], "dsense": "E", "rev": [0] * 4}
    savemat(tmp_path / "m.mat", {"model": {"S": [[2, -1, -1, -1]], **ids, **coupling}})
    live, metabolite = cobra.Model(), cobra.Metabolite("x", compartment="c")
    live.add_reactions([cobra.Reaction(name) for name in "abcd"])
    for reaction, value in zip(live.reactions, (2, -1, -1, -1), strict=True):
        reaction.add_metabolites({metabolite: value})
    ratio = live.reactions.b.flux_expression - 2 * live.reactions.c.flux_expression
    live.add_cons_vars(live.problem.Constraint(ratio, lb=0, ub=0))
    for model in (load(extended(constraint({"b": 1, "c": -2}, 0, 0))), tmp_path / "m.mat", live):
        assert metabolic.check(model, values={"c": 3}, bounds=True).values == {"b": 6, "c": 3}
        study = metabolic.study(model, bounds=True, unmeasurable="none", realizations=2)
        assert study.parts["placement"].count == 2
        assert "1 constraint were not used" in metabolic.info(model).notes[-1]


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("top", assigned(top="<apply><sin/><cn>1</cn></apply>")),
        ("top", assigned(top="<ci>late</ci>", late="<ci>top</ci>")),
        ("top", assigned(top="<apply><abs/>" * 2000 + "<cn>1</cn>" + "</apply>" * 2000)),
        ("top", '<listOfRules><rateRule variable="top"/></listOfRules>'),
        ("tie", constraint({"b": 1}, 0, 0, 'fbc:variableType="quadratic"')),
        ("tie", constraint({"absent": 1}, 0, 0)),
        ("listOfConstraints", "<listOfConstraints><ci>R_b</ci></listOfConstraints>"),
        ("listOfCaps", '<x:listOfCaps><x:cap x:of="R_b"/></x:listOfCaps>'),
    ],
    ids=lambda value: value[:20],
)
def test_what_may_change_the_bounds_matters_once_they_are_used(load, name, part):
    model = unpack_model(pack_model(load(extended(part))))
    assert metabolic.info(model).min_measurements == 3
    with pytest.raises(InputError, match=f"in doubt.*`ignore='{name}'`"):
        metabolic.info(model, bounds=True)
    found = metabolic.check(load(extended(part), ignore=name), [], bounds=True)
    assert found.ranges["a"] == (0, 7) and "ignored" in [note.code for note in found.notes]


def test_remarks_and_kinetics_need_no_flag(load):
    parts = (
        "<listOfConstraints><constraint><math><ci>M_x</ci></math></constraint></listOfConstraints>"
        '<x:listOfAuthors><x:author name="A"/></x:listOfAuthors>'
        '<listOfGroups><member idRef="M_x"/></listOfGroups>' + assigned(late="<sin/>")
    )
    assert load(extended(parts).replace("<reaction ", '<reaction by="A" ')).digest == (
        load(SBML).digest
    )


def outcome(load, text):
    try:
        found = metabolic.check(load(text), [], bounds=True)
    except InputError:
        return None
    return found.determined, found.ranges, found.degrees_of_freedom


def test_no_renamed_part_changes_an_answer_in_silence(load):
    sbml = extended(assigned(top="<cn>5</cn>") + constraint({"b": 1, "c": -2}, "zero", "zero"))
    document = data_path("misreads", "sink_model.json").read_text()
    for text, pattern in ((sbml, r"(?<=[<:/ ])\w+(?=[ =>/])"), (document, r'\w+(?=":)')):
        expected = outcome(load, text)
        assert expected
        for name in sorted(set(re.findall(pattern, text))):
            renamed = re.sub(pattern, lambda found, n=name: found[0] + "Q" * (found[0] == n), text)
            assert outcome(load, renamed) in (expected, None), name


@pytest.mark.parametrize(
    ("place", "name", "value", "matters"),
    [
        (None, "constraints", [{"expression": "TA - 2*TB", "lb": 0}], "bounds"),
        (None, "boundary", ["a_e"], "always"),
        (None, "curators", ["A", "B"], "never"),
        ("reactions", "ub", 0, "bounds"),
        ("reactions", "kcat", 3.5, "never"),
        ("metabolites", "boundary_condition", True, "always"),
        ("metabolites", "_bound", 0.0, "never"),
    ],
)
def test_unknown_fields_of_a_document(load, place, name, value, matters):
    document = json.loads(data_path("misreads", "two_feeds.json").read_text())
    (document[place][0] if place else document)[name] = value
    text = json.dumps(document)
    for bounds in (False, True):
        if matters == "always" or (bounds and matters == "bounds"):
            with pytest.raises(InputError, match=f"`ignore='{name}'`"):
                metabolic.info(load(text), bounds=bounds)
        else:
            assert metabolic.info(load(text), bounds=bounds).min_measurements == 2
    assert metabolic.info(load(text, ignore=name), bounds=True).min_measurements == 2


@pytest.mark.parametrize("field", [{"b": [1]}, {"csense": "L"}, {"E": [[1]]}])
def test_a_mat_file_whose_balances_are_not_zero_is_refused(tmp_path, field):
    savemat(tmp_path / "m.mat", {"m": {"S": [[1, -1]], "rxns": ["a", "b"], "mets": ["x"], **field}})
    with pytest.raises(InputError, match=f"`ignore='{min(field)}'`"):
        metabolic.load(tmp_path / "m.mat")
    assert metabolic.info(tmp_path / "m.mat", ignore=min(field)).rank == 1


def test_of_several_models_one_must_be_chosen(tmp_path):
    models = {name: {"S": [[1]], "rxns": [name], "mets": ["x"]} for name in ("wild", "mutant")}
    savemat(tmp_path / "m.mat", models)
    with pytest.raises(InputError, match=r"2 models: wild, mutant.*`sheet="):
        metabolic.load(tmp_path / "m.mat")
    assert metabolic.load(tmp_path / "m.mat", sheet="mutant").reactions == ("mutant",)
