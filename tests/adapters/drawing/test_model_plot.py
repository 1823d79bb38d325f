import math
from xml.etree import ElementTree

import pytest

from adapters.drawing.model_plot import plot_svg
from analysis.models.result import Plot, Series

pytestmark = pytest.mark.filterwarnings("error")


def texts(*series, log_y=False):
    image = ElementTree.fromstring(plot_svg(Plot("Title", "across", "up", series, log_y)))
    return [element.text for element in image.findall(".//{*}text")]


def test_a_users_names_stay_text():
    names = ["<b>&amp;", r"$\frac{1}$", "_first", "温度"]
    shown = texts(*(Series(name, [0, 1], [0, 1]) for name in [*names, "bell\a"]))
    assert {*names, "bell ", "Title", "across", "up"} <= set(shown)


def test_a_logarithmic_axis_is_labelled_by_decades():
    assert {"1e-8", "1e-7", "1e-6"} <= set(texts(Series("a", [1, 2], [1e-9, 1e-5]), log_y=True))


def test_values_with_no_place_on_the_scale_are_left_out():
    assert "Title" in texts(Series("a", [1, 2, 3], [0, math.inf, math.nan]), log_y=True)


def test_a_long_legend_says_that_it_is_cut():
    assert "18 of 30" in texts(*(Series(f"option {n}", [0, 1], [0, n]) for n in range(30)))


def test_the_same_plot_gives_the_same_file():
    plot = Plot("Title", "across", "up", [Series("a", [1], [1], joined=False)])
    assert plot_svg(plot) == plot_svg(plot)
