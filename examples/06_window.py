"""One window of a four-gigapixel texture, without the rest."""

from PIL import Image

import texhop

model = texhop.fit(texhop.sample_path())
window = model.window((40_000, 25_000, 640, 480), size=65_536)
Image.fromarray(window).save("window.png")
