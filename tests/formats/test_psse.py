"""RAW in every revision and RAWX, record by record."""

import re

import pytest

from rayobs.errors import InputError
from rayobs.formats.grids.cases import standard_case
from rayobs.formats.loading import load_network
from tests.formats.samples import ROW, raw, raw_branch, raw_transformer, rawx
from tests.formats.shapes import lines, pairs
from tests.reference import data_path

REVISIONS = range(29, 37)


@pytest.mark.parametrize("revision", REVISIONS)
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text,
        lambda text: text.removesuffix("Q\n"),
        lambda text: text.replace("4,,,,,", "4,'1',1,1,1,").replace(",", " "),
        lambda text: "@!IC,SBASE,REV\n" + text.replace("\n1,'B1'", "\n@! I\n1,'B1'"),
        lambda text: text.replace("100.0, ", "100.0 / PSS(tm)E-", 1),
        lambda text: text.replace("'", '"'),
        lambda text: text.replace("3,4,'1 '", "'B3          110.00','B4 110','1 '"),
    ],
)
def test_revisions_and_spellings(load, revision, change):
    grid = load(change(raw(revision)), "grid.raw")
    assert (lines(grid), grid.zero_injection) == (pairs(ROW), ("2", "4"))
    assert grid.names[0] == "B1"
    assert not grid.warnings


@pytest.mark.parametrize("revision", [30, 33])
def test_an_unstated_revision_is_inferred_and_noted(load, revision):
    text = raw(revision).replace(f", {revision} /", " /")
    grid = load(text.replace("0.0,0.0,1,1,1,1.0,0.0", "0.0,0.0,1,1,1.0,0.0,1"), "grid.raw")
    assert (lines(grid), grid.zero_injection) == (pairs(ROW), ("2", "4"))
    assert f"that of {revision}" in grid.notes[0]


def test_sections_that_a_writer_left_out(load):
    text = raw(34, remarks=True)
    text = text[: text.index("GENERAL")] + text[text.index("1,'B1'") :]
    text = text.replace("BEGIN SWITCHING DATA\n0 / END OF SWITCHING DATA, ", "")
    assert lines(load(text, "grid.raw")) == pairs(ROW)


@pytest.mark.parametrize(
    ("status", "added", "stars"),
    [(0, "", 0), (1, "", 1), (2, "1-5", 0), (3, "1-3", 0), (4, "3-5", 0)],
)
def test_three_winding_statuses(load, status, added, stars):
    table = ("ibus jbus kbus stat", [[4, 5, None], [1, 3, 5, status]])
    for text in (
        raw(33, transformer=[raw_transformer([1, 3, 5], status)]),
        rawx(transformer=table),
    ):
        grid = load(text, "grid")
        assert {line for line in lines(grid) if "star-1" not in line} == pairs(f"{ROW} {added}")
        assert grid.star_points == stars


def test_a_winding_at_an_isolated_bus_is_out(load):
    text = raw(33, bus=["6,'B6',20,4"], transformer=[raw_transformer([1, 6, 5])])
    grid = load(text, "grid.raw")
    assert (lines(grid), grid.star_points) == (pairs(f"{ROW} 1-5"), 0)
    with pytest.raises(InputError, match=r"`forbid`: out of service.*6"):
        grid.positions([6], "`forbid`")


@pytest.mark.parametrize("on", [0, 1])
@pytest.mark.parametrize(
    ("since", "section", "records"),
    [
        (29, "two_terminal", ["1,{on},5.0", "2,1,20", "5,1,20"]),
        (29, "vsc", ["'V',{on},0.7", "2,1,1", "4,0,1"]),
        (29, "multi_terminal", ["'M',2,2,1,{on}", "2,4", "3,4", "1,2", "2,4", "1,2,'1'"]),
        (29, "facts", ["'F',2,0,{on}"]),
        (33, "gne", ["'G','MODEL',1,2,3,1,0", "{on},1,2", "0,1.0,2.0", "0"]),
        (33, "induction", ["2,'1 ',{on},1,2"]),
        (34, "load", ["2,'2 ',1,1,1,0,0,0,0,0,0,1,1,0,5.0,0.0,{on}"]),
    ],
)
def test_other_injections_count_while_in_service(load, since, section, records, on):
    for revision in range(since, 36):
        grid = load(raw(revision, **{section: [r.format(on=on) for r in records]}), "grid.raw")
        assert (lines(grid), grid.zero_injection) == (pairs(ROW), ("2", "4")[on:])


@pytest.mark.parametrize(
    "tables",
    [
        {"twotermdc": ("name mdc ipr ipi", [["A", 1, 2, 5], ["B", 0, 4, 5]])},
        {"vscdc": ("ibus1 type1 ibus2 type2", [[2, 1, 4, 0]])},
        {"ntermdc": ("name mdc", [["M", 1]]), "ntermdcconv": ("name ib", [["M", 2]])},
        {"facts": ("ibus jbus mode", [[2, 0, 1], [4, 0, 0]])},
        {"gne": ("bus1 bus2", [[2, 0]])},
        {"indmach": ("ibus stat", [[2, 1], [4, 0]])},
    ],
)
def test_other_injections_in_rawx(load, tables):
    assert load(rawx(**tables), "grid.json").zero_injection == ("4",)


def test_system_switching_devices_fuse(load):
    switches = [
        f"{ends},'1',0.0001{',0' * 12},{status}" for ends, status in (("3,2", 1), ("1,5", 0))
    ]
    table = ("ibus jbus stat", [[3, 2, 2], [1, 5, 0]])
    for text in (raw(34, switching=switches), rawx(sysswd=table)):
        grid = load(text, "grid")
        assert (lines(grid), grid.zero_injection) == (pairs("1-2 2-4 4-5"), ("4",))
        assert "3" in grid.known_ids


