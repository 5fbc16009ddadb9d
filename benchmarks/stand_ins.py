"""Without the data folder, the bundled samples stand in under the same names."""

import shutil
from pathlib import Path

from PIL import Image

import texhop

SAMPLES = texhop.sample_path().parents[1]


def write_stand_ins(folder: Path) -> None:
    rocks, rust, bricks = (
        Image.open(SAMPLES / name / "color.jpg") for name in ("rocks", "rusty-paint", "bricks")
    )
    photo = Image.open(SAMPLES / "wall-photo.jpg")
    small = {"pebbles": rocks, "rust": rust, "brick_wall": bricks, "lace": photo}
    images = {
        **{f"textures/{name}.png": image.resize((256, 256)) for name, image in small.items()},
        **{f"published/{name}.png": image.resize((200, 200)) for name, image in small.items()},
        "real/natural/leaves.jpg": Image.fromarray(texhop.make(rust, size=1024)),
        "real/built/grey_bricks.jpg": bricks,
        "real/camera/flash_granite_red.jpg": photo.resize((4032, 3024)),
        "large/pebbles_10mp.jpg": rocks.resize((3872, 2592)),
        "large/marbled_0095.jpg": rust,
        "large/cracked_0004.jpg": rocks,
        "large/veined_0077.jpg": photo.resize((640, 480)),
    }
    for name, image in images.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        image.save(folder / name)
    shutil.copytree(SAMPLES / "rocks", folder / "materials/bark")
    shutil.copytree(SAMPLES / "rusty-paint", folder / "materials/rust")
    for name in ("materials/factory_wall", "library/Bricks059", "library/Ground037"):
        shutil.copytree(SAMPLES / ("rocks" if "Ground" in name else "bricks"), folder / name)
    (folder / "materials/WoodFloor043").mkdir()
    for path in (SAMPLES / "bricks").iterdir():
        Image.open(path).resize((2048, 2048)).save(folder / "materials/WoodFloor043" / path.name)
