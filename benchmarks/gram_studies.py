"""The random-filter paper: the cost of an iteration, and Figure 1's confusion matrices."""

import sys
import time
from collections.abc import Callable

import numpy as np
import torch
import torch.nn.functional as F
from common import DATA, head, pixels, row, sheet

from texhop._base.running import running
from texhop._methods.gram.objective import BankObjective
from texhop._statistics.banks import MEAN, multiscale_layer
from texhop._statistics.gram import GramTarget
from texhop._statistics.measures import normalised_distance, sampled_gram
from texhop._statistics.tensors import planes
from texhop._statistics.torch_setting import torch_on

LAYER, CPU, CROPS, SIDE = multiscale_layer(), torch.device("cpu"), 10, 128


def cpu_seconds(work: Callable[[], None]) -> float:
    with running(threads=1), torch_on("cpu"):
        start = time.process_time()
        work()
        return time.process_time() - start


def iteration() -> None:
    objective = BankObjective([LAYER], (False, False), "zero", CPU)
    with torch_on("cpu"):
        (gram,) = objective.grams(planes(pixels(DATA / "published/pebbles.png") / 255, CPU))
    image, filters = torch.rand(3, 200, 200), [torch.tensor(group) for group in LAYER.groups]

    def fast() -> None:
        objective.loss_and_gradient(image, [GramTarget(gram)])

    def direct() -> None:
        x = (image - torch.tensor(MEAN)[:, None, None]).requires_grad_()
        maps = (
            torch.cat([F.conv2d(x, group, padding="same") for group in filters]).relu().flatten(1)
        )
        ((maps @ maps.T / maps.shape[1] - gram).square().sum() / gram.square().sum()).backward()

    fast()  # it prepares the filters' spectra
    ours, plain = cpu_seconds(fast), cpu_seconds(direct)
    head("One iteration, CPU s", "Direct convolution with autograd, CPU s", "Speed-up")
    row(ours, plain, plain / ours)


def confusion() -> None:
    rng, crops = np.random.default_rng(0), []
    for path in sorted((DATA / "textures").glob("*.png")):
        image = pixels(path) / np.float32(255)
        corners = rng.integers(np.array(image.shape[:2]) - SIDE + 1, size=(CROPS, 2))
        crops += [image[y : y + SIDE, x : x + SIDE] for y, x in corners]
    with running():
        spaces = {
            "Random filters": [sampled_gram(crop, LAYER, 2048) for crop in crops],
            "Raw pixels": crops,
        }
    head("Space", "Crops nearest to their own texture")
    pictures, count = [], len(crops) // CROPS
    for name, points in spaces.items():
        distances = np.full((len(points),) * 2, np.nan)
        for i, j in zip(*np.triu_indices(len(points), 1), strict=True):
            distances[i, j] = distances[j, i] = normalised_distance(points[i], points[j])
        right = np.nanargmin(distances, 1) // CROPS == np.arange(len(points)) // CROPS
        row(name, f"{right.mean():.0%}")
        logs = np.log(np.nanmedian(distances.reshape(count, CROPS, count, CROPS), (1, 3)))
        shades = (255 * (logs - logs.min()) / np.ptp(logs)).astype(np.uint8)
        pictures.append((f"{name}: log median distance", shades.repeat(24, 0).repeat(24, 1)))
    sheet("gram-confusion", [pictures])


STUDIES = {"iteration": iteration, "confusion": confusion}
for study in sys.argv[1:] or STUDIES:
    STUDIES[study]()
