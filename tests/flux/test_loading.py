"""Every form of a model, sound and broken."""

import gzip
import hashlib
import json
import re
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import rayobs
from rayobs import InputError, metabolic, storage
from rayobs.flux.model import pack_model
from rayobs.flux.stored import unpack_model
from tests.flux.cobra_files import written_by_cobra
from tests.reference import data_path

COBRA_DATA = Path(find_spec("cobra").origin).with_name("data")
SBML = """<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="m">
<listOfSpecies>
<species id="M_a"/><species id="M_b"/><species id="M_out" boundaryCondition="true"/>
</listOfSpecies>
<listOfReactions>
<reaction id="R_in__40__e__41__" name="Zufuhr \xe4">
<annotation><reaction id="decoy"><listOfProducts/></reaction></annotation>
<listOfReactants><speciesReference species="M_out"/></listOfReactants>
<listOfProducts><speciesReference species="M_a" stoichiometry="0.1"/></listOfProducts>
</reaction>
<reaction id="R_turn">
<listOfReactants><speciesReference species="M_a" stoichiometry="0.3"/></listOfReactants>
<listOfProducts><speciesReference species="M_a" stoichiometry="0.1"/>
<speciesReference species="M_b"><stoichiometryMath>
<math><cn type="rational"> 1 <sep/> 3 </cn></math>
</stoichiometryMath></speciesReference></listOfProducts>
<listOfModifiers><modifierSpeciesReference species="M_b"/></listOfModifiers>
</reaction>
</listOfReactions></model></sbml>
"""
RAVEN_YAML = """---
!!omap
- metaData:
    id: "toy"
- metabolites:
    - !!omap
      - id: NO
    - !!omap
      - id: "1e5"
- reactions:
    - !!omap
      - id: 007
      - name: "first: one"
      - metabolites: !!omap
          - NO: -1
          - 1e5: 1e-06
    - !!omap
      - id: "empty"
      - metabolites: !!omap
"""


def entries(model):
    return {
        (model.metabolites[row], model.reactions[column]): model.coefficients[code]
        for row, column, code in zip(model.rows, model.columns, model.codes, strict=True)
    }


def load_bytes(folder, name, content):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return metabolic.load(folder / name)


def assert_same_as_cobra(model, theirs):
    from cobra.util import create_stoichiometric_matrix

    assert model.reactions == tuple(reaction.id for reaction in theirs.reactions)
    assert model.metabolites == tuple(metabolite.id for metabolite in theirs.metabolites)
    assert np.array_equal(model.to_scipy().toarray(), create_stoichiometric_matrix(theirs))


@pytest.mark.system
def test_every_format_that_cobrapy_writes(tmp_path):
    from cobra import io

    theirs = io.read_sbml_model(COBRA_DATA / "textbook.xml.gz")
    theirs.reactions[0].id = "odd(e)-1"
    theirs.repair()
    assert_same_as_cobra(metabolic.load(theirs), theirs)
    for path in written_by_cobra(theirs, tmp_path):
        assert_same_as_cobra(metabolic.load(path), theirs)
        assert_same_as_cobra(
            load_bytes(tmp_path, "download", gzip.compress(path.read_bytes())), theirs
        )
        with pytest.raises(InputError, match="rayobs metabolic"):
            rayobs.load(path)


@pytest.mark.system
@pytest.mark.parametrize("file", ["iJO1366.xml.gz", "RECON1.xml.gz", "RECON1.json"])
def test_published_models_as_cobrapy_reads_them(file):
    from cobra import io

    path = data_path("metabolic", file)
    read = io.load_json_model if file.endswith("json") else io.read_sbml_model
    assert_same_as_cobra(metabolic.load(path), read(str(path)))


@pytest.mark.parametrize(
    "content",
    [
        SBML,
        "\ufeff\n" + SBML.replace("\n", "\r\n"),
        SBML.encode("utf-16"),
        SBML.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        re.sub(r"<(/?)(?=\w)", r"<\1s:", SBML).replace("xmlns=", "xmlns:s="),
    ],
    ids=["plain", "windows", "utf-16", "latin-1", "prefixed"],
)
def test_sbml_level_2(tmp_path, content):
    model = load_bytes(tmp_path, "m.xml", content)
    assert model.reaction_names == ("Zufuhr \xe4", "")
    assert entries(model) == {
        ("a", "in(e)"): Fraction(1, 10),
        ("a", "turn"): Fraction(-1, 5),
        ("b", "turn"): Fraction(1, 3),
    }
    facts = metabolic.info(model)
    assert (facts.exchange_rule, facts.unmeasurable) == ("one metabolite", ("in(e)",))
    assert "Boundary" in facts.notes[0]


