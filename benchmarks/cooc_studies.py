"""The co-occurrence paper's tests, with pictures: see --help for the arguments.

A strip at the end of each exemplar's longer side is avoided in training, and the test crops are
cut from it. A GAN is trained for each exemplar, unless out/benchmarks already holds one.
Each is tested without the correction, and with it.
"""

import argparse
import itertools
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from common import DATA, OUT, head, judge, medians, pixels, row, sheet
from PIL import Image

import texhop
from texhop._base.running import parallel, running
from texhop._methods.protocol import Request
from texhop._statistics.cooccurrence import cooccurrence_tensor
from texhop._statistics.measures import diversity
from texhop._subspace.generator import Crops

EXEMPLARS = [DATA / f"large/{name}.jpg" for name in ("marbled_0095", "cracked_0004", "veined_0077")]
SIDE, TEST_CROPS, ROUNDS, SEEDS, ABLATION_STEPS = 128, 24, 10, 3, 400
SHOWN, NEIGHBOURS_SEARCHED = 10, 500


def statistics(model: texhop.Model, image: np.ndarray) -> np.ndarray:
    return cooccurrence_tensor(image / np.float32(255), model._fitted.synthesizer.looks.palette)


def drawn(model: texhop.Model, tensor: np.ndarray, seed: int) -> np.ndarray:
    request = Request((SIDE, SIDE), seed, (False, False))
    looks = tensor.reshape(*tensor.shape[:2], -1)
    with running():
        texture = model._fitted.synthesizer.drawn(looks, request, model._fitted.options)
        return texture.render(np.s_[0:SIDE, 0:SIDE])[0]


def drawn_all(model: texhop.Model, tensors: list[np.ndarray]) -> list[np.ndarray]:
    """Each with a seed of its own."""
    with running():
        return parallel(lambda seed: drawn(model, tensors[seed], seed), range(len(tensors)))


def error(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.abs(np.subtract(first, second)).sum((-2, -1)).mean())


class Study:
    def __init__(self, path: Path, preset: str | None, corrections: int | None) -> None:
        self.name, self.image = path.stem, pixels(path)
        last = np.array(self.image.shape[:2]) - SIDE
        is_tall = last[0] > last[1]
        first = (last[0], 0) if is_tall else (0, last[1])
        self.avoided = np.zeros(self.image.shape[:2], bool)
        self.avoided[first[0] :, first[1] :] = True
        self.learnt = self.image[: last[0]] if is_tall else self.image[:, : last[1]]
        self.crops = self.crops_at(np.linspace(first, last, TEST_CROPS).astype(int))
        self.others = self.crops_at(
            np.random.default_rng(1).integers(last + 1, size=(TEST_CROPS, 2))
        )
        trained = self.trained(f"{self.name}-{preset or 'default'}", preset=preset)
        self.gan = texhop.fit(trained, corrections=corrections)
        self.label = f"{self.name}-corrections-{self.gan._fitted.options.correction_steps}"

    def crops_at(self, corners: np.ndarray) -> list[np.ndarray]:
        return [self.image[y : y + SIDE, x : x + SIDE] for y, x in corners]

    def trained(self, name: str, **options: object) -> texhop.Model:
        file = OUT / f"{name}.texhop"
        if not file.exists():
            options |= {"avoid": self.avoided, "checkpoint": f"{file}.training"}
            texhop.fit(self.image, method="cooc", **options).save(file)
        return texhop.load(file)

    def fidelity(self, model: texhop.Model, label: str) -> float:
        """The error to the request, over the error to crops from anywhere in the exemplar."""
        wanted = [statistics(model, crop) for crop in self.crops]
        others = [statistics(model, crop) for crop in self.others]
        images = drawn_all(model, wanted)
        made = [statistics(model, image) for image in images]
        rows = [
            [(name, image) for image in group[::2][:SHOWN]]
            for name, group in (("unseen", self.crops), (label, images))
        ]
        sheet(f"cooc-fidelity-{self.name}-{label}", rows)
        return error(made, wanted) / np.mean([error(tensor, others) for tensor in made])

    def feedback(self) -> tuple[list[float], float]:
        """Each round's error to its own input, and the last round's to the first input."""
        first = current = [statistics(self.gan, crop) for crop in self.crops]
        rounds, errors = [], []
        for _ in range(ROUNDS):
            rounds.append(drawn_all(self.gan, current))
            made = [statistics(self.gan, image) for image in rounds[-1]]
            errors.append(error(made, current))
            current = made
        rows = [[(f"round {n}", r[i]) for n, r in enumerate(rounds, 1)] for i in (0, 8, 16, 23)]
        sheet(f"cooc-stability-{self.label}", rows)
        return errors, error(current, first)

    def novelty(self) -> tuple[float, float]:
        """Diversity over seeds, and the mean gap in levels to the nearest training crop."""
        known = Crops([self.learnt], [None], SIDE, 1, NEIGHBOURS_SEARCHED)[:].astype(np.int16)
        rows, diversities, gaps = [], [], []
        for crop in self.crops[::6]:
            images = [drawn(self.gan, statistics(self.gan, crop), seed) for seed in range(SEEDS)]
            diversities.append(diversity([image / 255 for image in images]))
            distances = np.abs(known - images[0]).mean((1, 2, 3))
            gaps.append(distances.min())
            nearest = known[distances.argmin()].astype(np.uint8)
            rows.append([("unseen", crop), *(("seed", i) for i in images), ("nearest", nearest)])
        sheet(f"cooc-novelty-{self.label}", rows)
        return float(np.mean(diversities)), float(np.mean(gaps))

    def vgg(self) -> float:
        """Of 512 px samples against the part that was learnt, over a few seeds."""
        exemplars, samples = OUT / self.name / "exemplar", OUT / self.name / self.label
        exemplars.mkdir(parents=True, exist_ok=True)
        for seed in range(SEEDS):
            Image.fromarray(self.learnt).save(exemplars / f"{seed}.png")
            self.gan.write(samples / f"{seed}.png", size=512, seed=seed)
        return judge(exemplars, samples)["vgg"]


warnings.simplefilter("ignore", texhop.Notice)
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("pictures", nargs="*", type=Path, default=EXEMPLARS)
parser.add_argument("--preset")
parser.add_argument("--corrections", nargs="+", type=int, default=[0, None], metavar="N")
parser.add_argument("--ablations", action="store_true", help="on the first exemplar")
arguments = parser.parse_args()
head(
    *("Exemplar", "Corrections", "vgg", "Fidelity", "Diversity", "Nearest"),
    *("Rounds 1, 10", "Drift", "Seconds for 512 px"),
)
for path, corrections in itertools.product(arguments.pictures, arguments.corrections):
    study = Study(path, arguments.preset, corrections)
    errors, drift = study.feedback()
    steps = study.gan._fitted.options.correction_steps
    scores = study.vgg(), study.fidelity(study.gan, f"corrections-{steps}"), *study.novelty()
    (took,) = medians(3, partial(study.gan.sample, size=512))
    row(study.name, steps, *scores, f"{errors[0]:.2f}, {errors[-1]:.2f}", drift, took)
if arguments.ablations:
    head("Ablated", "Fidelity")
    study = Study(arguments.pictures[0], arguments.preset, 0)
    for part in ("none", "generator", "critic", "loss"):
        model = study.trained(f"{study.name}-{part}", steps=ABLATION_STEPS, ablate=part)
        row(part, study.fidelity(texhop.fit(model, corrections=0), part))
