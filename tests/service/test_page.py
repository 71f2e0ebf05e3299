"""The service's page in headless Chromium, as a planner would use it at a desk and on a phone."""

import csv
import json
import os
import re

import openpyxl
import pytest
from playwright.sync_api import expect

import rayobs
from rayobs.formats.grids.cases import standard_case
from tests.service.planner import SCREENS, Planner

pytestmark = pytest.mark.system
expect.set_options(timeout=120_000)

PATH_OF_THREE = "from,to\nOrléans,Le Mans\nLe Mans,Évry\n"
MODEL = rayobs.__path__[0] + "/formats/models/example.yaml"
FOREIGN_WORDS = re.compile(r"`|--[a-z]|Input should|Field required|options\.|#SHEET|rayobs [a-z]+ ")


@pytest.fixture(params=SCREENS)
def planner(request, browser, server, tmp_path):
    """Whatever happens, the page fits, raises no error and asks no other host for anything."""
    page = browser.new_page(**SCREENS[request.param], permissions=["clipboard-write"])
    own, faults = (server.url, "blob:", "data:"), []

    def note(message):
        # The browser also logs each refusal that a test provokes.
        if message.type == "error" and "responded with a status of 4" not in message.text:
            faults.append(message.text)

    page.on("console", note)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith(own) or faults.append(sent.url))
    page.on("dialog", lambda question: question.accept())
    page.goto(server.url)
    yield Planner(page, request.param)
    page.screenshot(path=tmp_path / "page.png")
    width = page.evaluate("document.documentElement.scrollWidth")
    page.close()
    assert (faults, width) == ([], SCREENS[request.param]["viewport"]["width"])


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def assert_answers(row, expected):
    expect(row.locator(".headline")).to_have_text(str(expected).splitlines()[0])


def test_a_report_opens_once_and_closes_by_every_way(planner):
    page = planner.page
    planner.sign_in("wrong")
    expect(page.locator("#sign-in-error")).to_contain_text("not this service's token")
    planner.sign_in()
    planner.drop(page.locator("#drop"), "case14.m", standard_case("case14").read_text())
    expect(page.locator("#chosen")).to_contain_text("14 nodes")
    row = planner.run()
    expect(row.locator(".headline")).to_contain_text("4 PMUs")
    page.reload()
    plan = planner.download(row, "placement.csv")
    assert re.fullmatch(r"case14-study-\d+-placement\.csv", plan.suggested_filename)
    expect(row.locator(".files button").first).to_have_text("placement.csv")

    report, opener = page.frame_locator("iframe"), row.get_by_role("button", name="Open report")

    def escape_from_within():
        planner.press(report.locator("h1"))
        # Playwright would wait for ever on a key released into a frame that is being removed.
        page.keyboard.down("Escape")
        expect(page.locator("iframe")).to_have_count(0)
        page.keyboard.up("Escape")

    planner.press_twice(opener)
    steps = []
    for close in (escape_from_within, page.go_back, lambda: planner.press("Close")):
        expect(report.locator("body")).to_have_attribute("aria-busy", "false")
        expect(report.locator("body")).to_contain_text("4 PMUs")
        expect(page.locator("iframe")).to_have_count(1)
        assert report.locator("body").evaluate("() => origin") == "null"
        steps.append(page.evaluate("history.length"))
        close()
        expect(page.locator("iframe")).to_have_count(0)
        page.wait_for_function("() => history.state === null")
        opener.press("Enter")
    expect(page.locator("#overlay")).to_be_visible()
    assert len(set(steps)) == 1
    page.keyboard.press("Escape")
    expect(page.locator("#overlay")).to_be_hidden()


def test_a_downloaded_plan_of_channels_means_the_same_as_on_the_command_line(planner, tmp_path):
    planner.start("case14")
    planner.type("channels", "1")
    plan = planner.download(planner.run(), "result.csv")
    header, _, *others = plan.path().read_text().splitlines()
    less = written(tmp_path, "less.csv", "\n".join([header, *others]))
    expected = rayobs.check("case14", less)
    assert not expected.observable
    planner.ask("Do these")
    planner.attach("sensors", less)
    row = planner.run()
    assert_answers(row, expected)
    planner.press("Change and run again", row)
    expect(planner.page.locator("#kind")).to_be_focused()
    planner.type("time_limit", "60")
    assert_answers(planner.run(), expected)


