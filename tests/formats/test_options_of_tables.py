"""One file may serve several options: each takes what bears its name, and says what it read."""

import pytest

import rayobs
from rayobs.errors import InputError
from rayobs.formats.options import ReadOptions
from rayobs.formats.tables.names import ENDS, ID, Role
from rayobs.formats.tables.side_tables import SideFile
from tests.formats.shapes import read_ids, read_numbers, read_pairs, workbook

BUSES = {str(number) for number in range(1, 15)}
COSTS = [["Bus", "Cost"], [1, 5], [2, 7], [6, 9]]
WANTED = [["Bus"], [2], [6]]
OTHERS = [["Bus"], [3]]


def existing(path, **options):
    return read_ids(path, ReadOptions(**options), known=BUSES, option="existing")


@pytest.mark.parametrize(
    "content",
    [
        workbook(Costs=COSTS, **{"Existing PMUs": WANTED}),
        workbook(Forbidden=OTHERS, installed=[[2], [6]], Costs=COSTS),
        workbook(Costs=COSTS, PMUs=WANTED),
        workbook(Sheet1=COSTS, Sheet2=[["Existing buses"], [2], [6]]),
        workbook(Readme=[["Version", 2], ["Made by", "planning"]], Data=WANTED),
        workbook(Grid=[["From", "To"], [1, 2]], List=WANTED),
        workbook(Sites=[["Our sites"], [], ["Bus", "Existing?"], [1], [2, "x"], [6, "X"], [9]]),
        workbook(Sites=[["Existing", "Bus"], [False, 1], [True, 2], [True, 6]]),
        "bus,cost,existing\n1,5,no\n2,5,Yes\n6,5,y\n",
        "id,existing,cost\n1,0,5\n2,1,5\n6,1,5\n",
        "id,existing\n1,false\n2,true\n6,true\n",
        "Ort;Existing\n1;-\n2;✓\n6;✔️\n",
        "bus,has_pmu\n1.0,0.0\n2.0,1.0\n6.0,1.0\n",
        "bus,pmu,existing\n1,1,0\n2,0,1\n6,1,1\n",
        "forbidden,existing\n7,2\n8,6\n9,\n",
        "bus,cost,existing\n1,5,2\n2,5,6\n3,5,\n",
        "PMU,Bus\n1,2\n2,6\n",
        "Bus,PMU\n2,Model A\n6,Model B\n",
        "Bus,Measured\n2,0\n6,1.04\n",
        "Bus,Existing since\n2,2019\n6,2021\n",
        "Existing PMUs\n2\n6\n\nTaken from the annual plan\n",
        "Bus\n2\n6\nTotal: 2\n",
        # A plan is taken whole, with the PMUs that it adds.
        "id,existing,cost\n2,true,0\n6,false,1\n",
    ],
    ids=lambda content: repr(content)[:40] if isinstance(content, str) else "workbook",
)
def test_an_option_takes_what_bears_its_name(save, content):
    assert existing(save(content)) == ("2", "6")


