"""The pages in a real Chromium, opened from files."""

import shutil
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

import netsim
from netsim.report.diagram.schematic import Schematic
from tests.report import railways, supplies
from tests.report.railways import HOSTILE, TRICKY
from tests.report.studies import STUDIES
from tests.simulation.builders import EIGHT

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")
_FLAGS = ("gpu", "quic", "background-networking", "component-update", "sync")
_PATIENCE_MS = 180_000


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{flag}" for flag in _FLAGS)]
        chromium = driver.chromium.launch(executable_path=CHROMIUM, args=flags, timeout=_PATIENCE_MS)
        yield chromium
        chromium.close()


@contextmanager
def opened(browser, result, folder):
    """The page once it is drawn. In the end it must have logged no error and asked for nothing."""
    url, troubles = netsim.write_report(result, folder).as_uri(), []
    page = browser.new_page(viewport={"width": 1100, "height": 900}, offline=True)
    page.set_default_timeout(_PATIENCE_MS)
    page.on("console", lambda message: message.type == "error" and troubles.append(message.text))
    page.on("pageerror", lambda error: troubles.append(str(error)))
    page.on("request", lambda request: request.url != url and troubles.append(request.url))
    page.goto(url)
    page.wait_for_selector("body[data-ready]")
    yield page
    page.close()
    assert troubles == []


@pytest.fixture(scope="module")
def page(browser, tmp_path_factory):
    with opened(browser, railways.hostile(), tmp_path_factory.mktemp("report")) as shown:
        yield shown


def drawn(page):
    """The figures in which plotly has put a line, a mark, a bar, a flow or a map."""
    marks = ".scatterlayer path[d], .barlayer path[d], .boxlayer path, .sankey-link, .heatmaplayer image"
    marks += ", .drawing polyline"
    script = "(figures, marks) => figures.filter((f) => f.querySelector(marks)).map((f) => f.dataset.chart)"
    return page.locator("figure").evaluate_all(script, marks)


def trace(page, chart, name):
    script = """(plot, name) => {
        const { x, y } = plot.data.find((trace) => trace.name === name);
        return [Array.from(x), Array.from(y)];
    }"""
    return np.array(page.locator(f"[data-chart={chart}] .plot").evaluate(script, name), float)


def assert_no_markup(page):
    assert page.locator("img, main b:text-is('x')").count() == 0
    for label in page.locator(".plot text").all_text_contents():
        assert "&lt;" not in label
        assert "script>" not in label or "script><b" in label


def test_every_figure_is_drawn_and_names_stay_text(page):
    assert drawn(page) == netsim.figure_names(railways.hostile())
    assert_no_markup(page)
    assert HOSTILE in page.locator(".plot text").all_text_contents()
    assert page.title().startswith(HOSTILE)
    assert {HOSTILE, TRICKY} <= set(page.locator("td").all_text_contents())


def test_a_run_that_never_started_shows_where(browser, tmp_path):
    with opened(browser, railways.never_started(), tmp_path) as page:
        assert "Dead, km 0.00" in page.locator("[data-chart=time_distance] text").all_text_contents()


@pytest.mark.parametrize("make", STUDIES)
def test_a_study_draws_its_own_figures(browser, make, tmp_path):
    # Without its scenario a result has no figures of the main run, which take long and are tested above.
    result = replace(make(), scenario=None)
    with opened(browser, result, tmp_path) as page:
        assert drawn(page) == netsim.figure_names(result) != []
        assert page.locator("h1").text_content() == HOSTILE
        assert_no_markup(page)


def test_a_hover_box_shows_a_name_as_text(page):
    plot = page.locator("[data-chart=replay] .plot")
    plot.scroll_into_view_if_needed()
    script = """(plot) => {
        const trace = plot._fullData.find((own) => own.name === "Station");
        const { xaxis, yaxis } = plot._fullLayout;
        return { x: xaxis._offset + xaxis.l2p(trace.x[1]), y: yaxis._offset + yaxis.l2p(trace.y[1]) };
    }"""
    page.locator(".player input").fill("0")
    plot.hover(position=plot.evaluate(script), force=True)
    assert plot.locator(".hovertext").text_content() == HOSTILE