def test_an_assignment_sets_a_coefficient(tmp_path):
    assignment = (
        '<listOfInitialAssignments><initialAssignment symbol="s"><math><cn>4</cn></math>'
        "</initialAssignment></listOfInitialAssignments><listOfReactions>"
    )
    text = SBML.replace('stoichiometry="0.3"', 'id="s"').replace("<listOfReactions>", assignment)
    assert entries(load_bytes(tmp_path, "m.xml", text))["a", "turn"] == Fraction("-3.9")


def test_raven_yaml_keeps_ids_as_text(tmp_path):
    model = load_bytes(tmp_path, "m.yml", RAVEN_YAML)
    assert model.reactions == ("007", "empty")
    assert entries(model) == {("NO", "007"): -1, ("1e5", "007"): Fraction(1, 10**6)}


@pytest.mark.parametrize("name", ["[protein]-5'-end", "first: one", '"C/C=C\\C"'])
def test_raven_yaml_with_unquoted_text(tmp_path, name):
    model = load_bytes(tmp_path, "m.yml", RAVEN_YAML.replace('"first: one"', name))
    assert model.reaction_names[0] == name.strip('"')
    assert entries(model) == entries(load_bytes(tmp_path, "sound.yml", RAVEN_YAML))
    assert "Line 13 is not valid YAML" in model.notes[0]


def test_raven_mat_drops_unconstrained_metabolites(tmp_path):
    fields = {"S": [[1, -0.1], [-1, 0]], "rxns": ["in", "use"], "mets": ["a", "outside"]}
    scipy.io.savemat(tmp_path / "m.mat", {"x": 3, "ihuman": {**fields, "unconstrained": [0, 1]}})
    model = metabolic.load(tmp_path / "m.mat")
    assert entries(model) == {("a", "in"): 1, ("a", "use"): Fraction(-1, 10)}


def test_matlab_7_3(tmp_path):
    path, model = tmp_path / "m.mat", metabolic.load("example")
    matrix = model.to_scipy()
    with h5py.File(path, "w", userblock_size=512) as file:
        for key, array in {"data": matrix.data, "ir": matrix.indices, "jc": matrix.indptr}.items():
            file[f"model/S/{key}"] = array if key == "data" else array.astype(np.uint64)
        file["model/S"].attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
        for key, ids in {"rxns": model.reactions, "mets": model.metabolites}.items():
            cells = file.create_dataset(f"model/{key}", (1, len(ids)), h5py.ref_dtype)
            for place, text in enumerate(ids):
                file[f"#refs#/{text}"] = np.array([[ord(letter)] for letter in text], np.uint16)
                cells[0, place] = file[f"#refs#/{text}"].ref
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + path.read_bytes()[512:])
    assert entries(metabolic.load(path)) == entries(model)


def test_matrices_with_ids():
    dense, ids = np.array([[1, -0.1]]), {"reactions": ["in", "use"], "metabolites": ["a"]}
    for model in (
        metabolic.load(scipy.sparse.csr_matrix(dense), **ids),
        metabolic.load(scipy.sparse.coo_array(dense), **ids),
        metabolic.load(pd.DataFrame(dense, ids["metabolites"], ids["reactions"])),
    ):
        assert entries(model) == {("a", "in"): 1, ("a", "use"): Fraction(-1, 10)}
    with pytest.raises(InputError, match="1 columns but there are 2 reaction ids"):
        metabolic.load(dense.T, reactions=ids["reactions"])
    with pytest.raises(InputError, match="'M1' in reaction 'R2' is 'nan'"):
        metabolic.load([[1, np.nan]])


def cobra_json(*reactions):
    listed = [{"id": "r", "metabolites": terms} for terms in reactions]
    return json.dumps({"metabolites": [{"id": "a"}], "reactions": listed})


