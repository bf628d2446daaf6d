import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

from eegsyglasso.report._png import encode


def test_pillow_reads_back_every_pixel_and_the_resolution():
    pixels = np.random.default_rng(0).integers(256, size=(7, 5, 4), dtype=np.uint8)
    image = Image.open(io.BytesIO(encode(pixels, 200)))
    assert_array_equal(image, pixels)
    assert image.info["dpi"] == pytest.approx((200, 200), abs=0.01)
