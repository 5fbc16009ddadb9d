"""TGHop's figures, in the order that data passes through TGHop."""

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._images.maps import with_channels
from texhop._statistics.measures import COPY_DISTANCE, COPY_WINDOW, nearest_windows
from texhop._subspace.generator import PatchGenerator
from texhop._subspace.kmeans import nearest
from texhop._subspace.saab import Cascade, knee
from texhop._tasks.explain.drawing import (
    RED,
    bar_chart,
    figure,
    mosaic,
    picture,
    place_colours,
    stretched,
)

_SHOWN = 5
"""Patches in a row."""
_KERNEL_ZOOM = 12
_MOST_KERNELS = 48
_DECADES = 6
"""That the chart of energies spans."""
_HISTOGRAM_DRAWS = 4000
_HISTOGRAM_BINS = 24
_BLOCKS = 24
"""Along the result's longer side, each of which is traced to the source."""


def kernels(cascade: Cascade) -> str:
    items = []
    for number, hop in enumerate(cascade.hops, 1):
        shaped = hop.kernels.reshape(len(hop.kernels), hop.window, hop.window, -1)
        groups = shaped.shape[3] if number > 1 else 1
        shown = shaped.sum(3, keepdims=True) if number > 1 else with_channels(shaped, 3)
        greys = shown / np.abs(shaped).max((1, 2, 3), keepdims=True) / 3 + 0.5
        cells = greys.repeat(_KERNEL_ZOOM, 1).repeat(_KERNEL_ZOOM, 2)
        items.append(picture(mosaic(cells[:_MOST_KERNELS], 12), f"Hop {number} kernels", 400))
        at_knee = groups + knee(np.sort(hop.energies[groups:])[::-1])
        items.append(
            bar_chart(
                np.log10(hop.energies / max(hop.energies.max(), 1e-20) + 10.0**-_DECADES)
                + _DECADES,
                f"Hop {number} energy, log scale: {len(hop.kernels)} of {len(hop.energies)} kept",
                ("DC first", "weakest"),
                len(hop.kernels),
                (at_knee, f"knee: {at_knee}"),
            )
        )
    return figure(
        "The brush strokes it sees (Saab kernels)",
        "Each square is a pattern that a hop looks for, and its bar is how much of your "
        "texture that pattern carries; grey bars are dropped, and --channels knee drops all "
        "past the line.",
        *items,
    )


def subspaces(generator: PatchGenerator, patches: np.ndarray) -> str:
    hops, real = generator.cascade.hops, patches[:_SHOWN]
    rows = [("The source", real[0].size, real)]
    for depth in range(1, len(hops) + 1):
        core = Cascade(hops[:depth]).forward(real)
        rows.append((f"After hop {depth}", core[0].size, Cascade(hops[:depth]).inverse(core)))
    if generator.spatial.axes is not None:
        reduced = generator.spatial.forward(core)
        rows.append(("After spatial reduction", reduced.shape[1], generator.decode(reduced)))
    return figure(
        "The detail that survives (subspaces)",
        "The same real patches are rebuilt from each smaller description; whatever looks lost "
        "here, no generated patch can have.",
        *(
            picture(
                mosaic(rebuilt),
                f"{name}: {size:,} numbers, error {np.abs(rebuilt - real).mean():.1%}",
                440,
            )
            for name, size, rebuilt in rows
        ),
    )


def clusters(generator: PatchGenerator, patches: np.ndarray, rejection: float) -> str:
    ichm, rng = generator.ichm, np.random.default_rng(0)
    vectors = generator.spatial.forward(generator.cascade.forward(patches))
    means = np.array([cluster.mean for cluster in ichm.clusters])
    labels = nearest(vectors, means[:, : generator.spatial.dimension])
    order = np.argsort(-ichm.weights)
    items = [
        bar_chart(
            ichm.weights[order], f"Weights of all {len(order)} clusters", ("heaviest", "lightest")
        )
    ]
    full = [int(index) for index in order if (labels == index).sum() >= _SHOWN] or [int(labels[0])]
    for index in full[:: divide_up(len(full), 5)]:
        real = patches[labels == index][:_SHOWN]
        new = generator.decode(ichm.draw(index, len(real), rejection, rng))
        label = f"Cluster {index}, weight {ichm.weights[index]:.1%}"
        items.append(picture(mosaic(np.vstack([real, new]), len(real)), label, 320))
    return figure(
        "Families of similar patches (clusters)",
        "Similar patches are grouped, and a group is picked as often as its weight says; in each "
        "pair of rows, real patches are above and generated ones below.",
        *items,
    )


