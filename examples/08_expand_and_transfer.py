"""Continue a wall beyond its edges, then dress a sculpted height map as a whole material."""

import numpy as np
from PIL import Image

import texhop

samples = texhop.sample_path().parents[1]

wider = texhop.expand(samples / "bricks/color.jpg", crop=(0, 0, 900, 600), size=(1400, 600))
Image.fromarray(wider).save("wider.png")

down, across = np.indices((256, 256))
bumps = 0.5 + 0.4 * np.sin(down / 7) * np.sin(across / 7)
maps = texhop.transfer(samples / "rocks", bumps, guide="height")
texhop.export(maps, "bumps.zip", engine="blender")
