"""The report's figures, in the order that data passes through TGHop."""

import numpy as np

from texhop._base.arithmetic import divide_up
from texhop._images.maps import with_channels
from texhop._statistics.measures import COPY_DISTANCE, COPY_WINDOW, nearest_windows
from texhop._subspace.generator import PatchGenerator
from texhop._subspace.kmeans import nearest
from texhop._subspace.saab import Cascade, knee
from texhop._tasks.explain.drawing import bar_chart, figure, mosaic, picture, stretched

_SHOWN = 5
_RED = (1.0, 0.1, 0.25)


def kernels(cascade: Cascade) -> str:
    items = []
    for number, hop in enumerate(cascade.hops, 1):
        shaped = hop.kernels.reshape(len(hop.kernels), hop.window, hop.window, -1)
        groups = shaped.shape[3] if number > 1 else 1
        shown = shaped.sum(3, keepdims=True) if number > 1 else with_channels(shaped, 3)
        cells = (
            (shown / np.abs(shaped).max((1, 2, 3), keepdims=True) / 3 + 0.5)
            .repeat(12, 1)
            .repeat(12, 2)
        )
        items.append(picture(mosaic(cells[:48], 12), f"Hop {number} kernels", 400))
        at_knee = groups + knee(np.sort(hop.energies[groups:])[::-1])
        items.append(
            bar_chart(
                np.log10(hop.energies / max(hop.energies.max(), 1e-20) + 1e-6) + 6,
                f"Hop {number} energy, log scale: {len(hop.kernels)} of {len(hop.energies)} kept",
                ("DC first", "weakest"),
                len(hop.kernels),
                (at_knee, f"knee: {at_knee}"),
            )
        )
    return figure(
        "Saab kernels and their energy",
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
    reduced = generator.spatial.forward(core)
    rows.append(("After spatial reduction", reduced.shape[1], generator.decode(reduced)))
    return figure(
        "What each subspace keeps",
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
    labels = nearest(vectors, np.array([cluster.mean for cluster in ichm.clusters]))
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
        "Clusters",
        "Similar patches are grouped, and a group is picked as often as its weight says; in each "
        "pair of rows, real patches are above and generated ones below.",
        *items,
    )


def histograms(generator: PatchGenerator, rejection: float) -> str:
    ichm = generator.ichm
    cluster = max(ichm.clusters, key=lambda cluster: len(cluster.codes))
    drawn = ichm.draw_components(cluster, 4000, rejection, np.random.default_rng(0))
    items = []
    for index, (code, (low, high)) in enumerate(
        zip(cluster.codes[:3], cluster.limits.T, strict=False)
    ):
        learnt, new = (
            np.histogram(values, 24, (low, high))[0] / len(values)
            for values in (low + (high - low) * ichm.codebook[code], drawn[:, index])
        )
        items.append(
            bar_chart(
                learnt**0.5, f"Component {index + 1}", (f"{low:.1f}", f"{high:.1f}"), line=new**0.5
            )
        )
    return figure(
        "Component histograms",
        "Bars show the values that a component took in your texture and the line shows those drawn "
        "for new patches, on a square-root scale; the rare values far out carry the sharp detail.",
        *items or ["<p>This texture is flat, so it has no components.</p>"],
    )


def growth(generator: PatchGenerator, rejection: float, seed: int) -> str:
    rng, ichm = np.random.default_rng(seed), generator.ichm
    vectors = np.vstack(
        [ichm.draw(index, 1, rejection, rng) for index in ichm.choose_clusters(3, rng)]
    )
    maps, items = generator.spatial.inverse(vectors), []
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
        "From core to pixels",
        "Read from left to right: three new samples start as small maps in the core, and each "
        "inverse hop trades channels for resolution.",
        *items,
        picture(mosaic(maps), "Pixels", 300),
    )


def cuts(image: np.ndarray, marks: np.ndarray) -> str:
    return figure(
        "The cuts",
        "Overlapping patches are joined along the red lines, each of which follows the path where "
        "its two patches differ least.",
        picture(image, "The quilt", 460),
        picture(np.where(marks[..., None], _RED, image), "Its cuts", 460),
    )


def origins(exemplar: np.ndarray, image: np.ndarray) -> str:
    side = min(COPY_WINDOW, *exemplar.shape[:2])
    step = len(image) // 24
    around = np.pad(image, [((side - step) // 2, side)] * 2 + [(0, 0)], "wrap")
    windows = [around[y * step :, x * step :][:side, :side] for y, x in np.ndindex(24, 24)]
    distances, corners = nearest_windows(exemplar, windows)

    def tinted(pixels: np.ndarray, places: np.ndarray) -> np.ndarray:
        down, across = np.moveaxis(places / exemplar.shape[:2], -1, 0)
        colour = np.stack([across, down, 1 - (across + down) / 2], -1)
        return 0.75 * colour + 0.25 * pixels.mean(-1, keepdims=True)

    def blocks(values: np.ndarray) -> np.ndarray:
        return values.reshape(24, 24, -1).repeat(step, 0).repeat(step, 1)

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
            np.where(blocks(copies), (image + _RED) / 2, image),
            f"Near copies: {copies.mean():.0%}",
            300,
        ),
    )