def histograms(generator: PatchGenerator, rejection: float) -> str:
    ichm = generator.ichm
    cluster = max(ichm.clusters, key=lambda cluster: len(cluster.codes))
    drawn = ichm.draw_components(cluster, _HISTOGRAM_DRAWS, rejection, np.random.default_rng(0))
    items = []
    for index, (code, (low, high)) in enumerate(
        zip(cluster.codes[:3], cluster.limits.T, strict=False)
    ):
        learnt, new = (
            np.histogram(values, _HISTOGRAM_BINS, (low, high))[0] / len(values)
            for values in (low + (high - low) * ichm.codebook[code], drawn[:, index])
        )
        items.append(
            bar_chart(
                learnt**0.5, f"Component {index + 1}", (f"{low:.1f}", f"{high:.1f}"), line=new**0.5
            )
        )
    return figure(
        "How much of each ingredient (component histograms)",
        "Bars show the values that a component took in your texture and the line shows those drawn "
        "for new patches, on a square-root scale; the rare values far out carry the sharp detail.",
        *items or ["<p>This texture is flat, so it has no components.</p>"],
    )


def growth(generator: PatchGenerator, rejection: float, seed: int) -> str:
    rng, ichm = np.random.default_rng(seed), generator.ichm
    vectors = np.vstack(
        [ichm.draw(index, 1, rejection, rng) for index in ichm.choose_clusters(3, rng)]
    )
    maps = generator.spatial.inverse(vectors[:, : generator.spatial.dimension])
    items = []
    for hop in reversed(generator.cascade.hops):
        zoom = max(1, 32 // maps.shape[1])
        first = stretched(maps[..., :1]).repeat(zoom, 1).repeat(zoom, 2)
        items.append(
            picture(
                mosaic(first),
                f"{maps.shape[1]} x {maps.shape[2]}, first of {maps.shape[3]} channels",
                300,
            )
        )
        maps = hop.inverse(maps)
    return figure(
        "From thumbnail to patch (inverse hops)",
        "Read from left to right: three new samples start as small maps in the core, and each "
        "inverse hop trades channels for resolution.",
        *items,
        picture(mosaic(maps), "Pixels", 300),
    )


def cuts(image: np.ndarray, marks: np.ndarray) -> str:
    return figure(
        "The seams (minimum-error cuts)",
        "Overlapping patches are joined along the red lines, each of which follows the path where "
        "its two patches differ least.",
        picture(image, "The quilt", 460),
        picture(np.where(marks[..., None], RED, image), "Its cuts", 460),
    )


def origins(exemplar: np.ndarray, image: np.ndarray) -> str:
    side = min(COPY_WINDOW, *exemplar.shape[:2])
    step = divide_up(max(image.shape[:2]), _BLOCKS)
    grid = [divide_up(length, step) for length in image.shape[:2]]
    around = np.pad(image, [(max(0, side - step) // 2, side + step)] * 2 + [(0, 0)], "reflect")
    windows = [around[y * step :, x * step :][:side, :side] for y, x in np.ndindex(*grid)]
    distances, corners = nearest_windows(exemplar, windows)

    def tinted(pixels: np.ndarray, places: np.ndarray) -> np.ndarray:
        return place_colours(pixels, places / exemplar.shape[:2])

    def blocks(values: np.ndarray) -> np.ndarray:
        enlarged = values.reshape(*grid, -1).repeat(step, 0).repeat(step, 1)
        return enlarged[: image.shape[0], : image.shape[1]]

    copies = distances < COPY_DISTANCE
    return figure(
        "Where it came from",
        "Each block of the result has the colour of the place in your texture that is most like "
        "it; on the right, red blocks are so like that place that they count as copies.",
        picture(
            tinted(exemplar, np.moveaxis(np.indices(exemplar.shape[:2]), 0, -1)),
            "Places in your texture",
            300,
        ),
        picture(tinted(image, blocks(corners + side / 2)), "The nearest place for each block", 300),
        picture(
            np.where(blocks(copies), (image + RED) / 2, image),
            f"Near copies: {copies.mean():.0%}",
            300,
        ),
    )
