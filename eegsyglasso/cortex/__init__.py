"""Where in the brain: power by region, and the fewest coupled sources that explain the data.

Nothing imports this package unless sources are asked for.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
