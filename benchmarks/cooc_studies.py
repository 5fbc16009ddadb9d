"""The co-occurrence paper's tests, with pictures: cooc_studies.py [--steps N] [NAME...].

A GAN is trained for each exemplar, unless out/benchmarks already holds one.
"""

import argparse
from pathlib import Path

import numpy as np
from common import DATA, OUT, head, judge, pixels, row, sheet
from PIL import Image

import texhop
from texhop._base.running import running
from texhop._methods.cooc.options import CoocOptions
from texhop._methods.protocol import Request
from texhop._statistics.cooccurrence import cooccurrence_tensor
from texhop._statistics.target import TargetField
from texhop._subspace.generator import Crops

SIDE, HELD_OUT, ABLATION_STEPS = 128, 24, 400


def statistics(model: texhop.Model, image: np.ndarray) -> np.ndarray:
    return cooccurrence_tensor(image / np.float32(255), model._fitted.synthesizer.looks.palette)


def drawn(model: texhop.Model, tensor: np.ndarray, seed: int = 0) -> np.ndarray:
    request = Request((SIDE, SIDE), seed, (False, False), TargetField(tensor))
    with running():
        texture = model._fitted.synthesizer.sample(request, model._fitted.options)
        return texture.render(np.s_[0:SIDE, 0:SIDE])[0]


def error(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.abs(first - second).sum((-2, -1)).mean())


def trained(path: Path, name: str, **options: object) -> texhop.Model:
    file = OUT / f"{name}.texhop"
    if not file.exists():
        texhop.fit(path, method="cooc", checkpoint=f"{file}.training", **options).save(file)
    return texhop.load(file)


class Study:
    def __init__(self, name: str, steps: int) -> None:
        self.name, self.path = name, DATA / f"large/{name}.jpg"
        self.gan, self.image = trained(self.path, name, steps=steps), pixels(self.path)
        self.training = Crops([self.image], [None], SIDE, 1, CoocOptions().crops)
        seen = {tuple(corner[1:]) for corner in self.training.corners}
        corners = np.random.default_rng(1).integers(
            np.array(self.image.shape[:2]) - SIDE + 1, size=(99, 2)
        )
        unseen = [corner for corner in corners if tuple(corner) not in seen][:HELD_OUT]
        self.areas = [np.s_[y : y + SIDE, x : x + SIDE] for y, x in unseen]
        self.crops = [self.image[area] for area in self.areas]

    def blind_to(self, area: tuple[slice, slice]) -> texhop.Model:
        """`multiscale` would simply copy a crop back, so the crop's pixels are withheld."""
        mask = np.zeros(self.image.shape[:2], bool)
        mask[area] = True
        return texhop.fit(self.image, avoid=mask)

    def fidelity(self, label: str, models: list[texhop.Model]) -> list[tuple[str, np.ndarray]]:
        own, other, pictures = [], [], []
        for index, model in enumerate(models):
            tensors = [statistics(model, crop) for crop in self.crops]
            pictures.append((label, drawn(model, tensors[index], index)))
            made = statistics(model, pictures[-1][1])
            own.append(error(made, tensors.pop(index)))
            other.append(error(made, np.array(tensors)))
        row(self.name, label, np.mean(own), np.mean(other), np.mean(own) / np.mean(other))
        return pictures[:10]

    def both_methods(self) -> None:
        gan = self.fidelity("cooc", [self.gan] * HELD_OUT)
        matched = self.fidelity("multiscale", [self.blind_to(area) for area in self.areas])
        sheet(
            f"cooc-fidelity-{self.name}", [[("held out", c) for c in self.crops[:10]], gan, matched]
        )

    def ablations(self) -> None:
        rows = [[("held out", crop) for crop in self.crops[:10]]]
        for part in ("none", "generator", "critic", "loss"):
            model = trained(self.path, f"{self.name}-{part}", steps=ABLATION_STEPS, ablate=part)
            rows.append(self.fidelity(f"ablate {part}", [model] * HELD_OUT))
        sheet(f"cooc-ablations-{self.name}", rows)

    def paper_tests(self) -> None:
        tensors = [statistics(self.gan, crop) for crop in self.crops]
        seeds = [[drawn(self.gan, tensor, seed) for seed in range(6)] for tensor in tensors[:4]]
        diversity = np.mean(
            [texhop.score(self.crops[0], *images[:3])["diversity"] for images in seeds]
        )
        rows = [
            [("held out", crop), *(("seed", i) for i in images)]
            for crop, images in zip(self.crops, seeds, strict=False)
        ]
        sheet(f"cooc-diversity-{self.name}", rows)

        known = self.training[:].astype(np.uint8)
        known_tensors = np.array([statistics(self.gan, crop) for crop in known])
        rows, gaps = [], []
        for image, *_ in seeds:
            by_pixels = np.abs(known.astype(np.int16) - image).mean((1, 2, 3))
            by_tensor = np.abs(known_tensors - statistics(self.gan, image)).sum((1, 2, 3, 4))
            gaps.append(by_pixels.min())
            rows.append(
                [
                    ("generated", image),
                    ("nearest pixels", known[by_pixels.argmin()]),
                    ("nearest tensor", known[by_tensor.argmin()]),
                ]
            )
        sheet(f"cooc-neighbours-{self.name}", rows)

        rounds, from_input, from_first = [], [], []
        current = tensors
        for _ in range(10):
            rounds.append([drawn(self.gan, tensor, seed) for seed, tensor in enumerate(current)])
            before, current = current, [statistics(self.gan, image) for image in rounds[-1]]
            from_input.append(error(np.array(current), np.array(before)))
            from_first.append(error(np.array(current), np.array(tensors)))
        sheet(
            f"cooc-stability-{self.name}",
            [[(f"round {n + 1}", r[i]) for n, r in enumerate(rounds)] for i in range(4)],
        )

        for folder, image in (("exemplar", self.image), ("cooc", self.gan.sample(size=512))):
            (OUT / self.name / folder).mkdir(parents=True, exist_ok=True)
            Image.fromarray(image).save(OUT / self.name / folder / "a.png")
        vgg = judge(OUT / self.name / "exemplar", OUT / self.name / "cooc")["vgg"]
        steps = self.gan.info()["options"]["steps"]
        ends = (f"{errors[0]:.2f} > {errors[-1]:.2f}" for errors in (from_input, from_first))
        row(self.name, steps, vgg, diversity, float(np.mean(gaps)), *ends)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=["marbled_0095", "cracked_0004", "veined_0077"])
parser.add_argument("--steps", type=int, default=CoocOptions().steps)
parser.add_argument("--no-ablations", action="store_true")
arguments = parser.parse_args()
studies = [Study(name, arguments.steps) for name in arguments.names]
head(
    "Exemplar",
    "Steps",
    "vgg",
    "Diversity",
    "Nearest crop, levels",
    "L1 to each round's input",
    "L1 to the first",
)
for study in studies:
    study.paper_tests()
head("Exemplar", "Model", "L1 to the request", "L1 to other crops", "Ratio")
for study in studies:
    study.both_methods()
if not arguments.no_ablations:
    studies[0].ablations()
