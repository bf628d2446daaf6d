"""The pages in headless Chromium, used as a reader would, against the tables that they show."""

import os
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from eegsyglasso import compare_groups, plotting
from eegsyglasso.cli._plot import redraw
from eegsyglasso.groups import over_bands
from eegsyglasso.report import SubjectContents, cohort_page, subject_page, wording

MARKUP = "</script><img src=x onerror=alert(1)>'\"{{ 7 * 7 }}"
SHOWN = ".panel:not([hidden])"


@pytest.fixture(scope="module")
def browser():
    programs = map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])
    program = next(filter(None, programs), None)
    if program is None:
        assert not os.environ.get("CI"), "Chromium is missing"
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        flags = ["--enable-unsafe-swiftshader", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=program, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Return a function that opens a page. No error or request may occur until the test ends."""
    problems, contexts = [], []

    def visit(content, width=1280, **options):
        path = tmp_path / "report.html"
        path.write_bytes(content)
        viewport = {"width": width, "height": 800}
        contexts.append(browser.new_context(offline=True, viewport=viewport, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("console", lambda said: said.type == "error" and problems.append(said.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: (problems.append("a script ran"), dialog.dismiss()))
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda sent: sent.url.startswith(own) or problems.append(sent.url))
        page.goto(path.as_uri())
        return page

    yield visit
    for context in contexts:
        context.close()
    assert problems == []


def figure(page, section, name):
    return page.locator(f"#{section} {SHOWN} figure[data-name*='{name}']")


def dots_of(figure):
    """Return the rows of the table behind a figure's dots, as (person, level or x, value)."""
    return figure.locator(".values tbody tr").evaluate_all(
        "rows => rows.map(({cells}) => [cells[0].textContent, cells[1].textContent, "
        "Number(cells[2].dataset.value)])"
    )


def values_of(comparison, view, source, target):
    table = comparison.couplings.table()
    return table[(table["source"] == source) & (table["target"] == target)].set_index("subject")[
        view
    ]


def row_of(comparison, view, source, target):
    return comparison.coupling_tests.set_index(["view", "source", "target"]).loc[
        view, source, target
    ]


@pytest.mark.parametrize("design", ["groups", "change"])
def test_the_first_screen_fits_and_quotes_the_whole_graph_tests(visit, contents_of, design):
    contents = contents_of(design)
    page = visit(cohort_page(contents))
    box = page.locator(".lead").bounding_box()
    assert box["y"] + box["height"] <= 800
    rows = page.locator(".verdicts tbody tr").all_inner_texts()
    for row, test in zip(rows, contents.first.global_tests.itertuples(), strict=False):
        verdict = "yes" if test.p_adjusted <= 0.05 else "not found"
        assert row.split("\t")[1] == f"{verdict} {wording.p_equals(test.p_adjusted)}"
        assert f"{test.n_passing} of {test.n_pairs} pairs" in row


def test_two_electrodes_choose_a_pair_and_show_every_persons_mean(visit, contents_of, people):
    comparison = contents_of("groups").first
    page = visit(cohort_page(contents_of("groups")))
    page.get_by_role("link", name="Total coupling").first.click()
    for label in ("Pz", "C3"):
        figure(page, "where", "scalp").locator("[data-node]", has_text=label).click()
    shown = figure(page, "where", "people")
    means = values_of(comparison, "total", "C3", "Pz").groupby(people["person"]).mean()
    group_of = people.groupby("person")["group"].first()
    assert len(dots_of(shown)) == shown.locator(".dot").count() == 12
    for person, group, value in dots_of(shown):
        assert group == group_of[person] and value == pytest.approx(means[person], abs=1e-4)
    test = row_of(comparison, "total", "C3", "Pz")
    expected = (
        f"{wording.number(test['effect_size'])}, adjusted {wording.p_equals(test['p_adjusted'])}"
    )
    assert expected in shown.inner_text()


def test_a_cell_of_the_matrix_chooses_its_pair_with_lines_for_paired_people(visit, contents_of):
    comparison = contents_of("change").first
    page = visit(cohort_page(contents_of("change")))
    page.get_by_label("Lagged coupling", exact=True).check()
    order = [
        comparison.labels[k] for k in plotting.matrix_order(comparison.labels, comparison.positions)
    ]
    cells = figure(page, "where", "matrix").locator(".cells > rect")
    cells.scroll_into_view_if_needed()
    box = cells.bounding_box()
    column, row = ((order.index(label) + 0.5) / len(order) for label in ("Fz", "Pz"))
    page.mouse.click(box["x"] + column * box["width"], box["y"] + row * box["height"])

    shown, values = figure(page, "where", "people"), values_of(comparison, "lagged", "Fz", "Pz")
    assert shown.locator(".person-line").count() == 12 and len(dots_of(shown)) == 24
    for person, visit_name, value in dots_of(shown):
        assert value == pytest.approx(values[f"{person}_{visit_name}"], abs=1e-4)

    page.get_by_label("Design").select_option(label="the change between groups")
    assert shown.locator(".person-line").count() == 0 and len(dots_of(shown)) == 12
    for person, _, value in dots_of(shown):
        assert value == pytest.approx(values[f"{person}_post"] - values[f"{person}_pre"], abs=1e-4)


def test_each_edges_colour_comes_from_the_test_that_is_shown(visit, contents_of):
    contents = contents_of("predictor")
    tests = contents.first.coupling_tests
    # Four pairs pass as measured. Beyond power two others do, and every sign is the opposite.
    rank = tests.groupby("view").cumcount()
    sizes = np.where(rank % 2, -0.5, 0.5)
    tests = tests.assign(
        effect_size=sizes,
        p_adjusted=np.where(rank < 4, 0.01, 0.5),
        effect_size_beyond_power=-sizes,
        p_beyond_power=np.where(rank.isin([4, 5]), 0.01, 0.5),
    )
    comparison = replace(contents.first, coupling_tests=tests)
    page = visit(cohort_page(replace(contents, comparisons={"alpha": comparison})))
    pairs = comparison.couplings.table()[["source", "target"]]
    page.get_by_label("Direct coupling", exact=True).check()
    for choice, effect, p_column in [
        ("As measured", "effect_size", "p_adjusted"),
        ("Beyond power", "effect_size_beyond_power", "p_beyond_power"),
    ]:
        page.get_by_label(choice, exact=True).check()
        edges = figure(page, "where", "scalp").locator("[data-pair]").all()
        drawn = {
            tuple(pairs.loc[int(edge.get_attribute("data-pair"))]): edge.get_attribute("stroke")
            for edge in edges
        }
        passing = tests[(tests["view"] == "direct") & (tests[p_column] <= 0.05)]
        colours = np.where(passing[effect] > 0, plotting.POSITIVE_COLOUR, plotting.NEGATIVE_COLOUR)
        assert drawn == dict(
            zip(zip(passing["source"], passing["target"], strict=True), colours, strict=True)
        )


def test_the_keyboard_chooses_a_view_and_a_pair_against_the_predictor(visit, contents_of):
    page = visit(cohort_page(contents_of("predictor")))
    page.get_by_label("Direct coupling", exact=True).focus()
    page.keyboard.press("Space")
    page.keyboard.press("ArrowRight")
    assert page.locator(f"#where {SHOWN} h3").inner_text() == "Total coupling"
    name = page.locator(f"#where {SHOWN} .tables button").nth(2)
    name.focus()
    page.keyboard.press("Enter")
    shown = figure(page, "where", "people")
    assert shown.locator(".caption").inner_text().startswith(name.inner_text())
    assert {(person, score) for person, score, _ in dots_of(shown)} == {
        (f"p{score}", str(score)) for score in range(18)
    }
    page.get_by_label("First electrode").select_option("C4")
    assert "C4" in shown.locator(".caption").inner_text()


def test_subjects_sort_and_a_dot_leads_to_that_persons_graph(visit, contents_of, study):
    page = visit(cohort_page(contents_of("predictor")))
    table = page.locator("#people table")
    for _ in range(2):
        table.get_by_role("button", name="score").click()
    assert table.locator("tbody th").first.inner_text().startswith("p17_")

    dot = figure(page, "where", "people").locator(".dot").last
    person = dot.text_content().split(":")[0]
    dot.click()
    graph = figure(page, "people", "subject")
    subject = graph.locator("h4").inner_text().split()[0]
    assert subject.startswith(f"{person}_") and 0 <= graph.bounding_box()["y"] < 800
    weights = study[subject].graph()[np.triu_indices(8, 1)]
    drawn = {
        int(edge.get_attribute("data-pair")): edge.get_attribute("stroke")
        == plotting.POSITIVE_COLOUR
        for edge in graph.locator("[data-pair]").all()
    }
    assert drawn == {pair: weights[pair] < 0 for pair in np.flatnonzero(weights)}


def test_an_electrode_of_the_power_map_shows_the_means_of_its_test(visit, contents_of):
    page = visit(cohort_page(contents_of("groups")))
    tests = contents_of("groups").first.power.tests.set_index(["kind", "electrode"])
    for kind in ("absolute", "relative"):
        figure(page, "power", f"{kind}_power").locator("[data-node]", has_text="C4").click()
        high = [
            value for _, group, value in dots_of(figure(page, "power", "people")) if group == "high"
        ]
        assert np.mean(high) == pytest.approx(tests.loc[(kind, "C4"), "mean_a"], abs=0.002)


def test_the_band_switches_every_section(visit, contents_of):
    contents = contents_of("groups")
    other = contents.first.couplings
    halved = replace(other, values={view: values / 2 for view, values in other.values.items()})
    comparisons = {"alpha": contents.first, "beta": replace(contents.first, couplings=halved)}
    studies = dict.fromkeys(comparisons, contents.studies["alpha"])
    page = visit(
        cohort_page(replace(contents, studies=studies, comparisons=over_bands(comparisons)))
    )
    page.get_by_label("First electrode").select_option("Fz")
    values = {}
    for band in comparisons:
        page.locator("select[name=band]").select_option(band)
        titles = page.locator(f"section:not(#methods) {SHOWN} h3").all_inner_texts()
        assert len(titles) > 4 and all(band in title for title in titles)
        values[band] = np.array([value for *_, value in dots_of(figure(page, "where", "people"))])
    assert values["beta"] == pytest.approx(values["alpha"] / 2, abs=1e-4)


def test_figures_are_saved_at_the_width_of_a_column(visit, contents_of):
    page = visit(cohort_page(contents_of("groups")))
    shown = figure(page, "where", "people")
    with page.expect_download() as download:
        shown.get_by_role("button", name="SVG").click()
    saved = ElementTree.parse(download.value.path()).getroot()
    assert saved.get("width") == "89mm" and len(saved.findall(".//{*}circle")) == 12
    assert "simulated" in saved.itertext()

    page.evaluate("window.print = () => {}")  # A headless browser has no dialog to wait in.
    figure(page, "where", "scalp").get_by_role("button", name="PDF").click()
    pdf = page.pdf(prefer_css_page_size=True)
    (width,) = re.findall(rb"/MediaBox \[0 0 ([\d.]+)", pdf)
    assert float(width) * 25.4 / 72 == pytest.approx(89, abs=0.5)
    assert page.pdf().count(b"/MediaBox") > 3  # Afterwards the whole report prints again.


def test_without_scripts_every_view_can_be_read(visit, contents_of):
    page = visit(cohort_page(contents_of("predictor")), java_script_enabled=False)
    text = page.inner_text("main")
    assert (
        "goes with score" in text and "Direct coupling beyond power" in text and "p17_pre" in text
    )
    assert page.locator("#where svg:visible").count() == 8
    assert page.locator("select:visible, input:visible").count() == 0


def test_nothing_is_wider_than_a_phone(visit, contents_of, result):
    for content in (
        cohort_page(contents_of("change")),
        subject_page(SubjectContents({"alpha": result})),
    ):
        page = visit(content, width=360)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_users_text_stays_text(visit, contents_of, study):
    labels = [*study["p0_pre"].labels[:-1], MARKUP]
    fits = [
        replace(fit, subject=name + MARKUP, person=None, group=fit.group + MARKUP, labels=labels)
        for name, fit in study.items()
        if fit.group != "middle" and name.endswith("post")
    ]
    comparisons = {"alpha": compare_groups(fits, n_permutations=99)}
    page = visit(
        cohort_page(replace(contents_of("groups"), comparisons=comparisons, command=MARKUP))
    )
    page.get_by_label("Second electrode").select_option(MARKUP)
    figure(page, "where", "people").locator(".dot").last.click()
    assert MARKUP in figure(page, "people", "subject").inner_text()
    assert MARKUP in page.inner_text("h1") and page.inner_text("pre") == MARKUP
    assert page.locator("img").count() == 0

    page = visit(subject_page(SubjectContents({"alpha": fits[0]})))
    page.get_by_label("Second electrode").select_option(MARKUP)
    assert MARKUP in page.title() and page.locator("img").count() == 0


def test_a_subjects_edge_shows_its_value_in_every_view(visit, study):
    result = study["p17_post"]
    page = visit(subject_page(SubjectContents({"alpha": result})))
    edge = page.locator("#answer [data-name=lagged_scalp] .target").last
    i, j = np.array(np.triu_indices(8, 1))[:, int(edge.get_attribute("data-target"))]
    edge.dispatch_event("click")  # The middle of a curve's box, where a click goes, is beside it.
    assert page.locator(f"#where {SHOWN} h3").inner_text() == "Lagged coupling"
    text = figure(page, "where", "pair").inner_text()
    for view in ("direct", "total"):
        assert wording.number(result.coupling(view)[i, j]) in text
    ahead = result.labels[i if result.lagged[i, j] > 0 else j]
    assert f"{wording.number(abs(result.lagged[i, j]))}, with {ahead} ahead" in text


def test_interactive_brain_as_plot_writes_it(visit, result, tmp_path):
    result.save(tmp_path / "result.npz")
    redraw([tmp_path / "result.npz"], tmp_path / "plots", density=None, formats="html")
    page = visit((tmp_path / "plots/glass_brain.html").read_bytes())
    # A headless browser may never ask for the icon, so look for the link itself.
    assert page.locator("link[href^='http'], script[src^='http']").count() == 0
    page.wait_for_selector("canvas", state="attached")
    assert "Sensor positions" in page.inner_text("body")
