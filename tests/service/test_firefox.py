"""One pass through the page and a report in Firefox."""

import shutil
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common import StaleElementReferenceException
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from tests.service.running import TOKEN

pytestmark = pytest.mark.system
TOOLS = Path(__file__).parents[2] / ".tools" / "bin"


@pytest.fixture
def firefox():
    driver = shutil.which("geckodriver", path=TOOLS) or pytest.skip("needs geckodriver")
    options = webdriver.FirefoxOptions()
    options.binary_location = shutil.which("firefox-esr") or pytest.skip("needs Firefox")
    options.add_argument("--headless")
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as browser:
        browser.set_window_size(1280, 900)
        yield browser


def test_a_study_is_asked_for_and_its_report_explored(firefox, server):
    def shown(selector, text=""):
        def found(_):
            nodes = firefox.find_elements("css selector", selector)
            return next((n for n in nodes if n.is_displayed() and text in n.text), None)

        return WebDriverWait(
            firefox, 120, ignored_exceptions=[StaleElementReferenceException]
        ).until(found)

    firefox.get(server.url)
    shown("#token").send_keys(TOKEN, Keys.ENTER)
    Select(shown("#known")).select_by_value("cases/case14")
    shown("#described", "14 nodes")
    shown("#option-existing").send_keys("1, 99")
    shown(".fields .error", "'99'")
    shown("#option-existing").send_keys(Keys.BACKSPACE * 4)
    shown("#in-force", "Existing sensors: 1")
    firefox.refresh()
    shown("#in-force", "Existing sensors: 1")
    shown("#run").send_keys(Keys.ENTER)
    shown("#jobs > li:first-child .headline", "5 PMUs")
    shown("#jobs > li:first-child button", "Open report").send_keys(Keys.ENTER)

    firefox.switch_to.frame(shown("iframe"))
    shown("body[aria-busy=false] h1", "5 PMUs observe all 14 buses")
    shown("#search").send_keys("bus 8", Keys.ENTER)
    shown("#details strong", "(id 8)")
    shown("#step").send_keys(Keys.HOME)
    assert shown("#working", "1 of 5").text == "1 of 5"
    assert shown("#observed").text.startswith("3 ")
    assert firefox.find_elements("css selector", "#map .point")
