"""Remove a stone from a photo, then make a piece of the photo repeat."""

import numpy as np
from PIL import Image

import texhop

down, across = np.indices((512, 512))
stone = np.hypot(across - 355, down - 330) < 34

mended = texhop.fill(texhop.sample_path(), stone)
seamless = texhop.tile(mended, crop=(200, 200, 300, 240), flatten=True)
Image.fromarray(np.tile(seamless, (2, 2, 1))).save("repeated.png")
