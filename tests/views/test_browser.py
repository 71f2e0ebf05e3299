"""Reports in a browser, at the sizes of a desktop and of a phone, and on paper."""

import json
from functools import reduce
from operator import getitem

import numpy as np
import pyarrow.parquet as pq
import pytest
from playwright.sync_api import expect

import rayobs
from tests.reference import data_path
from tests.views.browsing import (
    DESKTOP,
    PHONE,
    drawn,
    figure,
    find,
    lay_out_for_print,
    middles,
    misfits,
    opened,
    pinch,
    press,
    press_at,
    printed,
    settle,
    state,
    type_into,
)
from tests.views.samples import MARKUP, marked_up_network, stacked_network

pytestmark = pytest.mark.system
on_both = pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
FEW = {"realizations": 3, "executor": "inline"}


@pytest.fixture(scope="module")
def costly(tmp_path_factory):
    """The folder and the plan of case118, bought in phases for millions."""
    folder = tmp_path_factory.mktemp("costly")
    prices = {"site_cost": 1_234_567, "device_cost": 150_000, "channel_cost": 20_000}
    study = rayobs.study("case118", **prices, phases=3, out=folder, **FEW)
    return folder, study.parts["placement"]


def title_of(network, bus):
    return f"{' '.join(network.names[network.ids.index(bus)].split())} (id {bus})"


def check_numbers(page, folder):
    summary = json.loads((folder / "summary.json").read_text())
    tiles = page.locator("[data-summary]").all()
    assert len(tiles) == 4
    for tile in tiles:
        value = reduce(getitem, tile.get_attribute("data-summary").split("."), summary)
        text = tile.inner_text()
        assert figure(text) == (pytest.approx(100 * value, abs=0.1) if "%" in text else value)
    assert figure(page.locator("h1").inner_text()) == summary["count"]
    assert page.locator("#sensors .range").inner_text().endswith(f" of {summary['count']:,}")
    assert page.locator(".chart").count() == page.locator(".chart:has(.js-line)").count() >= 2
    assert (folder / "report.html").stat().st_size < 15e6
    return summary


@pytest.mark.parametrize(
    ("case", "rule", "step"),
    [
        ("case118", {}, 5),
        ("case118", {"zero_injection": "iterative"}, 9),
        ("case_ACTIVSg70k", {}, 158),
    ],
)
def test_a_grid_s_report_shows_its_summary_and_its_islands(browser, tmp_path, case, rule, step):
    grid = rayobs.load(case)
    rayobs.study(grid, out=tmp_path, **rule, **FEW)
    with opened(browser, tmp_path) as page:
        summary = check_numbers(page, tmp_path)
        compared = page.locator(".listing", has_text="Verdict")
        counts = compared.locator("td:nth-child(2)").all_inner_texts()
        methods = ("placement", "community", "greedy")
        assert list(map(figure, counts)) == [summary[name]["count"] for name in methods]
        assert drawn(page) == [summary["count"], grid.nodes]

        page.get_by_label("Scenario").select_option(label="Community attack")
        type_into(page.get_by_label("Step number"), str(step))
        order = summary["attack_community"]["order"]
        islands = rayobs.check(grid, order[step:], **rule).islands
        assert state(page) == [len(order) - step, sum(islands), len(islands), islands[0]]
        assert len(islands) > 1 and drawn(page) == [len(order) - step, sum(islands)]
        victim = title_of(grid, order[step - 1])
        assert page.locator("#change").inner_text() == f"Step {step} disables the PMU at {victim}."

        name = " ".join(grid.names[76].split())
        assert find(page, name.swapcase()) == title_of(grid, grid.ids[76])
        assert drawn(page)[1] < sum(islands)
        page.keyboard.press("Escape")
        expect(page.locator("#details")).to_be_hidden()
        page.locator("#map").hover()
        expect(page.locator("#details strong")).to_have_text(title_of(grid, grid.ids[76]))


def test_recon_1_s_report_shows_what_each_number_of_measurements_determines(browser, tmp_path):
    model = rayobs.metabolic.load(data_path("metabolic", "RECON1.json"))
    rayobs.metabolic.study(model, out=tmp_path, **FEW)
    with opened(browser, tmp_path) as page:
        sensors = check_numbers(page, tmp_path)["placement"]["sensors"]
        type_into(page.get_by_label("Step number"), "300")
        audit = rayobs.metabolic.check(model, sensors[:300])
        measured, determined, _, largest = state(page)
        assert [measured, determined] == drawn(page) == [300, len(audit.determined)]
        assert largest == round(audit.loc * len(model.reactions))
        assert find(page, "pgk").endswith("(id PGK)")


