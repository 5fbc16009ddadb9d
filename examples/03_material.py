"""All the maps of a PBR material, with one layout."""

import texhop

model = texhop.fit(texhop.sample_path().parent, rotate=True)
model.write("rocks", size=512)

for name, pixels in model.sample(size=256).items():
    print(name, pixels.shape, pixels.dtype)
