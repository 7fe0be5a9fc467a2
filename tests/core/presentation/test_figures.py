import io
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib.style
import numpy as np
import pytest
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.image import imread
from matplotlib.text import Text

from lifemode.core import analyses, life_table
from lifemode.core.analyses.bootstrap.models import BootstrapOptions
from lifemode.core.analyses.registry import KINDS
from lifemode.core.analyses.series.models import SeriesOptions
from lifemode.core.presentation import figures, wording
from lifemode.core.presentation.figures import fonts
from lifemode.core.presentation.figures.canvas import _STYLE, Canvas
from tests.harness import cases


def plots_of(outcome):
    return analyses.answer(outcome).plots()


def render(outcome, name, fmt="svg"):
    return figures.named(plots_of(outcome), name).render(fmt).content


def drawn(outcome, name):
    """The canvas before it is saved, to read the marks from."""
    plot, canvas = plots_of(outcome)[name], Canvas()
    plot.draw(canvas, *([plot.read()] if plot.read else []))
    return canvas


def named(population):
    table = cases.abridged(cases.danish(population=population))
    return cases.analyse(BootstrapOptions, [table], scheme="none")


@pytest.mark.parametrize(
    ("case", "name", "expected"),
    [
        ("bootstrap", "histogram_mode_kernel", "Kernel mode"),
        ("many indicators", "histogram_gompertz.b", "Gompertz parameter b"),
        ("pair", "differences_e65", "women minus men"),
        ("pair", "estimates_e0", "Denmark, 2012"),
        ("pair", "decomposition_e0", "Life expectancy at birth: 3.97 years"),
        ("pair", "decomposition_e0", "Lower mortality: women"),
        ("laws", "laws_pspline", "P-spline"),
        ("series", "series_e0", "Projection"),
        ("series", "sex_gap_e65", "women minus men"),
        ("blocks", "series_hle0", "no prevalence"),
        ("areas", "series_e0", "Highest: Area"),
    ],
)
def test_a_plot_of_one_indicator_or_law(case, name, expected):
    assert expected in cases.svg_text(render(cases.outcome(case), name))


def test_an_unknown_plot_names_those_that_exist():
    with pytest.raises(figures.NoSuchPlot, match=r"'death'.*deaths, histogram, life_expectancy"):
        render(cases.outcome("bootstrap"), "death")


def test_plots_with_nothing_to_show_are_not_listed():
    def names(case):
        return set(plots_of(cases.outcome(case)))

    by_age = {"deaths", "life_expectancy", "survivors", "death_rates", "fitted_curves"}
    assert names("no scheme") == by_age
    assert "life_expectancy" not in names("alive")
    assert "histogram_e65" in names("from 65")
    assert "histogram_e0" not in names("from 65")
    assert names("all skipped") == set()


def test_abridged_deaths_are_per_year_of_age_and_leave_out_the_open_group():
    rows = life_table(cases.abridged(cases.danish())).rows
    ages, heights = drawn(cases.outcome("abridged"), "deaths").figure.axes[0].lines[0].get_data()
    assert ages.max() == 85
    assert np.trapezoid(heights, ages) == pytest.approx(100_000 - rows[-1].lx)
    assert heights.max() == pytest.approx(rows[-2].dx / 5)


def test_a_living_cohort_keeps_its_last_closed_age():
    ages, _ = drawn(cases.outcome("alive"), "deaths").figure.axes[0].lines[0].get_data()
    assert ages[-1] == 87.5


@pytest.mark.parametrize("age_scale", ["exact", "completed"])
def test_modes_are_marked_on_the_curve_whatever_the_age_scale(age_scale):
    chosen = {"indicators": ["mode_empirical", "mode_kannisto"], "age_scale": age_scale}
    outcome = cases.analyse(BootstrapOptions, [cases.danish()], **chosen)
    curve, empirical, kannisto = drawn(outcome, "deaths").figure.axes[0].lines
    ages, heights = curve.get_data()
    top = heights.argmax()
    a, b, _ = np.polyfit(ages[top - 1 : top + 2], heights[top - 1 : top + 2], 2)
    assert empirical.get_xdata()[0] == ages[top]
    assert kannisto.get_xdata()[0] == pytest.approx(-b / (2 * a))


def test_the_bars_of_a_decomposition_add_up_to_the_difference():
    first, second = (
        life_table(t).rows for t in (cases.abridged(cases.danish()), cases.danish(1990))
    )
    bars = drawn(cases.outcome("unlike"), "decomposition_e65").figure.axes[0].patches
    difference = next(row.ex for row in first if row.age == 65) - second[65].ex
    assert sum(bar.get_width() * bar.get_height() for bar in bars) == pytest.approx(difference)


