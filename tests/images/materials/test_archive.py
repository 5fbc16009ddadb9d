import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from image_files import write_zip
from textures import blobs, read, save

import texhop
from texhop._images.materials import archive


def files_of(folder, prefix=""):
    return {prefix + path.name: path for path in folder.iterdir()}


@pytest.mark.parametrize("prefix", ["", "Stone/textures/", "Stone\\2K\\"])
def test_a_zip_gives_what_its_folder_gives(cli, material, photo, prefix):
    extras = {"Previews/ball.png": photo, "__MACOSX/._a.png": b"", "Stone.mtlx": b""}
    write_zip(Path("stone.zip"), files_of(material, prefix) | extras)
    assert "Previews/ball.png, Stone.mtlx" in cli("make stone.zip --size 40 -o zipped").err
    for name, pixels in texhop.make(material, size=40).items():
        np.testing.assert_array_equal(read(f"zipped/{name}"), pixels)
    assert len(json.loads(cli("info stone.zip --json").out)["maps"]) == 4


@pytest.mark.parametrize("name", ["../a.png", "/a.png", "x/../../a.png", "..\\a.png", "C:/a.png"])
def test_a_path_that_leaves_the_folder_is_refused(cli, photo, name):
    write_zip(Path("a.zip"), {name: photo})
    assert "leaves its folder" in cli("make a.zip -o out", code=2).err
    assert "leaves its folder" in cli("batch a.zip -o out", code=2).err
    assert sorted(path.name for path in Path().iterdir()) == ["a.zip", "photo.png"]


def test_limits_are_checked_before_anything_is_unpacked(cli, monkeypatch):
    monkeypatch.setattr(archive, "_ALWAYS_ALLOWED_BYTES", 1 << 20)
    monkeypatch.delattr(archive.Member, "copy_to")
    write_zip(Path("many.zip"), {f"{n}.png": b"" for n in range(archive.MOST_ENTRIES + 1)})
    assert "limit for a zip is 2,000" in cli("make many.zip -o out", code=2).err
    write_zip(Path("bomb.zip"), {"a.png": bytes(3 << 20)})
    assert "unpacks to 3 MB" in cli("make bomb.zip -o out", code=2).err


def test_what_is_wrong_with_a_zip_is_named(cli, photo):
    def said():
        return cli("make a.zip -o out", code=2).err

    path = write_zip(Path("a.zip"), {"a.txt": b""})
    assert "holds no images" in said()
    write_zip(path, {"oak/color.png": photo, "elm/color.png": photo})
    assert "use texhop batch" in said()
    write_zip(path, {"maps/color.png": b"nonsense"})
    assert "maps/color.png in a.zip is damaged" in said()
    data = write_zip(path, {"color.png": photo}).read_bytes()
    for harmed in (data[:-30], data[:200] + bytes(9) + data[209:]):
        path.write_bytes(harmed)
        assert "damaged" in said()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_BZIP2) as other:
        other.write(photo, "color.png")
    assert "unsupported compression" in said()


def test_a_batch_takes_zips_as_folders(cli, material, photo, tmp_path):
    save(tmp_path / "library/stone/a.png", blobs())
    write_zip(Path("library/stone.zip"), files_of(material, "x/textures/") | {"x/shot.png": photo})
    maps = {f"{wood}/{kind}.png": photo for wood in ("oak", "elm") for kind in ("color", "ao")}
    write_zip(Path("library/woods.zip"), maps)
    Path("library/bad.zip").write_bytes(b"PK")
    line = "batch library --size 24 -o out"
    assert cli(line, code=1).out.endswith("4 made, 0 skipped, 1 failed\n")
    made = {path.relative_to("out").as_posix() for path in Path("out").rglob("*.png")}
    assert made == {"stone/a.png", *files_of(material, "stone_zip/"), *(f"woods/{n}" for n in maps)}
    assert cli(line, code=1).out.endswith("0 made, 4 skipped, 1 failed\n")
    assert cli("batch library/woods.zip --size 24 -o direct").out.startswith("2 made")
