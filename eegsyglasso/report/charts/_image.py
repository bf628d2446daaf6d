"""A Matplotlib figure among the charts."""

import base64
import io

from markupsafe import Markup
from PIL import Image

from .._templates import render

_NEARLY_WHITE = 250
_MOST_PIXELS = 1800  # across; enough for 250 dpi over two columns of a journal


def image_chart(png: bytes, description: str) -> Markup:
    """Wrap a PNG file in SVG, so that it is shown and saved as the other charts are."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image.thumbnail((_MOST_PIXELS, _MOST_PIXELS))
    # A palette makes the file a third of the size, and a figure has few colours to lose.
    image = image.quantize(method=Image.Quantize.FASTOCTREE)
    # The background shares its entry with the palest greys, and must be made white again.
    image.putpalette(
        [255 if level > _NEARLY_WHITE else level for level in image.getpalette() or ()]
    )
    smaller = io.BytesIO()
    image.save(smaller, "png")
    return render(
        "charts/image.svg",
        width=image.width,
        height=image.height,
        content=base64.b64encode(smaller.getvalue()).decode(),
        description=description,
    )