def test_names_with_markup_show_as_text(browser, tmp_path):
    rayobs.study(marked_up_network(), out=tmp_path, **FEW)
    with opened(browser, tmp_path) as page:
        assert find(page, "mill") == f"Mill {MARKUP} (id a)"
        assert MARKUP in page.locator("#details dl").inner_text()
        assert page.locator("#map text", has_text="Mill <b>$").count() == 1
        assert page.locator("#sensors td").first.inner_text() == MARKUP
        assert MARKUP in page.title() and MARKUP in page.locator(".findings").inner_text()
        assert page.locator("img").count() == 0


@on_both
def test_search_and_slider_follow_the_keys(browser, costly, device):
    folder, plan = costly
    grid = plan.network
    with opened(browser, folder, device) as page:
        search, card = page.locator("#search"), page.locator("#details strong")
        type_into(search, "sporn")
        expect(search).to_have_value("sporn")
        buses = [bus for bus in grid.ids if "Sporn" in title_of(grid, bus)]
        expect(page.locator("#match-count")).to_have_text(f"{len(buses)} matches")
        for key in ("ArrowDown", "ArrowDown", "ArrowUp", "Enter"):
            page.keyboard.press(key)
        expect(card).to_have_text(title_of(grid, buses[1]))
        page.keyboard.press("Tab")
        expect(page.get_by_label("Colour by")).to_be_focused()
        type_into(search, "sporn")
        press(page.locator("#matches li").first)
        expect(card).to_have_text(title_of(grid, buses[0]))
        expect(card).to_be_in_viewport()
        type_into(search, "nowhere")
        expect(page.locator("#match-count")).to_have_text("Nothing has this id or name.")

        press(page.get_by_role("slider"))
        assert state(page)[0] == pytest.approx(plan.count / 2, abs=1)
        for key in ("Home", "ArrowRight", "ArrowRight"):
            page.get_by_role("slider").press(key)
        (bus,) = (row["id"] for row in plan.table.to_pylist() if row["step"] == 2)
        bought = plan.rollout.to_pylist()[2]
        expect(page.locator("#change")).to_have_text(
            f"Step 2 adds the voltage phasor at {title_of(grid, bus)}. Phase 1. "
            f"Cost so far: {bought['cost']:,.0f}."
        )
        assert state(page)[1] == round(118 * bought["coverage"])


@on_both
def test_each_of_the_buses_at_one_place_can_be_picked(browser, tmp_path, device):
    network = stacked_network()
    rayobs.study(network, out=tmp_path, **FEW)
    with opened(browser, tmp_path, device) as page:
        cards, title = {}, page.locator("#details strong")
        for marker in range(network.nodes):
            press_at(
                page, *sorted(middles(page, "#map .point:not([style*='opacity: 0;'])"))[marker]
            )
            expect(title).to_be_in_viewport()
            cards[title.inner_text()] = " ".join(page.locator("#card-text").inner_text().split())
            press(page.get_by_label("Close the card"))
            settle(page)
        assert cards.keys() == set(network.ids)
        assert "Seen by the sensor at hub" in cards["east"]
        assert "Its loss hides (5) hub a b c east" in cards["hub"]


def test_the_map_shows_the_errors_and_zooms_with_a_pinch(browser, costly):
    folder, _ = costly
    with opened(browser, folder, PHONE) as page:
        keys = page.locator("#keys").inner_text()
        errors = pq.read_table(folder / "audit.parquet")["error"].to_numpy()
        middling = ((errors > 0.002) & (errors <= 0.005)).sum()
        assert keys.startswith("Error") and f"0.002 to 0.005 ({middling})" in keys
        before = np.ptp(page.evaluate("map.layout.xaxis.range"))
        pinch(page, 60, 180)
        assert np.ptp(page.evaluate("map.layout.xaxis.range")) == pytest.approx(before / 3)
        expect(page.locator("#details")).to_be_hidden()


