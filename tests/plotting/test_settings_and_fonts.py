"""A user's matplotlibrc, and names that Matplotlib's own font cannot spell."""

import io
import warnings
from dataclasses import replace

import matplotlib as mpl
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

from eegsyglasso import plotting
from eegsyglasso.plotting._drawing import fonts, text

HOSTILE = {
    "text.usetex": True,
    "text.parse_math": False,
    "figure.autolayout": True,
    "figure.constrained_layout.use": True,
    "font.size": 40,
    "xtick.labelsize": 30,
}
STYLED = {
    "font.family": "No Such Font",
    "savefig.bbox": "tight",
    "savefig.transparent": True,
    "figure.facecolor": "black",
    "image.origin": "lower",
    "pdf.use14corefonts": True,
}
PATIENTS, CONTROLS = "患者", "対照"


def saved(figure, suffix):
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix, dpi=40)
    return buffer.getvalue()


def test_a_run_draws_the_same_whatever_the_users_settings(result):
    with plotting.rendering():
        expected = saved(plotting.plot_coupling(result), "png")
    with mpl.rc_context(HOSTILE | STYLED):
        with plotting.rendering():
            assert saved(plotting.plot_coupling(result), "png") == expected
        assert mpl.rcParams["font.size"] == 40


@pytest.mark.filterwarnings("error")
def test_a_figure_made_in_python_keeps_the_users_style_but_needs_no_latex(result):
    with mpl.rc_context(HOSTILE | {"figure.facecolor": "ivory"}):
        figure = plotting.plot_temporal(result)
        for suffix in ("png", "svg", "pdf"):
            assert saved(figure, suffix)
    labels = [label for label in figure.findobj(mpl.text.Text) if label.get_text()]
    assert not any(label.get_usetex() or label.get_fontsize() > 12 for label in labels)
    assert figure.get_facecolor() == mpl.colors.to_rgba("ivory")


def test_the_users_own_figure_keeps_its_size(result):
    figure = Figure((3, 3))
    plotting.plot_scalp(result, ax=figure.subplots())
    assert tuple(figure.get_size_inches()) == (3, 3)


def write_font(path, characters):
    """Write a font in which each of these characters is a triangle."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 800))
    pen.lineTo((1000, 0))
    pen.closePath()
    glyph = pen.glyph()
    builder = FontBuilder(1000, isTTF=True)
    builder.setupGlyphOrder([".notdef", "triangle"])
    builder.setupCharacterMap({ord(character): "triangle" for character in characters})
    builder.setupGlyf({".notdef": glyph, "triangle": glyph})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "triangle": (1000, 0)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Triangles", "styleName": "Regular", "psName": "Tri"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def system_fonts(monkeypatch):
    """Return the list of the system's font files, which starts empty."""
    paths = []
    bundled = [f for f in font_manager.fontManager.ttflist if mpl.get_data_path() in f.fname]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", bundled)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    cached = (fonts._font_files, fonts._family_with, text._warn_once)
    for function in cached:
        function.cache_clear()
    yield paths
    for function in cached:
        function.cache_clear()


@pytest.mark.filterwarnings("error")
def test_a_font_is_found_even_if_it_was_installed_after_matplotlib(result, system_fonts, tmp_path):
    write_font(tmp_path / "triangles.ttf", PATIENTS)
    (tmp_path / "damaged.ttf").write_text("no font")
    system_fonts.extend(str(path) for path in tmp_path.iterdir())
    named = replace(result, group=PATIENTS, labels=[PATIENTS, *result.labels[1:]])
    figure = plotting.plot_coupling(named)
    assert PATIENTS in figure.get_suptitle()
    assert saved(figure, "png") and b"Tri" in saved(figure, "pdf")
    assert plotting.font_note([PATIENTS, "Zoë"]) is None


def test_without_a_font_names_stay_distinct_and_get_one_warning(result, system_fonts):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = plotting.plot_pair(
            replace(result, group=PATIENTS), replace(result, group=CONTROLS)
        )
        saved(figure, "png")
    assert [warning.category for warning in caught] == [fonts.MissingFontWarning]
    left, right = (ax.get_title() for ax in figure.axes[:2])
    assert r"\u60a3\u8005" in left and r"\u5bfe\u7167" in right


@pytest.mark.filterwarnings("error")
def test_a_run_gets_one_note_in_place_of_any_warning(result, system_fonts):
    with plotting.rendering():
        saved(plotting.plot_scalp(replace(result, group=PATIENTS)), "png")
    note = plotting.font_note([PATIENTS, CONTROLS, PATIENTS, "plain"])
    assert note.count(PATIENTS) == note.count(CONTROLS) == 1 and "plain" not in note
