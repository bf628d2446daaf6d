"""Put a cohort's report together."""

from dataclasses import replace
from typing import Any

from ... import wording
from ..._contents import CohortContents
from .._cortex import cortex_section
from .._data import electrode_data, has_room_for, page_file, script_data
from .._methods import methods_section
from .._parts import Choice, Page, band_choice
from ._analysis import Analysis, analyses
from ._dots import design_data
from ._graphs import graphs_section, measure_data
from ._lead import first_screen, opening_choices
from ._people import people_data, people_section
from ._power import power_data, power_section
from ._prediction import prediction_section
from ._quality import quality_section
from ._where import pair_tests, subject_values, where_section


def cohort_page(contents: CohortContents) -> bytes:
    """Return the content of a cohort's ``report.html``."""
    every = analyses(contents)
    main = [analysis for analysis in every if analysis.is_main]
    tests = pair_tests(every)
    opening = opening_choices(contents, tests)
    cortex = cortex_section(contents)
    sections = [
        where_section(contents, every, tests),
        power_section(every),
        cortex,
        prediction_section(contents),
        graphs_section(contents, every),
        people_section(contents, main),
        quality_section(contents, main),
        methods_section(wording.cohort_methods(contents), contents),
    ]
    bands = {analysis.band: _band_data(analysis, every) for analysis in main}
    matrices = [own.matrix() for own in tests]
    page = Page(
        title=_title(contents),
        leads=[first_screen(contents, every, tests, opening)],
        sections=[section for section in sections if section is not None],
        choices=[_design_choice(contents), band_choice(list(bands))],
        data=script_data(bands, matrices, opening, contents.simulated),
    )
    couplings = subject_values(tests)
    if contents.cortex and not has_room_for(page, couplings):
        # Of all that is large, only the pictures of the cortex also have files of their own.
        without_pictures = cortex_section(contents, embed_pictures=False)
        shown = [without_pictures if section is cortex else section for section in sections]
        page = replace(page, sections=[section for section in shown if section is not None])
    return page_file(page, couplings)


def _title(contents: CohortContents) -> str:
    title = f"Cohort of {len(contents.first.subjects)}"
    return f"{title} (simulated)" if contents.simulated else title


def _design_choice(contents: CohortContents) -> Choice:
    titles = [wording.design_title(next(iter(design.values()))) for design in contents.designs]
    return Choice("design", "Design", {str(number): title for number, title in enumerate(titles)})


def _band_data(main: Analysis, every: list[Analysis]) -> dict[str, Any]:
    """Return what the scripts need of one band, given the analysis of its main design."""
    designs = [analysis for analysis in every if analysis.band == main.band]
    return {
        **electrode_data(main.cap),
        **people_data(main),
        "designs": {own.design: design_data(own.comparison) for own in designs},
        "measures": measure_data(main.comparison),
        "power": power_data(designs),
    }
