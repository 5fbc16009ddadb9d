"""Label the bricks, tiles and stones of materials, for library.py's `whole`.

    label.py LIBRARY FOLDER

It labels the materials that benchmarks/library.csv has settings for, and writes each as a 16-bit
PNG of half its size. Joints are 0. To label another material, add a row for it, and look at the
result: no one setting suits them all.
"""

import csv
import sys
from pathlib import Path

import numpy as np
from library import halved, integrated, regions
from PIL import Image
from scipy import ndimage
from skimage.morphology import h_maxima
from skimage.segmentation import watershed
from vendors import Maps, load

SETTINGS = Path(__file__).parents[1] / "library.csv"
MARGIN = 96
"""Pixels by which the faces are continued past the border, so that a unit there is split alike."""
SMALLEST_UNIT = 60
"""Pixels. Anything smaller is a crumb in a joint."""


def surface(maps: Maps, relief: str) -> np.ndarray:
    """A picture in which the joints lie low. The colour serves where the relief hides them."""
    grey = maps["color"].mean(-1, dtype=np.float32)
    if relief in ("dark joints", "light joints"):
        return grey if relief == "dark joints" else -grey
    has_height = relief == "height" and "height" in maps
    return maps["height"].astype(np.float32) if has_height else integrated(maps["normal"])


def depths(maps: Maps, relief: str, closing: int) -> np.ndarray:
    """How far each pixel lies under the surface that bridges joints of up to `closing` pixels."""
    height = halved(surface(maps, relief))
    height = ndimage.gaussian_filter(height, 1, mode="wrap")
    return ndimage.grey_closing(height, closing, mode="wrap") - height


def labelled(depth: np.ndarray, joint_share: float, neck: float) -> np.ndarray:
    """Faces are split where they narrow by `neck` pixels, as they do at a gap in a joint."""
    is_face = np.pad(depth <= np.quantile(depth, 1 - joint_share), MARGIN, "wrap")
    distances = ndimage.distance_transform_edt(is_face)
    seeds, _ = ndimage.label(h_maxima(distances, neck), np.ones((3, 3)))
    basins = watershed(-distances, seeds, mask=is_face)
    is_inside = (basins > 0) & (ndimage.maximum_filter(basins, 3) == basins)
    cores = regions(is_inside[MARGIN:-MARGIN, MARGIN:-MARGIN])
    cores[np.bincount(cores.ravel())[cores] < SMALLEST_UNIT] = 0
    cores = np.unique(cores, return_inverse=True)[1].reshape(cores.shape)
    return ndimage.maximum_filter(cores, 3, mode="wrap").astype(np.uint16)


def main(library: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with SETTINGS.open() as file:
        rows = [row for row in csv.DictReader(file) if row["relief"]]
    for row in rows:
        if (library / row["name"]).is_dir():
            depth = depths(load(library / row["name"]), row["relief"], int(row["closing"]))
            labels = labelled(depth, float(row["joint_share"]), float(row["neck"]))
            Image.fromarray(labels).save(folder / f"{row['name']}.png")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:])) if len(sys.argv) == 3 else sys.exit(__doc__)
