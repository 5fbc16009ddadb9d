"""Fit once, save the model, and make variations from it."""

import texhop

texhop.fit(texhop.sample_path(), flip=True).save("rocks.texhop")

model = texhop.load("rocks.texhop")
for seed, novelty in enumerate([0, 0.5, 1]):
    model.write(f"rocks_{seed}.png", size=512, seed=seed, novelty=novelty)
