"""New, seamless texture from one photo."""

from PIL import Image

import texhop

image = texhop.make(texhop.sample_path(), size=(1024, 512), seed=1)
Image.fromarray(image).save("rocks.png")