ALIASES = "x: &x [" + "{a: 1}, " * 300 + "]\nmetabolites: [" + "*x, " * 300 + "]\nreactions: []"
BROKEN = {
    "cut.xml": (SBML[: SBML.index("decoy")], r"line 8: broken XML"),
    "entity.xml": (
        SBML.replace("<sbml", '<!DOCTYPE sbml [<!ENTITY x SYSTEM "other.txt">]><sbml'),
        r"line 2: the XML entity 'x' is refused",
    ),
    "number.xml": (
        SBML.replace('"0.3"', '"0,3"'),
        r"line 13: .*'M_a' in reaction 'R_turn' is '0,3'",
    ),
    "undeclared.xml": (SBML.replace('species="M_out"', 'species="a"'), r"line 7: .* uses 'a'"),
    "formula.xml": (re.sub("<cn.*</cn>", "<ci>k</ci>", SBML), r"line 15: .* set by a formula"),
    "level.xml": (SBML.replace('level="2"', 'level="1"'), "level 1 is not read"),
    "other.xml": ("<svg/>", "not SBML"),
    "page.xml": ("\n<!DOCTYPE html><html><body>RECON1</body></html>", "saved web page"),
    "page.mat": ("<html><head></head></html>", "saved web page"),
    "cut.json": (cobra_json({"a": 1})[:-9], r"line 1: .*not valid JSON"),
    "twice.json": (cobra_json({"a": 1}, {"a": 2}), "more than one reaction has the id 'r'"),
    "null.json": (cobra_json({"a": None}), "'a' in reaction 'r' is 'None'"),
    "none.json": (cobra_json(), "no reactions"),
    "plan.json": ('{"sensors": []}', "not a COBRA model"),
    "syntax.yml": ("reactions:\n  - id: 'r\nmetabolites: []\n", r"line \d: broken YAML"),
    "cut.yml": (RAVEN_YAML[: RAVEN_YAML.index("empty") + 2], "line 18: broken YAML"),
    "code.yml": ("!!python/object/apply:builtins.len [[1]]", "must be a mapping"),
    "deep.yml": ("[" * 1000, "nested too deeply"),
    "aliases.yml": (ALIASES, "aliases expand too far"),
    "cut.xml.gz": (gzip.compress(SBML.encode())[:60], "cut short"),
    "cut.mat": (b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM\17\0\0\0\77\0\0\0x", "cut short"),
    "empty.xml": ("", "is empty"),
    "edges.csv": ("from,to\n1,2\n2,3\n", "is a network.*`rayobs info"),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_file_gets_its_place_and_cause(tmp_path, name):
    content, message = BROKEN[name]
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        load_bytes(tmp_path, name, content)


def test_other_sources_point_the_way():
    for source in ("case14", rayobs.load("case14")):
        with pytest.raises(InputError, match="is a network"):
            metabolic.load(source)
    with pytest.raises(InputError, match=r"no such file.*`example`"):
        metabolic.load("absent.xml")
    with pytest.raises(InputError, match=r"cobra\.Model"):
        metabolic.load(7)


def test_the_stored_form_keeps_exact_coefficients():
    model = metabolic.load([[Fraction(1, 3), 0.1, 5e-324, -1.7e308]])
    packed = pack_model(model)
    assert entries(unpack_model(packed)) == entries(model)
    assert unpack_model(packed).digest == model.digest == hashlib.sha256(packed).hexdigest()


@pytest.mark.parametrize(
    "change",
    [
        {"reactions": ["r", "r"]},
        {"reaction_names": [""]},
        {"metabolites": [1]},
        {"rows": np.array([0, 1], np.int32)},
        {"columns": np.array([0, 0], np.int32)},
        {"codes": np.array([0, -1], np.int32)},
        {"codes": np.array([0.0, 1.0])},
        {"coefficients": [[1, 0], [1, 1]]},
        {"coefficients": [[0, 1], [1, 1]]},
        {"coefficients": [[10**400, 1], [1, 1]]},
        {"name": None},
        {"extra": 1},
        {"exchanges": [2]},
        {"constraints": [["sum", [[2, 1, 1]], 0.0, 0.0]]},
        {"constraints": [["sum", [[0, 1, 0]], 0.0, 0.0]]},
        {"bounds_problem": 1},
        {"notes": ["A note."], "note_details": [{"code": 1}]},
    ],
)
def test_a_forged_stored_model_is_refused(change):
    content = storage.unpack("model", 2, pack_model(metabolic.load([[1, -1]])))
    with pytest.raises(InputError, match="damaged"):
        unpack_model(storage.pack("model", 2, {**content, **change}))


@pytest.mark.parametrize(
    "text", [SBML, RAVEN_YAML, cobra_json({"a": 1})], ids=["xml", "yml", "json"]
)
@given(data=st.data())
def test_damage_gives_a_model_or_an_input_error(tmp_path_factory, text, data):
    start = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.text('<>/"&{}[]:-*!, \n0a', max_size=3))
    damaged = text[:start] + junk + text[start + data.draw(st.integers(0, 30)) :]
    try:
        model = load_bytes(tmp_path_factory.getbasetemp(), "damaged", damaged)
    except InputError as error:
        assert "damaged" in str(error)
    else:
        assert unpack_model(pack_model(model)).digest == model.digest