def test_on_a_phone_millions_fit_and_the_table_and_play_work(browser, costly):
    folder, plan = costly
    with opened(browser, folder, PHONE) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        assert misfits(page) == []
        table = page.locator("#sensors")
        stations = table.locator("td:first-child")
        press(table.get_by_role("button", name="Station", exact=True))
        first = stations.all_inner_texts()
        press(table.get_by_role("button", name="Next"))
        titles = sorted((title_of(plan.network, bus) for bus in plan.sensors), key=str.casefold)
        assert first + stations.all_inner_texts() == titles[:30]
        press(page.locator("#errors").get_by_role("button", name="Bus", exact=True))
        buses = page.locator("#errors td:first-child").all_inner_texts()
        assert buses == sorted(buses, key=int) != sorted(buses)

        page.get_by_label("Scenario").select_option(label="Random failures")
        press(page.get_by_role("button", name="Play"))
        page.wait_for_function("document.getElementById('islands').textContent === '0'")
        assert drawn(page) == [0, 0]


def test_paper_has_whole_tables_under_headings_or_says_what_is_left_out(browser, costly):
    folder, plan = costly
    with opened(browser, folder) as page:
        sheets = printed(page)
        assert f"{plan.cost:,.0f} cost" in sheets[0]
        bill = [sheet for sheet in sheets if "current to" in sheet and ", channel" in sheet]
        assert len(bill) > 1 and all("Phasors" in sheet for sheet in bill)
        reasons = [sheet for sheet in sheets if "Without it," in sheet]
        assert all("Why it is needed" in sheet for sheet in reasons)
        assert " ".join(reasons).count("Without it,") == plan.count
        assert "Only " not in " ".join(sheets)

        type_into(page.locator("#sensors").get_by_label("Filter"), "Riversde")
        assert f"Only 1 of the {plan.count} rows: those that match" in " ".join(printed(page))
        lay_out_for_print(page)
        assert misfits(page) == []


def test_reasons_that_fill_several_sheets_have_their_heading_on_each(browser, tmp_path):
    plan = rayobs.study("case300", out=tmp_path, **FEW).parts["placement"]
    with opened(browser, tmp_path) as page:
        reasons = [sheet for sheet in printed(page) if "No other PMU sees" in sheet]
        assert len(reasons) > 1 and all("Why it is needed" in sheet for sheet in reasons)
        assert " ".join(reasons).count("No other PMU sees") == plan.count


def test_long_ids_and_reasons_stay_on_the_page(browser, tmp_path):
    rayobs.metabolic.study(data_path("metabolic", "iJO1366.xml.gz"), out=tmp_path, **FEW)
    with opened(browser, tmp_path, PHONE) as page:
        assert misfits(page) == []
        lay_out_for_print(page)
        assert page.locator("#sensors tbody tr").count() == 500
        assert misfits(page) == []


def test_a_five_year_plan_opens_on_its_targets_and_prints_by_phase(browser, tmp_path):
    stations = {1: "Łódź Süd", 2: "Łódź Süd", 3: "Großmølle"}
    plan = rayobs.study(
        "case118", substations=stations, targets=range(1, 21), inventory=[(12, 11)], survive="line",
        site_cost=60_000, channel_cost=2000, phase_budgets=[200_000], title="Five years",
        currency="EUR", out=tmp_path, **FEW,
    ).parts["placement"]  # fmt: skip
    with opened(browser, tmp_path) as page:
        expect(page.locator(".tiles")).to_contain_text("unfunded (EUR)")
        width = "() => -document.getElementById('map').layout.xaxis.range.reduce((a, b) => a - b)"
        opening = page.evaluate(width)
        press(page.locator("#zoom-fit"))
        settle(page)
        assert opening < page.evaluate(width)
        for query, bus in (
            ("lodz", 1),
            ("grossmolle", 3),
            ("bus 56", 56),
            ("Sunnysde V2 (id 56)", 56),
        ):
            assert find(page, query).endswith(f"(id {bus})")
        type_into(page.locator("#step-number"), "999")
        assert page.input_value("#step-number") == page.input_value("#step")
        type_into(page.locator("#step-number"), "0")
        find(page, "12")
        expect(page.locator("#details")).to_contain_text("Has a voltage phasor at this step")
        expect(page.locator("#details")).to_contain_text("Installed, with more channels")
        page.select_option("#bill select", "1")
        expect(page.locator("#bill tbody tr")).to_have_count(
            plan.stations["phase"].to_pylist().count(1)
        )
        text = " ".join(printed(page))
        assert all(
            words in text for words in ("Five years", plan.date, "Approved by", "of phase 1")
        )
        assert "PMU" not in text
        page.select_option("#scenario", "Community attack")
        page.goto("about:blank")
        page.go_back()
        page.wait_for_selector("body[aria-busy=false]")
        chosen = page.locator("#scenario option:checked").inner_text()
        assert (chosen == "Roll-out") == ("installs" in page.inner_text("#scenario-caption"))
