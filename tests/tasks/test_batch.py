import os
import shutil
import subprocess
import sys
import time
from pathlib import Path, PurePosixPath, PureWindowsPath

import numpy as np
import pytest
from textures import blobs, read, save

import texhop
from texhop._tasks.batch import without_folders


@pytest.fixture
def library(tmp_path, material):
    root = tmp_path / "library"
    save(root / "a.png", blobs())
    save(root / "a.bmp", blobs(seed=1))
    save(root / "walls/a.png", blobs(seed=2))
    for name in ("oak_diff", "oak_rough", "elm_diff", "elm_rough"):
        save(root / f"woods/{name}_1k.png", blobs())
    shutil.move(material, root / "walls")
    return root


def names(folder):
    return sorted(
        p.relative_to(folder).as_posix() for p in Path(folder).rglob("[!.]*") if p.is_file()
    )


def test_a_bad_file_does_not_stop_the_rest(cli, library):
    expected = names(library)
    (library / "0 bad.png").write_bytes(b"nonsense")
    table = cli("batch library -o out --size 48", code=1).out.splitlines()
    assert table[0].startswith("failed  0 bad.png") and "not an image" in table[0]
    assert table[1:] == ["6 made, 0 skipped, 1 failed"]
    assert names("out") == expected
    np.testing.assert_array_equal(read("out/a.bmp"), texhop.make(library / "a.bmp", size=48))
    assert read("out/walls/stone/Stone_Roughness.png").shape == (24, 24)


def test_a_rerun_redoes_only_what_changed(cli, library):
    line = "batch library -o library/out --task tile"
    assert cli(line).out == "6 made, 0 skipped, 0 failed\n"
    assert cli(line).out == "0 made, 6 skipped, 0 failed\n"
    save(library / "a.png", blobs(seed=9))
    (library / "out/walls/stone/Stone_Color.png").unlink()
    assert cli(line).out == "2 made, 4 skipped, 0 failed\n"
    np.testing.assert_array_equal(read(library / "out/a.png"), texhop.tile(blobs(seed=9)))
    assert cli(line, "--seed", 1).out == "6 made, 0 skipped, 0 failed\n"


def test_the_library_is_never_its_own_output(cli, library):
    assert "never overwritten" in cli("batch library -o library", code=2).err


def test_a_killed_batch_leaves_only_whole_files_and_resumes(cli, library):
    line = "batch library -o out --size 1100x2100"
    with subprocess.Popen(
        [sys.executable, "-m", "texhop", *line.split()], env=os.environ
    ) as process:
        while not (Path("out/a.png").exists() and any(Path("out/walls").glob(".*.partial"))):
            assert process.poll() is None
            time.sleep(0.02)
        process.kill()
    assert [read(Path("out", name)).shape for name in names("out")] == [(2100, 1100, 3)] * 2
    assert cli(line).out == "4 made, 2 skipped, 0 failed\n"
    assert not any(Path("out").rglob("*.partial"))


def test_a_folder_of_originals_is_never_the_output(cli, library):
    before = (library / "walls/a.png").read_bytes()
    assert "never overwritten" in cli("batch library -o library/walls", code=2).err
    assert (library / "walls/a.png").read_bytes() == before


def test_earlier_results_are_not_inputs(cli, library):
    for out in ("one", "two"):
        assert cli(f"batch library -o library/{out} --size 16").out.startswith("6 made")


def test_files_join_the_material_that_they_are_named_after(cli, tmp_path):
    for name in ("oak_color", "oak_normal", "oak_wetness", "oak"):
        save(tmp_path / f"in/woods/{name}.png", blobs())
    save(tmp_path / "in/woods/pine.png", blobs(128))
    save(tmp_path / "in/woods/birch_color.png", blobs(32))
    assert cli("batch in -o out --size 40").out.startswith("3 made")
    assert [read(Path("out", name)).shape for name in names("out")] == [(40, 40, 3)] * 5
    np.testing.assert_array_equal(
        read("out/woods/oak_wetness.png"), read("out/woods/oak_color.png")
    )


def test_a_longer_output_name_does_not_replace_another_result(cli, tmp_path):
    save(tmp_path / "in/a.gif", blobs())
    save(tmp_path / "in/a.gif.png", blobs(seed=1))
    assert "would overwrite" in cli("batch in -o out --size 24", code=1).out
    np.testing.assert_array_equal(read("out/a.gif.png"), texhop.make(blobs(seed=1), size=24))


@pytest.mark.parametrize("flags", ["--tile none", "--size 64", "--method tghop", "--flip"])
def test_options_that_no_item_could_take_are_refused_at_once(cli, library, flags):
    cli(f"batch library -o out --task tile {flags}", code=2)
    assert not Path("out").exists()


def test_a_vendors_folder_is_one_item_without_its_previews(cli, tmp_path):
    ball = np.where(np.hypot(*(np.indices((64, 64)) - 32))[..., None] < 28, blobs(), 255)
    for name in ("Bark001_COL_2K_METALNESS", "Bark001_AO_2K_METALNESS", "Previews/Bark001_Cube"):
        save(tmp_path / f"in/bark/{name}.png", blobs())
    save(tmp_path / "in/bark/Material_1834.png", ball)
    assert cli("batch in -o out --size 24").out.startswith("1 made")
    assert names("out") == [f"bark/Bark001_{kind}_2K_METALNESS.png" for kind in ("AO", "COL")]


def test_each_udim_tile_is_made_from_its_own_pictures(cli, tmp_path):
    for tile in (1001, 1002):
        for kind in ("Color", "AO"):
            save(tmp_path / f"in/M_{kind}.{tile}.png", blobs(seed=tile))
    assert cli("batch in -o out --size 40").out.startswith("2 made")
    alone = texhop.make({"Color": blobs(seed=1002), "AO": blobs(seed=1002)}, size=40)
    np.testing.assert_array_equal(read("out/M_AO.1002.png"), alone["AO"])


@pytest.mark.parametrize("folder", [PureWindowsPath(r"C:\Temp\x\in"), PurePosixPath("/tmp/x/in")])
def test_a_workers_folder_is_left_out_of_messages_on_any_system(folder):
    assert without_folders(f"{folder / 'a.png'} is empty", folder) == "a.png is empty"


def test_a_grey_map_of_any_name_stays_with_the_material_of_its_size(cli, tmp_path):
    grey = blobs(channels=1)
    for name, pixels in {"color": blobs(), "ao": grey, "puddles": grey, "photo": blobs()}.items():
        save(tmp_path / f"in/{name}.png", pixels)
    assert cli("batch in -o out --size 40").out.startswith("2 made")
    np.testing.assert_array_equal(read("out/puddles.png"), read("out/ao.png"))


def test_tiling_takes_a_pattern_and_snaps_to_it(cli, tmp_path):
    save(tmp_path / "in/a.png", np.tile(blobs(24), (5, 5, 1))[:110, :110])
    cli("batch in -o out --task tile --snap --pattern 24,0,0,24")
    assert read("out/a.png").shape == (96, 96, 3)
    assert "--task tile" in cli("batch in -o out --snap", code=2).err
