"""Offline HTML reports, their summaries for the terminal, and figures as files. Internal.

`wording` turns results into sentences, `charts` into SVG, and `pages` puts both into the parts
that ``templates`` lays out. ``assets`` holds the style sheet and the scripts.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