@pytest.mark.parametrize(
    ("content", "message", "address"),
    [
        (workbook(Buses=WANTED, Costs=COSTS), "Buses, Costs", "#buses"),
        (workbook(A=[["Where"], [2], [6]], B=COSTS), "A, B", "#A"),
        (workbook(Existing1=OTHERS, Existing2=WANTED), "Existing1, Existing2", "#Existing2"),
        (workbook(S=[["Bus", "Existing"], [2, 2], [6, 1]]), "'Bus', 'Existing'", "#S#bus"),
        ("bus,existing,installed\n1,1,0\n2,0,1\n6,0,1\n", "'existing', 'installed'", "##installed"),
        ("bus,existing\n2,yes\n6,planned\n", "neither says yes or no", "##bus"),
        ("bus,existing\n2,✓\n6,x\n", "neither says yes or no", "##1"),
        ("targets,forbidden\n7,2\n9,6\n", "do not bear the name existing", "##forbidden"),
        ("bus,cost,forbidden\n1,5,no\n2,5,yes\n6,5,yes\n", "'forbidden' may say", "##forbidden"),
        ("bus,cost,in place\n1,5,no\n2,5,yes\n6,5,yes\n", "'in place' may say", "##in place"),
        ("bus,kV,kind\n2,110,existing\n6,110,new\n", "'existing', 'new'", "##bus"),
        (workbook(Costs=WANTED, Notes=[["by us"]]), "Costs, Notes", "#Costs"),
        (workbook(Existing=[], Other=WANTED), "'Existing': it holds only", "#Other"),
        ("bus,node\n1,2\n3,6\n", "which columns", "##node"),
        ("1,2\n2,6\n", "count the rows", "##2"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "workbook",
)
def test_two_candidates_are_refused_until_one_is_named(save, content, message, address):
    path = save(content)
    with pytest.raises(InputError, match=message):
        existing(path)
    assert existing(f"{path}{address}") == ("2", "6")


@pytest.mark.parametrize(
    ("content", "address", "message"),
    [
        (workbook(A=WANTED, B=COSTS), "#C", "#C names none of its sheets, which are A, B"),
        (workbook(A=WANTED), "#A#Site", "no column 'Site' among Bus"),
        ("bus\n2\n", "#bus", r"no sheets.*table\.csv##bus"),
    ],
    ids=["sheet", "column", "text"],
)
def test_a_wrong_address_lists_the_right_ones(save, content, address, message):
    with pytest.raises(InputError, match=message):
        existing(f"{save(content)}{address}")


def test_a_file_may_have_a_hash_in_its_name(save):
    save("bus\n3\n", "run")
    assert existing(save("bus\n2\n", "run#1")) == ("2",)
    assert existing(f"{save(workbook(A=OTHERS, B=WANTED), 'plan #2.xlsx')}#B") == ("2", "6")


def test_the_sheet_option_acts_only_where_it_fits(save):
    path = save(workbook(Existing=WANTED, Costs=COSTS, Later=[["Bus", "Cost"], [1, 8]]))
    assert existing(path, sheet="Costs") == ("2", "6")
    later = ReadOptions(sheet="Later")
    assert read_numbers(path, later, known=BUSES, option="costs") == {"1": 8}


def test_numbers_by_their_option(save):
    def read(text, option, address=""):
        return read_numbers(f"{save(text)}{address}", known={"PGI", "PFK"}, option=option)

    both = "reaction,Flux (mmol/h),SD of flux\nPGI,4.5,0.2\nPFK,7,0\nTotal,11.5,\n"
    assert read(both, "values") == {"PGI": 4.5, "PFK": 7}
    assert read(both, "errors") == {"PGI": 0.2, "PFK": 0}
    assert read("exchange,lower,max uptake\nPGI,0,10\n", "medium") == {"PGI": 10}
    assert read("id,2024,2025\nPGI,1,2\n", "costs", "##2025") == {"PGI": 2}
    assert read("id,cost,cost per channel\nPGI,1,2\n", "costs") == {"PGI": 1}
    with pytest.raises(InputError, match="no column is named error"):
        read("reaction,flux\nPGI,4.5\n", "errors")


def test_a_column_selects_pairs(save):
    path = save("from,to,flow meter\n1,2,no\n2,3,yes\n")
    assert read_pairs(path, known=BUSES, option="flow_meters") == (("2", "3"),)


def test_records_of_named_columns(save):
    event, circuit = Role("event", ("event",), "label"), Role("circuit", ("ckt",), "label")
    path = save("Outages\n\nCkt;Bus;Event\n;2.0;storm\nB;6;ice\n")
    assert SideFile.open(path, "outages", known=BUSES).records([ID, event], [circuit]) == [
        {"id": "2", "event": "storm", "circuit": ""},
        {"id": "6", "event": "ice", "circuit": "B"},
    ]
    lines = SideFile.open(save("To,From,Ckt\n1,2,A\n"), "outages", known=BUSES)
    assert lines.records(ENDS, [circuit]) == [{"from": "2", "to": "1", "circuit": "A"}]


def test_the_answer_says_what_each_option_read(save):
    sites = [["Bus", "Cost", "Existing"], [1, 5, "no"], [2, 7, "yes"], ["Total", 12]]
    path = save(workbook(Sites=sites, Forbidden=OTHERS, Buses=[["Bus", "kV"], [1, 220]]), "a.xlsx")
    plan = rayobs.place("case14", existing=path, forbid=path, costs=path, bus_data=path)
    total = " Rows skipped as totals or remarks: 4."
    assert {
        "`bus_data` read 1 row from a.xlsx, sheet 'Buses', columns 'Bus' and 'kV'.",
        "`existing` read 1 id from a.xlsx, sheet 'Sites', column 'Bus', where 'Existing' says yes."
        + total,
        "`forbid` read 1 id from a.xlsx, sheet 'Forbidden', column 'Bus'.",
        "`costs` read 2 numbers from a.xlsx, sheet 'Sites', columns 'Bus' and 'Cost'." + total,
    } <= set(plan.notes)


def test_an_unused_column_of_errors_gets_a_note(save):
    model = [[1, -1]]
    first = rayobs.metabolic.load(model).reactions[0]
    check = rayobs.metabolic.check(model, values=save(f"reaction,flux,sd\n{first},2,0.1\n"))
    assert any("column 'sd' was not used" in note for note in check.notes)


def test_a_sheet_of_the_output_is_not_overwritten(save):
    path = save("bus\n2\n")
    with pytest.raises(InputError, match="a file that this job reads"):
        rayobs.place("case14", existing=f"{path}##bus", out=path, overwrite=True)
