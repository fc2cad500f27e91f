"""The report: what it says, what a browser makes of it, and how it prints."""

import base64
import os
import re
import shutil
from html import unescape

import numpy as np
import pytest
import xarray as xr

import transient
from tests.support import CASES, ROOT, command, load, run, write_case

HOSTILE = '</script><img src=x onerror="window.harmed=1"><a href="x">=1+1 %{x} & <b>'


def reported(file, *options):
    assert command("report", file, *options).exit_code == 0
    page = file.with_suffix(".html").read_text("utf-8")
    return re.sub(r"data:image/png;base64,[^\"]*", "PICTURE", page.partition("<script")[0])


def words(page):
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2])).split())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The shipped study on a coarse grid, with hostile text wherever a user's text is shown."""
    file = tmp_path_factory.mktemp("study") / "study.nc"
    changes = {"run.time_step": 0.05, "run.confirm": False, "report.client": HOSTILE}
    changes |= {"scenario.unprotected.title": HOSTILE, "title": HOSTILE}
    changes |= {"probe.<b>mid": {"link": "main", "chainage": 2000}}
    transient.run(load(CASES / "rising_main_study.toml", changes), output=file)
    reported(file)
    return file


def test_the_shipped_study_is_short_and_met_as_the_tutorial_says(tmp_path):
    case, file = CASES / "rising_main_study.toml", tmp_path / "study.nc"
    assert len(case.read_text().splitlines()) < 100
    assert command("run", case, "-o", file).exit_code == 0
    page, summary = reported(file), transient.summarise(xr.load_dataset(file))
    text, front = words(page), words(page.partition("<h2")[0])
    assert "Example transfer scheme Revision A The limits are met in all 4 scenarios" in front
    assert 'class="deciding"' in page.partition("<h2")[0]
    assert summary["scenarios"]["unprotected"]["verdict"] == "broken"
    rated = summary["limits"][0]
    reached = f"{rated['pressure'] / 1e5:.2f}"
    assert f"main 3100 6200 highest 3100 restart {reached} 10.00" in text
    assert f"{reached} bar" in (ROOT / "docs/tutorial.md").read_text("utf-8")
    for phrase in (
        "Reservoir service: level 75.5 m. Pump duty (both units) loses power at 1 s.",
        "Without air valve av, air vessel vessel.",
        "Air valve av_2, on pipe main at 3420 m",
        "length 6.2 km profile from rising_main_study_survey.csv diameter 400 mm",
        "112 m at 0 l/s; 106 m at 50 l/s",
        "Pump and system curves",
    ):
        assert phrase in text


def test_ten_scenarios_on_20_km_stay_under_10_mb(tmp_path):
    tables = load(CASES / "rising_main_study.toml").scenario("power_failure").tables()
    x = np.linspace(0, 20000, 4001)
    tables["pipe"]["main"] |= {
        "length": 20000,
        "profile": np.c_[x, 12 + x / 400 + 5 * np.sin(x / 500)],
    }
    tables["run"] = {"duration": 300, "time_step": 0.05, "confirm": False}
    tables["scenario"] = {f"s{n}": {"reservoir": {"service": {"level": 75 + n}}} for n in range(10)}
    transient.run(transient.load(tables), output=tmp_path / "long.nc")
    assert "s9" in reported(tmp_path / "long.nc")
    assert (tmp_path / "long.html").stat().st_size < 10e6


def test_one_run_with_broken_limits_and_hostile_names(awkward_case, saved):
    result = run(awkward_case, {"limits.max_pressure": "100 m", "run.duration": 2})
    page, summary = reported(saved(result)), transient.summarise(result)
    assert f"BROKEN, at worst by {-summary['breaches'][0]['margin']:.2f} m" in page
    assert f"{summary['max_pressure']['pressure_head']:.2f} m" in page
    assert "Inputs and steady state Shut links cut off" in words(page)
    assert f"transient {transient.__version__}" in page
    assert "&lt;script&gt;alert(1)" in page
    assert "<b>" not in page
    assert set(re.findall(r'(?:src|href)="(.*?)"', page)) == {"PICTURE"}


def test_an_unproven_study_says_why_on_its_first_page(study):
    front = words(study.with_suffix(".html").read_text("utf-8").partition("<h2")[0])
    assert "UNPROVEN" in front
    assert "confirm = false" in front


def test_a_steady_result_does_not_pass_for_a_surge_study(duty, saved):
    text = words(reported(saved(duty), "--units", "us"))
    assert "The limits are met. This is the steady state alone, with no surge." in text
    assert "-9.84" in text


def test_a_result_of_the_first_format_is_reported(tmp_path):
    for name in ("pipes", "channel", "routing"):
        shutil.copy(ROOT / f"tests/formats/1/{name}.nc", tmp_path)
        assert "(SI)" in reported(tmp_path / f"{name}.nc")


