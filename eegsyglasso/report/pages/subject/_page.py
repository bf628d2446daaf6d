"""Put one subject's report together."""

from ... import wording
from ..._contents import SubjectContents
from .._cortex import cortex_section
from .._data import electrode_data, page_file, script_data
from .._methods import methods_section
from .._parts import Page, band_choice
from ._band_fit import BandFit
from ._graphs import graphs_section
from ._lead import first_screen
from ._signal import power_section, quality_section
from ._where import view_values, where_section


def subject_page(contents: SubjectContents) -> bytes:
    """Return the content of one subject's ``report.html``."""
    several = len(contents.results) > 1
    fits = [BandFit(band, result, several) for band, result in contents.results.items()]
    views = view_values(fits)
    sections = [
        where_section(views),
        graphs_section(fits, contents),
        power_section(fits),
        cortex_section(contents),
        quality_section(fits, contents),
        methods_section(wording.subject_methods(contents), contents),
    ]
    bands = {fit.band: electrode_data(fit.cap) for fit in fits}
    matrices = [own.matrix() for own in views]
    opening = {"design": "0", **views[0].choices}
    page = Page(
        title=contents.first.title,
        leads=[first_screen(fit, views, contents) for fit in fits],
        sections=[section for section in sections if section is not None],
        choices=[band_choice(list(bands))],
        data=script_data(bands, matrices, opening, contents.first.simulated),
    )
    return page_file(page, {})
