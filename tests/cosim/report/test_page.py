import matplotlib
import numpy as np
import pytest

from cosim.report.figures import chart, new_figure, plot_style, thin
from cosim.report.page import Notice, Page, Section, Table, Tile, number, write_page


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (18066.6, "18,067"),
        (0.40893, "0.4089"),
        (999.97, "1,000"),
        (-1.5478e-7, "−1.548×10⁻⁷"),
        (0, "0"),
        (None, "–"),
        (np.nan, "–"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


def test_every_string_of_a_page_is_escaped(tmp_path):
    text = "<i>"
    section = Section(text, [text, Table([[text]], [text], text)])
    page = Page(text, text, [text], [Notice(text, text)], [Tile(*[text] * 4)], [section], [text])
    html = write_page(page, tmp_path / "page.html").read_text("utf-8")
    assert text not in html
    assert html.count("&lt;i&gt;") == 16
    assert "<script" not in html


def test_thinning_keeps_the_peaks_and_the_ends():
    x, y = np.arange(100_001.0), np.zeros(100_001)
    y[[12_345, 12_346, 99_999]] = 5, -7, 2
    kept_x, kept_y = thin(x, y, 200)
    assert len(kept_x) <= 202
    assert kept_y[kept_y != 0].tolist() == [5, -7, 2]
    assert (kept_x[0], kept_x[-1]) == (0, 100_000)


def test_labels_are_plain_text_whatever_the_users_settings():
    with matplotlib.rc_context({"text.usetex": True}):
        with plot_style():
            figure, (axes,) = new_figure()
            axes.semilogy([1e-7, 10])
            axes.set_title(r"$\bad{ <1.23456>")
            svg = chart(figure, "A caption.").svg
        assert matplotlib.rcParams["text.usetex"]
    assert r"$\bad{ &lt;1.23456&gt;" in svg
    assert "10⁻⁶" in svg
