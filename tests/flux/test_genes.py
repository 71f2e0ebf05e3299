"""Knock-outs of genes against cobrapy, conditions without growth, and lists of the measurable."""

import numpy as np
import pytest

from rayobs import InputError, metabolic
from rayobs.flux.model import pack_model
from rayobs.flux.stored import unpack_model
from rayobs.verbs.metabolic.knock_outs import knocked_out
from rayobs.verbs.study.charts import study_charts
from tests.flux.cobra_files import written_by_cobra
from tests.reference import data_path

GROWTH = "BIOMASS_Ecoli_core_w_GAM"


@pytest.fixture(scope="module")
def core():
    return metabolic.load(data_path("metabolic", "e_coli_core.xml.gz"))


@pytest.fixture(scope="module")
def theirs():
    import cobra

    return cobra.io.read_sbml_model(str(data_path("metabolic", "e_coli_core.xml.gz")))


def stopped(model, genes):
    return {*model.ids_at(knocked_out(model, genes)[0])}


def fields(result, code):
    return next(note.fields for note in result.notes if note.code == code)


def test_genes_stop_what_they_stop_in_cobrapy_in_every_format(core, theirs, tmp_path):
    from cobra.manipulation import knock_out_model_genes

    sources = (theirs, *written_by_cobra(theirs, tmp_path))
    models = [core, unpack_model(pack_model(core)), *map(metabolic.load, sources)]
    assert {model.ids_at(model.objective) for model in models} == {(GROWTH,)}
    ids, random = [gene.id for gene in theirs.genes], np.random.default_rng(0)
    for size in (1, 2, 5, 10, 20, 40, 60, 100):
        genes = random.choice(ids, size, replace=False).tolist()
        with theirs:
            expected = {reaction.id for reaction in knock_out_model_genes(theirs, genes)}
        assert [stopped(model, genes) for model in models] == [expected] * len(models)


def test_genes_by_name_and_from_a_file_mix_with_reactions(core, tmp_path):
    (tmp_path / "genes.txt").write_text("pfkA\nb1723\nLDH_D\n")
    assert metabolic.info(core, knock_out=tmp_path / "genes.txt").knocked_out == ("LDH_D", "PFK")
    isozyme = metabolic.info(core, knock_out="pfkA")
    assert isozyme.knocked_out == fields(isozyme, "genes_knocked_out")["ids"] == ()
    with pytest.raises(InputError, match=r"unknown reaction or gene 'pfka' \(nearest: pfkA"):
        metabolic.info(core, knock_out="pfka")


def sbml(first="", rest=""):
    return (
        f'<sbml><model>{rest}<listOfReactions><reaction id="R_a">{first}</reaction>'
        '<reaction id="R_b"/></listOfReactions></model></sbml>'
    )


@pytest.mark.parametrize(
    "text",
    [
        sbml("<notes><body><p>GENE_ASSOCIATION: x.1 OR y AND z</p><p>EC: 1</p></body></notes>"),
        sbml(
            rest='<annotation><f:listOfGeneAssociations><f:geneAssociation f:reaction="R_a"><f:or>'
            '<f:gene f:reference="G_x__46__1"/><f:and><f:gene f:reference="y"/>'
            '<f:gene f:reference="z"/></f:and></f:or></f:geneAssociation>'
            "</f:listOfGeneAssociations></annotation>"
        ),
        None,
    ],
)
def test_older_spellings_of_a_rule(tmp_path, text):
    from scipy.io import savemat

    path = tmp_path / "model"
    if text is None:
        cells = {"rxns": "ab", "mets": "A", "genes": ["x.1", "y", "z"]}
        cells["rules"] = ["x(1) | (x(2) & x(3))", ""]
        struct = {key: np.array(list(items), object) for key, items in cells.items()}
        savemat(path, {"model": {"S": [[1, -1]], **struct}}, appendmat=False)
    else:
        path.write_text(text)
    model = metabolic.load(path)
    found = [stopped(model, genes) for genes in (["x.1"], ["y", "z"], ["x.1", "z"])]
    assert found == [set(), set(), {"a"}]


