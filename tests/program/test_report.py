"""The report in headless Chromium. STARCELL_SCREENSHOTS may name a folder for pictures of it."""
import io
import os
import shutil

import numpy as np
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.ui import Select

HOSTILE = "=<img src=x onerror=alert(1)>, \"&<script>"


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in ("headless", "window-size=1200,2300", "enable-unsafe-swiftshader", "disable-quic",
                 "use-angle=swiftshader", "no-first-run", "disable-background-networking",
                 "disable-component-update", "disable-sync", "disable-dev-shm-usage",
                 *(["no-sandbox"] if os.geteuid() == 0 else [])):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options) as driver:
        yield driver


def open_report(browser, starcell, name):
    """Returns the titles of the plots."""
    browser.get((starcell.output / "report.html").as_uri())
    assert browser.get_log("browser") == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    if "STARCELL_SCREENSHOTS" in os.environ:
        browser.save_screenshot(f"{os.environ['STARCELL_SCREENSHOTS']}/{name}.png")
    return browser.execute_script(
        "return Object.values(Chart.instances).map(chart => chart.options.plugins.title.text)")


def picture(browser):
    png = browser.find_element("id", "scene").screenshot_as_png
    return np.array(Image.open(io.BytesIO(png)).convert("RGB"), int)


def test_the_view_turns_and_changes_colour(browser, starcell):
    starcell.run("corner.prm", "Adaptivity/Cycles=3", ranks=2)
    assert open_report(browser, starcell, "adaptive") == ["Adaptive convergence", "Seconds in each phase"]
    assert "above the tolerance" in browser.find_element("id", "warnings").text
    first = picture(browser)
    assert (np.ptp(first, axis=2) > 40).mean() > 0.05
    Select(browser.find_element("id", "field")).select_by_visible_text("displacement x")
    second = picture(browser)
    scene = browser.find_element("id", "scene")
    webdriver.ActionChains(browser).drag_and_drop_by_offset(scene, 80, 20).perform()
    assert abs(second - first).mean() > 1 and abs(picture(browser) - second).mean() > 1


def test_dynamics_and_modes(browser, starcell):
    starcell.run("cantilever_history.prm", "Mesh/Cells=10, 4, 2", "Step ring/Type=modal")
    assert {"Frequencies", "Probe displacements", "Energies"} < set(open_report(browser, starcell, "dynamics"))
    assert len(Select(browser.find_element("id", "view")).options) == 11


def test_interfaces_and_names_that_must_stay_text(browser, starcell):
    from conftest import EXAMPLES
    starcell.write("cycles.csv", (EXAMPLES / "cycles.csv").read_text())
    model = (EXAMPLES / "cohesive_cycles.prm").read_text()
    starcell.run(starcell.write("hostile.prm", model.replace("Step cycles", f"Step {HOSTILE}</script>")))
    plots = set(open_report(browser, starcell, "interfaces"))
    assert {"Load against displacement", "Failed and contact area", "Interface forces"} < plots
    assert "overlap passed" in browser.find_element("id", "results").text
    assert HOSTILE in browser.find_element("id", "results").text
    assert browser.find_elements("tag name", "img") == []
    assert starcell.history()[0]["step"] == f"'{HOSTILE}</script>"