@pytest.mark.parametrize(
    ("opened", "expected", "zero"),
    [
        (None, ROW, "2 4"),
        ((1, 3), "1-2 3-4 4-5", "2 4"),
        ((2, 5), ROW, "2 3 4"),
        ((1, 2), "1-2 2-3 4-3-2 4-5", "2 3 4"),
    ],
)
def test_substation_switches_open_lines_and_split_buses(load, opened, expected, zero):
    """Bus 3 has two busbars: one with the line to 2 and a shunt, one with that to 4 and a load."""
    switches = [[*ends, int(ends != opened)] for ends in ((1, 2), (1, 3), (2, 4), (2, 5), (1, 6))]
    terminals = [[3, "B", 2], [4, "B", 4], [5, "L", None], [6, "F", None]]
    block = [
        "7,'QUAY',59.9,10.7,0.1",
        *(f"{node},'N',3,1" for node in range(1, 7)),
        "0",
        *(f"{a},{b},'1','CB',2,{status},1" for a, b, status in switches),
        "0",
        *(f"3,{node},'{kind}',{f'{j},' if j else ''}'1 '" for node, kind, j in terminals),
        "0",
    ]
    tables = {
        "sub": ("isub name lati long", [[7, "QUAY", 59.9, 10.7]]),
        "subnode": ("isub inode ibus", [[7, node, 3] for node in range(1, 7)]),
        "subswd": ("isub inode jnode stat", [[7, *switch] for switch in switches]),
        "subterm": ("isub ibus inode type jbus", [[7, 3, *terminal] for terminal in terminals]),
    }
    for text in (raw(35, substation=block), rawx(**tables)):
        grid = load(text, "grid")
        assert (lines(grid), grid.zero_injection) == (pairs(expected), tuple(zero.split()))
        assert (grid.substations[2], grid.coordinates[2].tolist()) == ("QUAY", [10.7, 59.9])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raw(33, branch=[raw_branch(33, 1, 77)]), r"line 24: .* bus '77'"),
        (raw(33, bus=["3,'again'"]), "line 9: bus '3' is listed twice"),
        (raw(33, load=["3,'1',1,1,1,ten"]), "line 14: field 6 is 'ten'"),
        (raw(30).replace(", 30 /", ", 33 /"), "not of revision 33"),
        (raw(35).replace(", 35 /", ", 37 /"), "revision 37"),
        ("1" + raw(33)[1:], "changes to another case"),
        ("0 100.0\n\n\n1 3 0.0 0.0 0.0 0.0 1 1.0 0.0 'ONE' 110.0 1\n0\n", "cut short"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text, "grid.raw")


def test_a_file_cut_before_its_last_injections_is_refused(load):
    rows = raw(35, remarks=True).splitlines(keepends=True)
    for end in range(1, next(n for n, row in enumerate(rows) if "END OF FACTS" in row)):
        with pytest.raises(InputError, match="cut short"):
            load("".join(rows[:end]), "grid.raw")


def test_a_file_of_powerfactory_agrees_with_matpowers_conversion():
    folder = standard_case("case9").parents[1] / "lib" / "t"
    grid, converted = (load_network(folder / f"t_psse_case2{end}") for end in (".raw", ".m"))
    assert (lines(grid), grid.zero_injection) == (lines(converted), converted.zero_injection)
    assert grid.nodes == 10


@pytest.mark.parametrize("remarks", [True, False])
def test_revision_36_has_three_sections_before_the_substations(load, remarks):
    for name, expected in (("open_breaker", "1-2 2-3 3-4"), ("interface", "1-2 2-3 2-4 3-4")):
        text = data_path("misreads", f"{name}_36.raw").read_text()
        text = text if remarks else re.sub(" / END.*", "", text)
        assert lines(load(text, "grid.raw")) == pairs(expected)
    # Some writers leave the three out.
    text = data_path("misreads", "open_breaker_36.raw").read_text()
    text = re.sub(r"(?s)BEGIN LOAD TYPE.*?BEGIN SUB", "BEGIN SUB", text)
    text = text if remarks else re.sub(" / END.*", "", text)
    assert lines(load(text, "grid.raw")) == pairs("1-2 2-3 3-4")


@pytest.mark.parametrize("revision", REVISIONS)
def test_continuous_shunts_inject_and_dummy_buses_are_marked(load, revision):
    metered = "1," if revision >= 31 else ""
    text = raw(revision, multi_section=[f"1,3,'&1',{metered}2"])
    assert (load(text, "a.raw").dummy_buses, load(text, "a.raw").zero_injection[-1]) == (
        ("2",),
        "4",
    )
    text = re.sub(r"\n4,('1',)?1,(?=.*15,1,15)", r"\n4,\g<1>2,", text)
    assert load(text, "a.raw").zero_injection == ("2",)


def test_continuous_shunts_and_dummy_buses_in_rawx(load):
    shunts = ("ibus modsw stat", [[4, 2, 1], [2, 2, 0]])
    grid = load(rawx(swshunt=shunts, msline=("ibus jbus met dum1", [[1, 3, 1, 2]])), "a.rawx")
    assert (grid.zero_injection, grid.dummy_buses) == (("2",), ("2",))


@pytest.mark.parametrize("title", ["VER 26", "Summer, rev 30"])
@pytest.mark.parametrize("remarks", [True, False])
def test_revision_26_that_line_1_does_not_state(load, title, remarks):
    text = data_path("misreads", "rev26_unstated.raw").read_text().replace("VER 26", title)
    grid = load(text if remarks else re.sub(" / END.*", "", text), "grid.raw")
    assert grid.branches.select(["ratio", "rating_mva"]).to_pylist() == [
        {"ratio": 1.02, "rating_mva": 50}
    ]
