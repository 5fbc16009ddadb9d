"""A path of stones through moss."""

import numpy as np
from PIL import Image

import texhop

down, across = np.indices((512, 1024))
on_path = np.abs(down - 256 - 120 * np.sin(across * 2 * np.pi / 1024)) < 90
layout = on_path.astype(np.uint8) * 255

image = texhop.paint(
    texhop.sample_path(), layout, swatches={"000000": (40, 300), "ffffff": (360, 60)}
)
Image.fromarray(image).save("path.png")
