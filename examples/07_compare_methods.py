"""Score two methods on one exemplar."""

from PIL import Image

import texhop

exemplar = Image.open(texhop.sample_path()).crop((0, 0, 160, 160))

for method in ("multiscale", "tghop"):
    (scores,) = texhop.score(exemplar, texhop.make(exemplar, size=256, method=method))["images"]
    print(
        method, {name: round(scores[name], 3) for name in ("distance", "copied", "sharp", "seam")}
    )
