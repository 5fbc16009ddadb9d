"""The figures of docs/photos.md: python benchmarks/photos.py [PART...]

The parts are corners, untouched, library, planted, order, camera and memory; by default all.
"""

import math
import statistics
import sys
import warnings
from pathlib import Path

import numpy as np
from common import DATA, OUT, head, measured, pixels, row, texhop_command, tool
from PIL import Image
from scipy import ndimage
from scipy.spatial.transform import Rotation

import texhop
from texhop._base.running import collected_notices
from texhop._images.geometry.homography import applied
from texhop._images.geometry.polygons import box_corners
from texhop._pipeline.preparation import Preparation, prepare

SAMPLE_PHOTO = texhop.sample_path().parents[1] / "wall-photo.jpg"
ORIGINALS = sorted(DATA.glob("real/[bn]*/*.jpg"))
PHOTOS = sorted(DATA.glob("real/camera/*.jpg"))
STICKER = (20, 90, 235)


def corners() -> None:
    """Photograph a ruler with random cameras, and read it back through its marked corners."""
    rng, (height, width) = np.random.default_rng(0), (900, 1200)
    centres = np.dstack(np.indices((height, width))[::-1]) + 0.5
    errors, aspects = [], []
    for _ in range(30):
        focal = rng.uniform(1, 2.5) * math.hypot(height, width) / 2
        angles = rng.uniform(-1, 1, 3) * (40, 40, 15)
        turn = Rotation.from_euler("xyz", angles, degrees=True).as_matrix()
        camera = np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]])
        to_photo = camera @ np.column_stack([turn[:, :2], (0, 0, focal)])
        ruler = applied(np.linalg.inv(to_photo), centres).clip(-2000, 2000)
        photo = np.dstack([ruler, ruler[..., :1]])
        marked = applied(to_photo, box_corners(-300, -200, 600, 400))
        result = prepare(photo, Preparation(corners=marked)).exemplar.sheets[0].maps[0]
        size = np.array(result.shape[1::-1])
        expected = (np.dstack(np.indices(result.shape[:2])[::-1]) + 0.5) / size - 0.5
        errors.append(float(np.abs(result[..., :2] - expected * (600, 400)).max()))
        aspects.append(abs(size[0] / size[1] / 1.5 - 1) * 100)
    head("Cameras", "Worst error, px", "Aspect error, median %", "Worst %")
    row(len(errors), max(errors), float(np.median(aspects)), float(max(aspects)))


def untouched() -> None:
    """Sources that need nothing should get nothing."""
    how = Preparation(straighten=True, clean=True)
    frames = [prepare(path, how).frame for path in ORIGINALS]
    shares = [100 * frame.left_out for frame in frames]
    head("Sources", "Moved by --straighten", "Left out, mean %", "Most %")
    moved = sum(frame.corners is not None for frame in frames)
    row(len(frames), moved, statistics.mean(shares), max(shares))


def library() -> None:
    """The same for the colours of every material in the library."""
    shares, samples, shadows = [], [], []
    for path in sorted(DATA.glob("library/*/color.*")):
        with collected_notices() as notices:
            frame = prepare(path, Preparation(straighten=True)).frame
            prepare(path, Preparation(flatten=True))
            shares.append(100 * prepare(path, Preparation(clean=True)).frame.left_out)
        samples += [path.parent.name] * (frame.straightened_by == "outline")
        shadows += [path.parent.name] * any(each.code == "shadows-lifted" for each in notices)
    head("Materials", "Left out, mean %", "Most %", "Taken for a sample", "Taken for shadows")
    if shares:
        row(len(shares), statistics.mean(shares), max(shares), samples, shadows)


def planted() -> None:
    """Count the pixels of a sticker, and of a glare spot's clipped core, in the result."""
    rng, counts = np.random.default_rng(0), np.zeros((2, 2), int)
    for path in ORIGINALS:
        photo = np.minimum(pixels(path), 240).astype(float)  # so that only glare is white
        side = min(photo.shape[:2])
        down, across = np.indices(photo.shape[:2]) / side
        sticker_y, glare_y = rng.uniform(0.2, 0.8, 2)
        photo[(abs(down - sticker_y) < 0.04) & (abs(across - 0.3) < 0.05)] = STICKER
        glare = 1.3 * np.exp(-((np.hypot(down - glare_y, across - 0.7) / 0.06) ** 2))
        photo += (255 - photo) * glare.clip(0, 1)[..., None]
        for index, clean in enumerate((False, True)):
            made = texhop.make(photo.astype(np.uint8), clean=clean).astype(int)
            found = np.abs(made - STICKER).max(-1) < 30, made.min(-1) > 250
            counts[index] += [ndimage.binary_erosion(each).sum() for each in found]
    head(f"Pixels in {len(ORIGINALS)} results", "Sticker", "Glare")
    row("Without --clean", *counts[0])
    row("With --clean", *counts[1])


def order() -> None:
    """The independent judge's hand-held photos of built surfaces."""
    built = DATA / "real/built"
    head("Seed", "order", "Worst source")
    for seed in range(3):
        shots, made = OUT / f"shots{seed}", OUT / f"straightened{seed}"
        tool("structure.py", "shoot", built, shots, "--seed", seed)
        for shot in sorted(shots.iterdir()):
            model = texhop.fit(shot, straighten=True, flatten=True)
            model.write(made / shot.name, size=1536, seed=seed)
        scores = tool("structure.py", "order", built, made)
        row(seed, scores["order"], scores["worst"])


def camera() -> None:
    """Each photo's result, 3 x 3, to look at."""
    for path in PHOTOS:
        made = texhop.make(path, photo=True, save_prepared=OUT / f"prepared-{path.stem}.png")
        Image.fromarray(np.tile(made, (3, 3, 1))).save(OUT / f"photo-{path.stem}.png")
    print(f"\nThe photos' results are in {OUT}")


def _enlarged_photo(megapixels: int) -> Path:
    path = OUT / f"photo{megapixels}.jpg"
    height = round(math.sqrt(megapixels * 1e6 * 3 / 4))
    Image.open(SAMPLE_PHOTO).resize((height * 4 // 3, height), Image.BICUBIC).save(path, quality=92)
    return path


def memory() -> None:
    jobs = ("", "--flatten", "--avoid MASK", "--straighten", "--clean", "--photo", "--scale 0.9")
    sizes, results = (4, 12, 40), {job: [] for job in jobs}
    for megapixels in sizes:
        photo, mask_path = _enlarged_photo(megapixels), OUT / "mask.png"
        mask = np.zeros(Image.open(photo).size[::-1], bool)
        mask[:200, :200] = mask[-200:, -200:] = True
        Image.fromarray(mask).save(mask_path)
        for job in jobs:
            flags = [mask_path if word == "MASK" else word for word in job.split()]
            took, peak = measured(texhop_command("make", photo, *flags, "-o", OUT / "big.png"))
            results[job].append(f"{took:.1f} s, {peak:.2f} GB")
    head("make", *(f"{megapixels} megapixels" for megapixels in sizes))
    for job, cells in results.items():
        row(job or "No step", *cells)


PARTS = {f.__name__: f for f in (corners, untouched, library, planted, order, camera, memory)}

if __name__ == "__main__":
    warnings.simplefilter("ignore", texhop.Notice)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
