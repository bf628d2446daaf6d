"""The Jinja templates, which escape every value, so that a user's text stays text."""

from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup


def render(template: str, **values: Any) -> Markup:
    """Fill a template of the folder ``templates``."""
    return Markup(_environment().get_template(template).render(**values))


def _asset(name: str) -> Markup:
    """Return a style sheet or a script of the folder ``assets``, to be placed in the page."""
    return Markup((files(__package__) / "assets" / name).read_text(encoding="utf-8"))


def _pixels(value: float) -> str:
    """Write a coordinate to a tenth of a pixel, which is finer than a printer's dot."""
    return f"{round(float(value), 1):g}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["asset"] = _asset
    environment.filters["px"] = _pixels
    # JSON has no NaN, and a browser would refuse the whole of the page's data over one.
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    return environment
