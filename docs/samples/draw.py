"""Draw the samples that ship in src/texhop/_samples, from seeded noise. Lengths are in pixels."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import fft, ndimage
from skimage import transform

SAMPLES = Path(__file__).resolve().parents[2] / "src/texhop/_samples"
Maps = dict[str, np.ndarray]


class Noise:
    """Random fields of one shape, each with mean 0 and deviation 1."""

    def __init__(self, shape: tuple[int, int], seed: int) -> None:
        self.shape = shape
        self.random = np.random.default_rng(seed)

    def __call__(self, coarsest: float, slope: float = 1.0, stretch: float = 1.0) -> np.ndarray:
        """Detail from `coarsest` down. A higher slope is smoother; `stretch` widens it."""
        down = fft.fftfreq(self.shape[0])[:, None]
        across = fft.rfftfreq(self.shape[1]) * stretch
        amplitude = (down**2 + across**2 + coarsest**-2) ** (-(slope + 0.5) / 2)
        white = fft.rfft2(self.random.standard_normal(self.shape))
        field = fft.irfft2(white * amplitude, self.shape)
        return (field - field.mean()) / field.std()


def step(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """A smooth rise from 0 at `low` to 1 at `high`."""
    share = np.clip((values - low) / (high - low), 0, 1)
    return share * share * (3 - 2 * share)


def mixed(first: object, second: object, share: np.ndarray) -> np.ndarray:
    """Two colours, or pictures, blended by a (height, width) share of the second."""
    return np.asarray(first) * (1 - share[..., None]) + np.asarray(second) * share[..., None]


def with_relief(maps: Maps, heights: np.ndarray) -> Maps:
    """Add the height, OpenGL normal and occlusion maps of a surface."""
    down, across = np.gradient(ndimage.gaussian_filter(heights, 0.5))
    normals = np.dstack([-across, down, np.ones_like(down)])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    sunk = sum(
        np.maximum(ndimage.gaussian_filter(heights, reach) - heights, 0) / reach
        for reach in (2, 5, 12)
    )
    return maps | {
        "height": (heights - heights.min()) / np.ptp(heights),
        "normal_gl": normals / 2 + 0.5,
        "ao": np.exp(-0.65 * sunk),
    }


def bricks(shape: tuple[int, int], seed: int) -> Maps:
    """Weathered clay bricks in running bond."""
    noise = Noise(shape, seed)
    length, course, joint = 184, 62, 9
    y, x = np.indices(shape) + np.array([20, 37])[:, None, None]
    row = y // course
    column, along = np.divmod(x + row % 2 * length // 2, length)

    def per_brick(spread: float) -> np.ndarray:
        return noise.random.normal(0, spread, (row.max() + 1, column.max() + 1))[row, column]

    across = along - length / 2 + per_brick(0.9).clip(-1.5, 1.5)
    down = y % course - course / 2 + per_brick(0.5) + across * per_brick(0.005)
    corner = 5
    past_end = np.abs(across) - (length - joint) / 2 + corner
    past_side = np.abs(down) - (course - joint) / 2 + corner
    outside = np.hypot(np.maximum(past_end, 0), np.maximum(past_side, 0))
    inside = corner - outside - np.minimum(np.maximum(past_end, past_side), 0)
    chips = np.maximum(noise(45, 1.6) - 1.0, 0) * 3.2
    inside = inside + 0.55 * noise(30, 1.1) - chips
    is_brick = step(inside, -0.6, 0.9)

    pits = step(noise(9, 1.6, 1.5) + 0.45 * noise(90) + per_brick(0.35), 2.1, 3.0)
    creases = step(-np.abs(noise(70, 2.0, 3.5)), -0.07, 0) * step(noise(70, 2), 0.6, 1.5)
    sand = noise(3, 0.2)
    face = 0.55 * noise(60, 1.3, 2) + 0.13 * sand - 1.7 * pits - 0.9 * creases
    face += per_brick(0.7) + across * per_brick(0.006)
    mortar_heights = 0.45 * noise(24, 1.0) + 0.22 * sand
    heights = mortar_heights * (1 - is_brick) + step(inside, -1.5, 4.5) * (6 + face)

    clays = [(0.37, 0.22, 0.19), (0.52, 0.25, 0.19), (0.63, 0.32, 0.22), (0.71, 0.42, 0.28)]
    clays += [(0.77, 0.55, 0.39)]
    firing = 1.85 + per_brick(0.72) + 0.3 * noise(110, 1.1, 1.8) + across * per_brick(0.004)
    clay = np.dstack([np.interp(firing, range(5), channel) for channel in np.transpose(clays)])
    soot = step(noise(80, 0.8) + per_brick(0.7), 0.5, 3.0)
    clay = mixed(clay, (0.24, 0.2, 0.19), 0.6 * soot)
    lime = step(noise(70, 0.55, 1.6) + per_brick(0.6) + 1.2 * step(-inside, -9, 0), 0.9, 3.4)
    clay = mixed(clay, (0.8, 0.73, 0.65), 0.62 * lime)
    clay = mixed(clay, (0.88, 0.76, 0.6), 0.7 * step(noise(4, 1.5), 2.6, 3.2))
    clay *= (1 + 0.04 * sand + 0.035 * noise(16, 0.7, 2) - 0.36 * pits - 0.2 * creases)[..., None]
    mortar = np.array((0.7, 0.66, 0.59)) * (1 + 0.065 * sand + 0.06 * noise(90, 0.8))[..., None]
    roughness = 0.93 - is_brick * (0.17 + per_brick(0.04) + 0.12 * soot - 0.15 * lime) + 0.02 * sand
    return with_relief({"color": mixed(mortar, clay, is_brick), "roughness": roughness}, heights)


def rusty_paint(side: int, seed: int) -> Maps:
    """Painted steel, sound at the upper left and rusted through at the lower right."""
    noise = Noise((side, side), seed)
    y, x = np.indices((side, side)) / side - 0.5
    decay = 4.6 * (x + 0.55 * y) + 0.95 * noise(190, 1.05) + 0.12 * noise(12, 1.2)
    decay += 3.2 * step(noise(26, 1.7), 2.1, 3.3)
    is_bare = step(decay, -0.03, 0.03)
    is_steel = is_bare * step(-decay + 0.2 * noise(50), -0.2, -0.08)
    is_rust = is_bare - is_steel
    grain = noise(3, 0.3)

    paint = mixed((0.2, 0.44, 0.48), (0.31, 0.55, 0.56), step(noise(140, 0.8, 0.4), -2.5, 2.5))
    cracks = step(-np.abs(noise(60, 2.2)), -0.05, 0) * step(decay + 0.5 * noise(90, 2), -1.3, -0.2)
    stain = step(ndimage.gaussian_filter(is_bare, (9, 3)) + 0.07 * noise(50, 1, 0.12), 0.02, 0.9)
    paint = mixed(paint, (0.55, 0.42, 0.22), 0.75 * stain)
    paint = mixed(paint, (0.2, 0.16, 0.12), 0.7 * cracks) * (1 + 0.012 * grain)[..., None]
    scabs = noise(34, 1.1)
    rusts = [(0.2, 0.12, 0.1), (0.33, 0.2, 0.16), (0.48, 0.27, 0.17), (0.64, 0.37, 0.19)]
    rusts += [(0.8, 0.53, 0.24)]
    flakes = step(scabs, 0.3, 0.45)
    bloom = 2 + 0.42 * noise(120, 0.9) + 0.2 * scabs - 0.95 * flakes + 0.22 * grain
    rust = np.dstack([np.interp(bloom, range(5), channel) for channel in np.transpose(rusts)])
    steel = np.array((0.56, 0.55, 0.54)) * (1 + 0.05 * grain)[..., None]
    color = mixed(mixed(paint, rust, is_bare), steel, is_steel)

    lifted_edge = step(decay, -0.35, 0)
    heights = (1 - is_bare) * (1.8 + 0.9 * lifted_edge + 0.05 * noise(14, 2) - 0.6 * cracks)
    heights += is_rust * (0.35 * scabs + 0.55 * flakes + 0.13 * grain)
    roughness = 0.36 + 0.04 * noise(70, 0.8) + 0.25 * stain * (1 - is_bare) + 0.52 * is_rust
    return with_relief({"color": color, "roughness": roughness, "metallic": is_steel}, heights)


def wall_photo(seed: int) -> np.ndarray:
    """A wall as a phone sees it: from one side, unevenly lit, and with a house number on it."""
    wall = bricks((1700, 2300), seed)
    towards_sun = np.array((-0.42, 0.52, 0.74))
    sunlit = np.maximum((wall["normal_gl"] * 2 - 1) @ towards_sun, 0)
    light = (0.45 + 0.8 * sunlit) * wall["ao"]
    picture = wall["color"].clip(0, 1) * light[..., None] ** (1 / 2.2)

    plate = Image.new("RGBA", (2300 * 2, 1700 * 2))
    draw = ImageDraw.Draw(plate)
    draw.rounded_rectangle((2620, 1200, 3120, 1560), 40, (24, 58, 132))
    draw.rounded_rectangle((2646, 1226, 3094, 1534), 26, outline=(236, 236, 228), width=10)
    draw.text(
        (2870, 1378), "27", (236, 236, 228), ImageFont.load_default(250), "mm", stroke_width=4
    )
    enamel = np.asarray(plate.reduce(2)) / 255
    shadow = ndimage.gaussian_filter(ndimage.shift(enamel[..., 3], (6, 5), order=0), 3)
    picture = mixed(picture * (1 - 0.6 * shadow[..., None]), enamel[..., :3], enamel[..., 3])

    height, width = 1200, 1600
    frame = np.array([(0, 0), (width, 0), (width, height), (0, height)])
    seen = np.array([(210, 250), (2170, 50), (2130, 1660), (270, 1490)])
    camera = transform.estimate_transform("projective", frame, seen)
    photo = transform.warp(picture, camera, output_shape=(height, width), order=3)
    y, x = np.indices((height, width)) / width
    falloff = 1.17 - 0.34 * x - 0.5 * ((x - 0.4) ** 2 + (y - 0.3) ** 2)
    return ndimage.gaussian_filter(photo, (0.4, 0.4, 0)) * falloff[..., None]


def save(path: Path, values: np.ndarray, quality: int = 86) -> None:
    path.parent.mkdir(exist_ok=True)
    pixels = np.rint(values.clip(0, 1) * 255).astype(np.uint8)
    is_normal = "normal" in path.name  # its detail is in its colour, which subsampling would halve
    Image.fromarray(pixels).save(
        path, quality=quality, optimize=True, subsampling=2 - 2 * is_normal
    )


def main() -> None:
    for folder, maps in (("bricks", bricks((1024, 1024), 3)), ("rusty-paint", rusty_paint(768, 5))):
        for name, values in maps.items():
            save(SAMPLES / folder / f"{name}.jpg", values, 88 if name == "color" else 80)
    save(SAMPLES / "wall-photo.jpg", wall_photo(8), 82)


if __name__ == "__main__":
    main()
