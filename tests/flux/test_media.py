"""Which uptakes a medium closes, against cobrapy, and media that fit the model only in part."""

import json
import random

import pytest

from rayobs import InputError, metabolic
from tests.flux.cobra_files import written_by_cobra
from tests.reference import data_path

TERMS = [None] * 5 + ["SBO:0000627", "SBO:0000628", "SBO:0000632", "SBO:0000176"]


def random_cell(seed):
    import cobra

    draw, model = random.Random(seed), cobra.Model("cell")
    outside = draw.choice(["e", "e0", "C_e", "s"])
    hub = cobra.Metabolite("hub", compartment="c")
    for number in range(7):
        metabolite = cobra.Metabolite(f"m{number}", compartment=outside if number < 5 else "c")
        prefix = draw.choice(["EX_", "EX_", "r_", "r_", "SK_", "DM_"])
        opening = cobra.Reaction(f"{prefix}{number}", lower_bound=-9, upper_bound=9)
        opening.add_metabolites({metabolite: draw.choice([-1, -1, 1])})
        if term := draw.choice(TERMS):
            opening.annotation["sbo"] = term
        use = cobra.Reaction(f"use{number}", lower_bound=0, upper_bound=9)
        use.add_metabolites({metabolite: -1, hub: 1})
        model.add_reactions([opening, use])
    model.add_boundary(hub, "demand")
    return model


@pytest.mark.parametrize("seed", range(12))
def test_a_medium_blocks_what_it_does_in_cobrapy(tmp_path, seed):
    from cobra import flux_analysis

    theirs = random_cell(seed)
    sources = [theirs.copy(), *written_by_cobra(theirs, tmp_path)]
    exchanges = tuple(reaction.id for reaction in theirs.exchanges)
    theirs.medium = medium = dict.fromkeys(exchanges[:1], 5)
    blocked = set(flux_analysis.find_blocked_reactions(theirs, processes=1))
    for model in map(metabolic.load, sources):
        assert model.ids_at(model.exchanges) == exchanges
        assert set(metabolic.info(model, medium=medium).determined_unmeasured_ids) == blocked


@pytest.mark.system
@pytest.mark.parametrize("file", ["iJO1366.xml.gz", "RECON1.json", "Recon1.0model.mat"])
def test_the_exchanges_of_published_models_are_cobrapys(file):
    from cobra import io

    path = data_path("metabolic", file)
    read = {".gz": io.read_sbml_model, ".json": io.load_json_model, ".mat": io.load_matlab_model}
    model, theirs = metabolic.load(path), read[path.suffix](str(path))
    assert model.ids_at(model.exchanges) == tuple(reaction.id for reaction in theirs.exchanges)


def fields_of(result, code):
    return next(note.fields for note in result.notes if note.code == code)


def test_a_sink_stays_open_and_is_named():
    path = data_path("misreads", "sink_model.json")
    facts = metabolic.info(path, medium=data_path("misreads", "sink_medium.csv"))
    assert facts.determined_unmeasured_ids == ("r_2", "TB")
    assert fields_of(facts, "sinks_left_open") == {"ids": ("SK_q_c",)}
    assert "Q" in metabolic.info(path, medium={"r_1": 10, "SK_q_c": 0}).determined_unmeasured_ids


def test_a_reaction_with_a_boundary_metabolite_is_an_exchange(tmp_path):
    document = json.loads(data_path("misreads", "two_feeds.json").read_text())
    document["metabolites"].append({"id": "b_b", "compartment": "b"})
    document["reactions"][1]["metabolites"] = {"b_b": -1, "b_e": 1}
    (tmp_path / "model.json").write_text(json.dumps(document))
    facts = metabolic.info(tmp_path / "model.json", medium={"EX_a_e": 1})
    assert facts.determined_unmeasured_ids == ("EX_b_e", "TB")


def test_compounds_that_the_model_lacks_are_skipped(tmp_path):
    medium = {"EX_glc": 10, "EX_o2": 20}
    published = {"EX_zn2": 1, **medium, "EX_lac__D": 1}
    study = metabolic.study("example", medium=published, realizations=2, out=tmp_path / "study")
    assert fields_of(study, "medium_skipped") == {"ids": ("EX_zn2", "EX_lac__D")}
    assert study.parts["info"].table == metabolic.info("example", medium=medium).table
    with pytest.raises(InputError, match=r"not an exchange reaction: EX_zn2\. This model's are"):
        metabolic.info("example", medium={"EX_zn2": 1})


@pytest.mark.parametrize(
    "spelling",
    [
        "EX_glc_D(e)",
        "R_EX_glc__D_e",
        "glc__D",
        "glc__D_e",
        "EX_glc(e)",
        "ex_GLC__D_e",
        "EX_glc__D_b",
    ],
)
def test_another_spelling_of_an_exchange_is_not_skipped(spelling):
    model = metabolic.load(data_path("metabolic", "e_coli_core.xml.gz"))
    with pytest.raises(InputError, match="Write EX_glc__D_e for"):
        metabolic.info(model, medium={spelling: 10, "EX_o2_e": 20})