def test_a_series_puts_each_year_in_its_place_and_does_not_bridge_a_gap():
    years = [*range(2012, 2000, -1), *range(1980, 1985)]
    tables = [cases.danish(year) for year in years]
    outcome = cases.analyse(SeriesOptions, tables, indicators=["e0"], scheme="none")
    x, y = drawn(outcome, "series").figure.axes[0].lines[0].get_data()
    assert np.flatnonzero(np.isnan(y)).tolist() == [5]
    expected = {table.year: life_table(table).rows[0].ex for table in tables}
    assert dict(zip(np.delete(x, 5), np.delete(y, 5), strict=True)) == pytest.approx(expected)


def test_mode_probabilities_over_years_peak_at_each_block_s_most_probable_age():
    outcome = cases.outcome("blocks")
    mesh = drawn(outcome, "mode_probabilities").figure.axes[0].collections[0]
    corners, shares = mesh.get_coordinates(), mesh.get_array()
    peaks = dict(zip(corners[0, :-1, 0] + 0.5, corners[shares.argmax(0), 0, 1] + 0.5, strict=True))
    assert len(peaks) == 39
    for block in outcome.distributions:
        assert peaks[block.year] == peaks[block.year_end] == block.most_probable


def test_an_extrapolated_curve_says_so():
    table = cases.cut(cases.danish(), 0, 85, open_ended=False)
    outcome = cases.analyse(BootstrapOptions, [table], scheme="none")
    assert "The data stop at age 85" in cases.svg_text(render(outcome, "survivors"))


@pytest.mark.parametrize("name", cases.ODD_NAMES[:4])
def test_a_name_stays_text(name):
    svg = render(named(name), "survivors")
    assert f"{name}, women, 2012" in cases.svg_text(svg)
    assert not [node for node in ElementTree.fromstring(svg).iter() if "script" in node.tag]


def test_a_png_has_the_stated_size_and_admits_letters_that_no_font_has():
    plain, unassigned = (
        imread(io.BytesIO(render(named(name), "survivors", "png"))) for name in ("A", "\U000e0fff")
    )
    assert plain.shape[1] == 7.2 * 250
    footnotes = [(image[-70:, :, :3] < 0.8).sum() for image in (plain, unassigned)]
    assert footnotes[1] > 2 * footnotes[0] > 0


def test_a_letter_that_the_usual_font_lacks_is_taken_from_another():
    letter, text = "\N{SCRIPT SMALL G}", Text(text="\N{SCRIPT SMALL G}")
    assert fonts.cover(text)
    usual, other = (
        get_font(findfont(FontProperties(family=[name]))) for name in text.get_fontfamily()
    )
    assert not usual.get_char_index(ord(letter))
    assert other.get_char_index(ord(letter))


def test_threads_get_the_same_bytes_and_leave_the_style_alone():
    outcome, names = cases.outcome("abridged"), ["deaths", "survivors"]
    style = dict.copy(matplotlib.rcParams)
    alone = [render(outcome, name) for name in names]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda name: render(outcome, name), names * 2)) == alone * 2
    assert dict.copy(matplotlib.rcParams) == style


def test_written_limits_are_within_a_quarter_of_the_interval_s_width():
    rng = np.random.default_rng(1)
    for _ in range(2000):
        estimate = rng.choice([-1, 1]) * 10 ** rng.uniform(-8, 6)
        error = abs(estimate) * 10 ** rng.uniform(-5, 1)
        values = [estimate, estimate - 2 * error, estimate + 2 * error]
        written = [float(text.replace(",", "")) for text in wording.numbers(*values, error=error)]
        assert written == pytest.approx(values, abs=error, rel=0)


def with_long_labels(quintile):
    labels = {
        "Highest educational attainment": ["Lower secondary or less", "Tertiary"][quintile % 2],
        "Index of multiple deprivation quintile": f"Q{quintile}",
    }
    return cases.abridged(cases.danish(population="Bournemouth and Christchurch", labels=labels))


@pytest.mark.parametrize("name", ["differences", "decomposition"])
def test_long_labels_leave_room_for_the_panels_and_stay_on_the_page(name):
    options = KINDS["comparison"].options(indicators=["e0", "e65"], replicates=50, seed=1)
    outcome = analyses.run(options, [with_long_labels(q) for q in (1, 2, 3)])
    with matplotlib.style.context(["default", _STYLE]):
        canvas = drawn(outcome, name)
        text = cases.svg_text(canvas.save("svg").content)
    assert all(quintile in text for quintile in ("Q1", "Q2", "Q3"))
    assert min(axes.get_position().width for axes in canvas.figure.axes) > 0.25
    assert canvas.figure.get_tightbbox().x1 <= canvas.figure.get_figwidth()
    ends = [axes._left_title.get_window_extent().x1 for axes in canvas.figure.axes]
    assert max(ends) <= canvas.figure.bbox.x1


def test_a_long_subtitle_keeps_its_last_label_and_the_year():
    outcome = cases.analyse(BootstrapOptions, [with_long_labels(5)], scheme="none")
    assert "Q5, women, 2012" in cases.svg_text(render(outcome, "deaths"))