@pytest.mark.parametrize("rule", ["x y", "x and", "(x", "x or y)", "x and ()"])
def test_a_damaged_rule_matters_only_once_its_gene_is_knocked_out(tmp_path, rule):
    (tmp_path / "model").write_text(sbml(f"<notes><p>GENE ASSOCIATION: {rule}</p></notes>"))
    assert metabolic.info(tmp_path / "model", knock_out="b").knocked_out == ("b",)
    with pytest.raises(InputError, match="the gene rule of a is not"):
        metabolic.info(tmp_path / "model", knock_out="x")


def test_a_medium_without_growth_fails_and_names_what_it_lacks(core, theirs):
    medium = data_path("fluxes", "medium_no_salts.csv")
    plan = metabolic.place(core, medium=medium, targets=[GROWTH])
    assert (plan.exit_status, plan.grows) == (1, False) and "optimal" not in str(plan)
    lacking = fields(plan, "no_growth")["lacking"]
    for withheld in (None, *lacking):
        with theirs:
            added = {key: 1000 for key in lacking if key != withheld}
            theirs.medium = {"EX_glc__D_e": 10, "EX_o2_e": 20} | added
            assert (theirs.slim_optimize() > 1e-6) == (withheld is None)
    assert not metabolic.check(core, [], medium=medium, targets=[GROWTH]).verdict
    study = metabolic.study(core, medium=medium, realizations=2)
    assert not study.verdict and "but the cell cannot grow" in study.describe()
    assert metabolic.place(core, medium=medium, knock_out=GROWTH).verdict


def test_a_lethal_knock_out_and_blocked_targets_are_named(core):
    lethal = metabolic.place(core, knock_out="gltA,ldhA,PGI")
    assert not lethal.verdict and fields(lethal, "no_growth")["knocked_out"] == ("CS",)
    blocked = metabolic.place(core, bounds=True, targets=["FRUpts2"])
    assert not blocked.verdict and fields(blocked, "targets_blocked")["lacking"] == ("EX_fru_e",)
    assert metabolic.place(core, bounds=True, targets=["FRUpts2", "PGI"]).verdict


def test_measurable_is_the_complement_of_unmeasurable(core, tmp_path):
    inner = [key for key in core.reactions if not key.startswith("EX_") and key != GROWTH]
    (tmp_path / "assays.txt").write_text(f"exchanges\n{GROWTH}\n")
    for measurable in (f"exchanges,{GROWTH}", tmp_path / "assays.txt"):
        assert [*metabolic.info(core, measurable=measurable).unmeasurable] == inner
    facts = metabolic.info(core, measurable="exchanges", unmeasurable="EX_h_e")
    assert {*facts.unmeasurable} == {*inner, GROWTH, "EX_h_e"}
    plan = metabolic.place(core, measurable="exchanges", targets=["PGI"])
    assert str(plan).startswith("The plan cannot be completed: 1 target cannot be determined\nNo ")


@pytest.mark.system
def test_the_report_names_what_a_measurement_is_needed_for(core, tmp_path):
    targets = ["PGK", "EX_ac_e"]
    study = metabolic.study(core, targets=targets, knock_out="pgi", realizations=2, out=tmp_path)
    plan, report = study.parts["placement"], (tmp_path / "report.html").read_text()
    for sensor in plan.sensors:
        others = [key for key in plan.sensors if key != sensor]
        lost = metabolic.check(core, others, targets=targets, knock_out="PGI").undetermined
        assert plan.lost_first[sensor] == lost
    assert "leaves 1 target undetermined" in report and "determine all 2 targets" in str(study)
    (chart,) = study_charts(metabolic.study("example", realizations=2)._typed(), "plan")
    assert len({(line.colour, line.stroke) for line in chart.series if not line.keys}) == 3