def test_a_file_field_shows_what_it_read_and_offers_other_sheets_and_columns(planner, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "costs"
    sheets = {book.active: (5, 1), book.create_sheet("tender"): (7, 20)}
    for sheet, middle in sheets.items():
        for cells in (
            ["bus", "cost", "offer, EUR"], ["Orléans", 4, 4], ["Le Mans", *middle], ["Évry", 4, 4],
        ):  # fmt: skip
            sheet.append(cells)
    book.save(tmp_path / "prices.xlsx")
    planner.start(written(tmp_path, "towns.csv", PATH_OF_THREE))
    planner.attach("costs", tmp_path / "prices.xlsx")
    field = planner.field("costs")
    expect(field).to_contain_text(
        "Read 3 numbers from prices.xlsx, sheet 'costs', columns 'bus' and 'cost'."
    )
    planner.pick(field.get_by_label("Sheet"), "tender")
    expect(field).to_contain_text("sheet 'tender', columns 'bus' and 'cost'")
    planner.pick(field.get_by_label("Value column"), "offer")
    expect(field).to_contain_text("sheet 'tender', columns 'bus' and 'offer, EUR'")
    row = planner.run()
    expect(row.locator(".headline")).to_contain_text("2 sensors at cost 8")
    expect(row.locator(".settings")).to_contain_text("sheet 'tender'")
    saved = planner.download(row, "result.csv")
    assert re.fullmatch(r"towns-placement-\d+\.csv", saved.suggested_filename)
    assert saved.path().read_bytes().startswith(b"\xef\xbb\xbfid,")
    assert rayobs.check(tmp_path / "towns.csv", saved.path()).sensors == ("Orléans", "Évry")


def test_a_file_goes_where_it_is_dropped_and_can_be_corrected(planner, tmp_path):
    page, name = planner.page, "<img src=x onerror=alert(1)>"
    planner.start(written(tmp_path, f"{name}.csv", "from,to\na,b\nb,c\n"))
    field = planner.field("costs")
    planner.drop(field.locator("textarea"), "dropped.csv", "bus,cost\na,1\nb,9\n")
    expect(field).to_contain_text("Read 2 numbers from dropped.csv")
    planner.drop(page.locator("#question"), "astray.csv", "bus,cost\na,1\n")
    expect(page.locator("#job-error")).to_contain_text("Drop the file on")

    costs = written(tmp_path, "costs.csv", "bus,cost\na,1\nb,nine\nc,1\n")
    planner.attach("costs", costs)
    expect(field.locator(".error")).to_contain_text("costs.csv, line 3")
    costs.write_text("bus,cost\na,1\nb,9\nc,1\n")
    os.utime(costs, (0, costs.stat().st_mtime + 5))
    planner.press("Run")
    expect(page.locator("#job-error")).to_contain_text("“Costs”: costs.csv has been saved again")
    planner.attach("costs", costs)
    row = planner.run()
    expect(row.locator(".headline")).to_contain_text("2 sensors")
    expect(row.locator("h3")).to_have_text(f"Placement of {name}")
    assert page.locator("main img").count() == 0


def test_settings_stay_in_sight_and_a_job_is_changed_run_again_and_compared(planner):
    page = planner.page
    planner.start("case14")
    planner.type("targets", "1 8")
    planner.type("existing", "2")
    planner.press(page.get_by_text("What to observe"))
    planner.pick_case("case30")
    planner.ask("Full study")
    planner.ask("Where should")
    expect(page.locator("#in-force span")).to_have_text(["Targets: 1, 8", "Existing sensors: 2"])
    expect(page.locator("#in-force")).to_be_in_viewport()
    first = planner.run()
    expect(first.locator(".settings li")).to_have_text(["Targets: 1, 8", "Existing sensors: 2"])

    page.reload()
    planner.press("Change and run again", first)
    expect(page.locator("#option-existing")).to_have_value("2")
    planner.press("Remove: Targets")
    second = planner.run()
    expect(second.locator(".settings li")).to_have_text(["Existing sensors: 2"])
    planner.press("Compare", second)
    planner.press("Compare", first)
    few, whole = (rayobs.place("case30", existing=[2], targets=t) for t in ([1, 8], None))
    only = [bus for bus in whole.sensors if bus not in few.sensors]

    def cells(name):
        return page.locator(f"tr:has(th:text-is('{name}')) td")

    expect(cells("Targets")).to_have_text(["1, 8", "default"])
    expect(cells("Sensors")).to_have_text([str(few.count), str(whole.count)])
    expect(cells("Only in this plan").last).to_have_text(f"{len(only)}: {', '.join(only)}")


def test_a_check_of_a_pasted_column_gives_its_whole_answer(planner):
    expected = rayobs.check("case118", [5, 12, 49, 100], survive="pmu")
    assert re.search(r"add .* and \d+ more", str(expected))
    planner.start("case118", "Do these")
    planner.paste("sensors", "Bus\r\n5\r\n12\r\n49\r\n100\r\n")
    expect(planner.field("sensors")).to_contain_text("Read 4 ids")
    planner.press(planner.field("survive").get_by_text("a PMU"))
    row = planner.run()
    planner.press(row.get_by_text("The whole answer"))
    expect(row.locator("pre")).to_contain_text(", ".join(expected.additions))
    shown = row.locator("pre").inner_text()
    assert all(f"{bus} (if {loss})" in shown for bus, loss in expected.vulnerable.items())
    assert " more" not in shown
    with planner.download(row, "result.csv").path().open(encoding="utf-8-sig") as file:
        buses = list(csv.DictReader(file))
    assert [bus["id"] for bus in buses if bus["add"] != "0"] == list(expected.additions)
    assert {bus["id"]: bus["lost_if"] for bus in buses if bus["lost_if"]} == expected.vulnerable


def test_refusals_are_in_the_pages_own_words(planner, tmp_path):
    page = planner.page
    planner.start("case14")
    planner.attach("costs", written(tmp_path, "offer.pdf", "%PDF-1.7\n1 0 obj"))
    expect(planner.field("costs")).to_contain_text("offer.pdf holds no table.\nAccepted: CSV")
    planner.press("Remove: Costs")
    for name, text in {"map.pdf": "%PDF-1.7", "photo.gif": "GIF89a\1\0\1\0", "no.csv": ""}.items():
        planner.drop(page.locator("#drop"), name, text)
        expect(page.locator("#input-error")).to_contain_text(re.compile(f"{name}.*\n.*MATPOWER"))
    expect(page.locator("#known")).to_have_value("")
    planner.pick(page.locator("#known"), "case14")

    def refused(words):
        planner.press("Run")
        expect(page.locator("#job-error")).to_contain_text(words)
        expect(page.locator("#job-error")).to_be_in_viewport()
        assert not FOREIGN_WORDS.search(page.locator("#new-job").inner_text())

    planner.ask("Which extra")
    refused("“Budget”: must be given")
    planner.ask("Where should")
    for name, text, words in (
        ("site_cost", "60,000", "“Site cost” ('60,000'): must be a number such as"),
        ("phase_budgets", "90 000", "('90 000'): must be a number such as"),
        ("phases", "0", "“Phases” ('0'): must be greater than"),
    ):
        planner.type(name, text)
        refused(words)
        planner.type(name, "")


def test_a_model_dropped_as_a_grid_is_asked_about_media_knock_outs_and_errors(planner, tmp_path):
    rates = written(tmp_path, "rates.csv", "reaction,flux,sd\nGLCt,10,0.5\nLACt,4,0.2\n")
    expected = rayobs.metabolic.check(
        MODEL, values=rates, errors=rates, knock_out="PPP", medium={"EX_glc": 12, "EX_o2": 30}
    )
    page = planner.page
    planner.sign_in()
    planner.choose(page.locator("#drop"), MODEL)
    expect(page.get_by_label("Metabolic model", exact=True)).to_be_checked()
    planner.ask("What do these")
    planner.attach("values", rates)
    planner.attach("errors", rates)
    planner.type("knock_out", "PPP")
    planner.paste("medium", "EX_glc\t12\nEX_o2\t30\n")
    row = planner.run()
    assert_answers(row, expected)
    text = planner.download(row, "result.txt").path().read_text()
    assert text.startswith(expected.describe())
    assert "was not used" not in text


def test_a_backbone_is_equipped_for_accuracy_and_contingencies(planner, tmp_path):
    files = {
        "inventory": written(tmp_path, "held.csv", "bus,far bus,circuit\n103,124,1\n"),
        "contingencies": written(tmp_path, "events.csv", "event,from,to\nstorm,115,124\n"),
    }
    typed = {"site_cost": "60000", "channel_cost": "2000", "accuracy": "0.01"}
    expected = rayobs.place(
        "case_RTS_GMLC", targets="where: kv >= 230 and area in (1)", substations="auto",
        phase_budgets=[90_000, 90_000], **typed, **files,
    )  # fmt: skip
    planner.start("case_RTS_GMLC")
    assert planner.page.locator(".fields > div:visible").count() <= 3
    targets = planner.field("targets")
    planner.pick(targets.get_by_label("Voltage"), "230")
    planner.press(targets.get_by_label("1", exact=True))
    expect(targets).to_contain_text(f"Selects {expected.target_count} buses")
    for name, text in {**typed, "phase_budgets": "90000 90000"}.items():
        planner.type(name, text)
    planner.press("Use “auto”")
    for name, path in files.items():
        planner.attach(name, path)
    row = planner.run()
    assert_answers(row, expected)
    with planner.download(row, "result.xlsx").path().open("rb") as file:
        assert "Phasors" in openpyxl.load_workbook(file).sheetnames


def test_shares_and_a_default_cost_are_typed_as_on_the_command_line(planner, tmp_path):
    typed = {
        "accuracy": "0.5%",
        "voltage_error": "0.2%",
        "current_error": "0.002",
        "gap": "1%",
        "default_cost": "200",
    }
    costs = written(tmp_path, "costs.csv", "bus,cost\n2,300\n")
    planner.start("case30")
    planner.pick(planner.field("zero_injection").locator("select"), "iterative")
    planner.attach("costs", costs)
    for name, text in typed.items():
        planner.type(name, text)
    row = planner.run()
    assert_answers(row, rayobs.place("case30", zero_injection="iterative", costs=costs, **typed))
    expect(row.locator(".settings")).to_contain_text("Costs: 1 number from costs.csv")
    planner.type("accuracy", "1")
    planner.press("Run")
    expect(planner.page.locator("#job-error")).to_contain_text("write 1%")
    planner.type("accuracy", "none")
    expect(planner.run().locator(".settings")).to_contain_text("Accuracy: none")


def test_what_a_plan_takes_for_granted_stands_under_its_headline(planner, tmp_path):
    planner.start("case14")
    planner.pick(planner.field("zero_injection").locator("select"), "iterative")
    planner.attach("costs", written(tmp_path, "costs.csv", "bus,cost\n2,3\n"))
    planner.type("forbid", "8")
    planner.type("current_error", "50%")
    caveats = planner.run().locator(".caveat")
    expect(caveats).to_have_count(3)
    for phrase in ("cost 1 each: 12", "limit on errors is 1%", "8 (while nothing fails)"):
        expect(caveats.filter(has_text=phrase)).to_be_visible()


def test_a_declared_direction_is_followed_until_it_is_ignored(planner, tmp_path):
    arcs = "Source,Target,Type\n" + "".join(f"{leaf},hub,Directed\n" for leaf in "abc")
    planner.start(written(tmp_path, "arcs.csv", arcs))
    row = planner.run()
    expect(row.locator(".headline")).to_contain_text("3 sensors")
    expect(row.locator(".settings li")).to_have_text(["Default settings"])
    planner.ask("What happens as lines")
    expect(planner.run().locator(".error").first).to_contain_text(
        "Add “Undirected” (under “If a file is misread”)"
    )
    planner.press(planner.field("undirected").get_by_text("Undirected"))
    expect(planner.page.locator("#described")).to_contain_text("direction is ignored")
    planner.ask("Where should")
    expect(planner.run().locator(".headline")).to_contain_text("1 sensor,")


def test_an_unknown_column_is_refused_until_it_is_ignored(planner, tmp_path):
    held = written(tmp_path, "held.csv", "bus,far bus,Spare\n2,3,4\n6,11,12\n9,10,14\n")
    planner.start("case14")
    planner.attach("inventory", held)
    field = planner.field("inventory")
    expect(field.locator(".error")).to_contain_text("“Ignore: Spare” (under")
    planner.type("inventory-ignore", "Spare")
    planner.page.keyboard.press("Tab")
    expect(field).to_contain_text("was ignored")
    assert_answers(planner.run(), rayobs.place("case14", inventory=held, ignore="Spare"))


def test_a_double_press_makes_one_job_which_can_be_cancelled_and_deleted(planner, server):
    page = planner.page

    def jobs():
        return {job["id"] for job in server.http.get("/v1/jobs").json()["jobs"]}

    before = jobs()
    planner.start("case14", "How does")
    planner.type("realizations", "100000000000")
    planner.press_twice(page.locator("#run"))
    page.locator("#run").press("Enter")
    row = page.locator("#jobs > li").first
    expect(row.locator(".stage")).to_contain_text("left")
    (made,) = jobs() - before
    planner.press("Cancel", row)
    expect(row.locator(".state")).to_have_text("Cancelled")
    planner.press("Delete", row)
    expect(page.locator(f"#job-{made}")).to_have_count(0)


def test_uploads_of_one_name_are_told_apart_and_deleted(planner):
    page, name = planner.page, f"twin{planner.taps}"
    planner.sign_in()
    twins = page.locator("#known option", has_text=name)
    for count, lines in enumerate(("a,b\nb,c\n", "a,b\na,c\n"), 1):
        planner.drop(page.locator("#drop"), f"{name}.csv", f"from,to\n{lines}")
        expect(twins).to_have_count(count)
    assert len(set(twins.all_inner_texts())) == 2
    planner.ask("What is in")
    row = planner.run()
    planner.press("Delete this upload")
    expect(page.locator("#input-error")).to_contain_text("is in use. First delete job")
    planner.press("Delete", row)
    expect(row).to_have_count(0)
    planner.press("Delete this upload")
    expect(twins).to_have_count(1)


def test_a_changed_token_is_explained_and_the_form_kept(planner):
    page = planner.page
    planner.start("case14")
    planner.type("existing", "1 3  8")
    page.evaluate("sessionStorage.setItem('rayobs-token', 'the-former-token')")
    page.keyboard.press("Tab")
    page.locator("#run").press("Enter")
    expect(page.locator("#sign-in-error")).to_contain_text("token has changed")
    planner.sign_in()
    expect(planner.run().locator(".headline")).to_contain_text("5 PMUs")


def test_a_certificate_and_a_program_are_downloaded_and_the_certificate_verified(planner, tmp_path):
    page = planner.page
    planner.start("case14")
    planner.press(planner.field("certificate").get_by_text("Certificate", exact=True))
    planner.pick(planner.field("export").locator("select"), "lp")
    assert not FOREIGN_WORDS.search(page.locator("#new-job").text_content())
    row = planner.run()
    expected = rayobs.place("case14", export="lp", certificate="json")
    assert planner.download(row, "export.lp").path().read_bytes() == expected.export
    proof = json.loads(planner.download(row, "certificate.json").path().read_text())
    assert rayobs.verify("case14", proof).optimal

    planner.press("Verify…", row)
    expect(page.locator("#in-force")).to_contain_text("rows for case14")
    expect(planner.run().locator(".headline")).to_contain_text("costs 4, and is confirmed optimal")
    planner.attach("certificate", written(tmp_path, "other.json", "{}"))
    expect(planner.field("certificate")).to_contain_text("That is not a certificate")
    assert not FOREIGN_WORDS.search(page.locator("#new-job").text_content())
    forged = json.dumps({**proof, "plan": proof["plan"][1:]})
    planner.attach("certificate", written(tmp_path, "forged.json", forged))
    expect(planner.run().locator(".headline")).to_contain_text("NOT valid")
    expect(page.locator("#jobs .state").first).to_have_text("Not confirmed")


def test_an_export_is_estimated_and_plotted(planner, tmp_path):
    (tmp_path / "export.csv").write_text(
        "time,VM,VA,IM,IA\n0,1.0615,-13.36,0.1616,76.64\n1,1.0615,-13.36,No Data,No Data\n"
    )
    planner.start("case14", "What do these phasors")
    planner.attach("measurements", tmp_path / "export.csv")
    expect(planner.field("measurements")).to_contain_text("2 frames of 4 signals")
    planner.paste("signals", "bus,far bus,magnitude,angle\n7,,VM,VA\n7,8,IM,IA\n")
    planner.type("targets", "7, 8")
    row = planner.run()
    expect(row).to_contain_text("1 of 2 targets observed throughout", timeout=60_000)
    planner.press("Show plots", row)
    plots = planner.page.frame_locator("iframe").get_by_role("img")
    expect(plots).to_be_visible(timeout=60_000)
    assert plots.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0


def test_each_input_keeps_its_own_reading_options(planner, tmp_path):
    page = planner.page
    planner.start(written(tmp_path, "grid.csv", "from,to\n1,2\n2,3\n3,4\n"))
    data = written(tmp_path, "buses.csv", "bus,substation\n1,A\n2,A\n3,A\n4,B\n")
    planner.choose(page.get_by_text("Add bus data"), data)
    expect(page.locator("#described")).to_contain_text("buses.csv")
    planner.type("substations", "auto")
    planner.paste("costs", "A\t$50,000\nB\t$70,000\n")
    planner.type("costs-decimal", "point")
    planner.type("header", "yes")
    page.keyboard.press("Tab")
    expect(planner.field("costs")).to_contain_text("Read 2 numbers")
    expect(planner.run().locator(".headline")).to_contain_text("at cost 50,000")


def test_the_form_outlasts_a_reload_and_the_backbone_a_second_run(planner):
    page = planner.page
    planner.start("case_RTS_GMLC")
    planner.pick(planner.field("targets").get_by_label("Voltage"), "230")
    typed = {"site_cost": "60", "phase_budgets": "200,150,150", "gap": "1%", "title": "Q1. Plan"}
    for name, text in typed.items():
        planner.type(name, text)
    page.reload()
    expect(page.locator("#in-force li")).to_have_count(5)
    assert page.locator("#in-force").evaluate("list => list.scrollHeight <= list.clientHeight")
    planner.press("Change and run again", planner.run())
    expect(page.locator("#option-phase_budgets")).to_have_value("200, 150, 150")
    targets = planner.field("targets")
    expect(targets.get_by_label("Voltage")).to_have_value("230")
    planner.press(targets.get_by_label("1", exact=True))
    expect(targets).to_contain_text("Selects 14 buses")


def test_an_unknown_bus_or_circuit_is_refused_at_its_field(planner):
    planner.start("case118")
    for name, text, words in (
        ("forbid", "bus\n3\n999\n", "Correct or remove line 3"),
        ("inventory", "bus,far bus,circuit\n1,2,1\n1,3,B\n", "Correct or remove line 3"),
        ("contingencies", "event,from,to\nstorm,1,100\n", "Correct or remove line 2"),
        ("require", "Riverside V2", "nearest: Riversde"),
    ):
        planner.paste(name, text)
        expect(planner.field(name).locator(".error")).to_contain_text(words)
        planner.type(name, "")
    planner.paste("substations", "bus,station\n1,Old Mill\n2,Old Mill\n")
    expect(planner.field("substations")).to_contain_text("Read 2 labels")
    planner.paste("targets", "station\nOld Mill\nSunnysde V2\n")
    expect(planner.field("targets")).to_contain_text("Selects 3 buses")
    asked = {"substations": {1: "Old Mill", 2: "Old Mill"}, "targets": [1, 2, 56]}
    assert_answers(planner.run(), rayobs.place("case118", **asked))


def test_a_plan_holds_in_a_scenario_and_a_failed_check_is_not_done(planner, tmp_path):
    planner.start(written(tmp_path, "summer.csv", "from,to\na,b\nb,c\n"))
    planner.attach("scenarios", written(tmp_path, "later.csv", "from,to\na,b\nb,c\nc,d\n"))
    expect(planner.page.locator("#in-force")).to_contain_text("Scenarios: later")
    planner.type("forbid", "d")
    row = planner.run()
    expect(row.locator(".headline")).to_contain_text("2 sensors")
    planner.press("Change and run again", row)
    expect(planner.page.locator("#kind")).to_be_focused()
    planner.ask("Do these PMUs observe")
    planner.type("sensors", "b")
    expect(planner.run().locator(".state")).to_have_text("Falls short")
    planner.ask("Do these PMUs last")
    row = planner.run()
    planner.press(row.get_by_text("The whole answer"))
    expect(row.locator("pre")).to_contain_text("Add to later")


def test_random_networks_need_no_file(planner):
    planner.sign_in()
    planner.ask("What does theory")
    planner.type("degrees", "3:1")
    assert_answers(planner.run(), rayobs.theory(degrees="3:1"))
    planner.ask("How do random")
    planner.type("degrees", "3:1")
    planner.type("nodes", "200")
    assert_answers(planner.run(), rayobs.ensemble(degrees="3:1", nodes=200))
    planner.ask("Where is the threshold")
    planner.type("degrees", "3:1")
    planner.type("nodes", "100,200,400")
    row = planner.run()
    assert_answers(row, rayobs.scaling(degrees="3:1", nodes=[100, 200, 400]))
    planner.press("Show plots", row)
    expect(planner.page.frame_locator("iframe").get_by_role("img")).to_be_visible()