def test_scenarios_may_lack_the_pipes_of_the_route(main, tmp_path):
    main["pipe"]["twin"] = main["pipe"]["main"] | {"diameter": 0.2}
    main["scenario"] = {"both": {}, "twin": {"without": ["pipe.main"]}}
    main["scenario"]["other"] = {"without": ["pipe.twin"], "judged": False}
    transient.run(load(write_case(tmp_path / "a.toml", main)), output=tmp_path / "a.nc")
    assert "Without pipe main." in reported(tmp_path / "a.nc")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("the report is tested in Chromium: install chromium and chromium-driver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync disable-dev-shm-usage window-size=1100,1400"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for flag in (*flags.split(), f"user-data-dir={tmp_path_factory.mktemp('browser')}"):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture
def page(browser, study):
    browser.get(study.with_suffix(".html").as_uri())
    yield browser
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def choose(page, name, text):
    from selenium.webdriver.support.select import Select

    Select(page.find_element("id", name)).select_by_visible_text(text)


def line(page, name):
    script = "return document.getElementById('profile').data.find(own => own.name == arguments[0])"
    found = page.execute_script(script, name)
    return np.array(found["x"]), np.array(found["y"])


def test_it_loads_nothing_and_users_text_stays_text(page):
    from selenium.webdriver import ActionChains

    for title in ("All judged scenarios", HOSTILE, "A lone pump trips"):
        choose(page, "scenario", title)
        ActionChains(page).move_to_element(
            page.find_element("css selector", "#profile .nsewdrag")
        ).perform()
        assert page.execute_script("return window.harmed") is None
        assert (
            page.find_elements("css selector", "#explorer a[href], #explorer b, img[onerror]") == []
        )
    assert page.find_element("tag name", "h1").text == HOSTILE
    assert "probe <b>mid" in page.find_element("id", "history").text
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_pointing_reads_values_and_dragging_zooms(page, study):
    from selenium.webdriver import ActionChains
    from selenium.webdriver.support.wait import WebDriverWait

    choose(page, "quantity", "Pressure")
    root = xr.load_dataset(study)
    assert line(page, "Highest")[1].max() == pytest.approx(
        transient.summarise(root)["max_pressure"]["pressure"] / 1e5, rel=1e-5
    )
    plot = page.find_element("css selector", "#profile .nsewdrag")
    ActionChains(page).move_to_element_with_offset(plot, -100, 0).perform()
    shown = WebDriverWait(page, 20).until(
        lambda own: own.find_element("css selector", "#profile .hoverlayer").text
    )
    assert re.search(r"Highest : \d+\.\d+\s+restart", shown)
    ActionChains(page).click_and_hold().move_by_offset(80, 40).move_by_offset(
        80, 40
    ).release().perform()
    span = "const [a, b] = document.getElementById('profile').layout.xaxis.range; return b - a"
    WebDriverWait(page, 20).until(lambda own: own.execute_script(span) < 3000)


def test_the_slider_shows_the_saved_wave(page, study):
    from selenium.webdriver import ActionChains

    choose(page, "scenario", "Power failure at full flow")
    result, slider = (
        xr.load_dataset(study, group="power_failure"),
        page.find_element("id", "slider"),
    )
    ActionChains(page).click_and_hold(slider).move_by_offset(-200, 0).release().perform()
    time = float(page.find_element("id", "clock").text.split()[2])
    assert 10 < time < 90
    x, heads = line(page, "Now")
    saved = result.profile_head.sel(frame=time, method="nearest")
    np.testing.assert_allclose(heads, np.interp(x, result.chainage, saved), atol=0.01)


def test_it_prints_to_a4_with_the_picture_and_without_the_controls(page):
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        assert page.find_element("css selector", ".deciding").is_displayed()
        assert not page.find_element("id", "explorer").is_displayed()
        pdf = page.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    finally:
        page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", base64.b64decode(pdf))
    assert 4 <= len(sizes) <= 9
    np.testing.assert_allclose(np.array(sizes, float), [[595, 842]] * len(sizes), atol=1.5)


def test_the_workbook_has_a_sheet_for_each_table_and_no_formula(study):
    from openpyxl import load_workbook

    outcome = command("export", study, "-o", study.with_suffix(".xlsx"), "--units", "us")
    book, root = load_workbook(study.with_suffix(".xlsx")), xr.load_dataset(study)
    assert outcome.exit_code == 0
    wanted = {"Scenarios", "Limits", "Stretches", "Duty", "Envelopes", "Extremes", "Inputs"}
    assert {*wanted, "Histories restart"} <= set(book.sheetnames)
    header, *rows = book["Envelopes"].values
    envelope = dict(zip(header, zip(*rows, strict=True), strict=True))
    np.testing.assert_allclose(envelope["max head (ft)"], root.max_head / 0.3048)
    assert envelope["min scenario"] == tuple(root.min_pressure_head_scenario.values)
    assert ("Client", HOSTILE) in book["Study"].values


def test_text_like_a_formula_stays_text_in_a_workbook(awkward, saved):
    from openpyxl import load_workbook

    file = saved(awkward)
    assert command("export", file, "-o", file.with_suffix(".xlsx")).exit_code == 0
    cells = [
        cell for sheet in load_workbook(file.with_suffix(".xlsx")) for row in sheet for cell in row
    ]
    assert "=A" in [cell.value for cell in cells]
    assert {cell.data_type for cell in cells} == {"s", "n"}