def test_the_picker_draws_the_same_numbers_as_python(page):
    for train in ("Back", TRICKY):
        page.select_option("select[name=train]", train)
        speed = netsim.figure(railways.hostile(), "speed", train=train).data[0]
        assert trace(page, "speed", "Speed") == pytest.approx(np.array([speed.x, speed.y]))
    stations = page.locator("[data-chart=speed] .x2tick text").all_text_contents()
    assert stations == ["A", HOSTILE, "D"]


def test_the_single_line_diagram_keeps_names_as_text_and_follows_its_picker(page, browser, tmp_path):
    assert {HOSTILE, "007"} <= {
        *page.locator(".drawing text").evaluate_all("(texts) => texts.map((one) => one.firstChild.data)")
    }
    with opened(browser, supplies.metro_run(), tmp_path) as switched:
        figure = switched.locator("[data-chart=single_line]")
        assert "Dead" not in figure.locator("text").all_text_contents()
        figure.locator("select[name=state]").select_option("From 08:03:00")
        assert "Dead" in figure.locator("text").all_text_contents()


def test_the_slider_and_the_play_button_move_the_trains(page):
    """The first train leaves at 08:00:00 at about 1 m/s², and the first frame ends a second later."""
    page.locator(".player input").fill("15")
    assert page.locator(".player output").text_content() == "08:00:16"
    (sheet,) = Schematic(railways.hostile().scenario.network).sheets
    x = sheet.x_of(HOSTILE, 0.5 * 0.016 * 16)
    assert trace(page, "replay", "Trains")[0] == pytest.approx([x], abs=1.5)
    page.get_by_role("button", name="Play").click()
    page.wait_for_function("() => document.querySelector('.player input').valueAsNumber > 17")
    page.get_by_role("button", name="Pause").click()
    assert trace(page, "replay", "Trains")[0][0] > x + 2


def test_zooming_relabels_the_time_axis(page):
    plot = page.locator("[data-chart=time_distance] .plot")
    plot.evaluate(
        "(plot, range) => Plotly.relayout(plot, { 'xaxis.range': range }) && 0", [EIGHT + 60, EIGHT + 110]
    )
    plot.locator(".xtick text", has_text="08:01:05").wait_for()
    assert plot.locator(".xtick text").count() == 11


def test_resetting_the_zoom_keeps_to_the_view_that_was_picked(page):
    """The branch is 2 km long, and the main line, with which the figure opens, 6 km."""
    figure = page.locator("[data-chart=time_distance]")
    figure.locator("select[name=line]").select_option("branch")
    figure.locator(".ytick text", has_text="D").wait_for()
    figure.hover()
    figure.locator(".modebar-btn").last.click()
    assert figure.locator(".plot").evaluate("(plot) => plot.layout.yaxis.range") == pytest.approx(
        [0, 2], abs=0.1
    )


def test_tables_sort_numbers_as_numbers_with_blanks_last(page):
    table = page.locator(".listing", has=page.locator("h3:text-is('Results against limits')"))

    def sorted_by(title):
        column = [heading.split()[0] for heading in table.locator("th").all_inner_texts()].index(title) + 1
        table.locator(f"th:nth-child({column}) button").click()
        return table.locator(f"td:nth-child({column})").all_text_contents()

    values = [float(cell.replace(",", "")) for cell in sorted_by("Value") if cell != "–"]
    assert values == sorted(values)
    assert values[0] < 100 < 1000 < values[-1]
    assert sorted_by("Margin")[0].startswith("−")
    falling = sorted_by("Margin")
    assert (falling[0], falling[-1]) == ("100.0", "–")


def test_printing_hides_the_controls_and_cuts_nothing_off(page):
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert not page.locator("nav").is_visible()
    assert not page.locator(".player input").is_visible()
    overflows = page.locator(".scroller").evaluate_all(
        "all => all.map((box) => box.scrollWidth - box.clientWidth)"
    )
    page.emulate_media(media="screen")
    assert max(overflows) <= 2
