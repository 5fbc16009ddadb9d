"""Exports hold the right values in the right channels, and pass their formats' own checkers."""

import json
import re
import shutil
import struct
import subprocess
import warnings
import zipfile
from pathlib import Path

import MaterialX
import numpy as np
import pytest
from MaterialX import PyMaterialXGenGlsl, PyMaterialXGenShader
from PIL import Image
from textures import blobs, read, save, surface_normals

from texhop import InputError, Notice
from texhop._api.exporting import export
from texhop._images.write import write_image
from texhop._tasks.export.shapes import preview_mesh

TOOLS = Path(__file__).parents[1] / "web"
pytestmark = pytest.mark.filterwarnings("ignore::texhop.Notice")


def grey(seed):
    return blobs(channels=1, seed=seed).reshape(64, 64)


def flat(path):
    return np.squeeze(read(path))


def green_flipped(normals):
    return np.dstack([normals[..., 0], 255 - normals[..., 1], normals[..., 2]])


@pytest.fixture
def maps():
    return {
        "color": blobs(),
        "height": grey(1).astype("uint16") * 257,
        "normal_gl": surface_normals(blobs(channels=1, seed=1)),
        "roughness": grey(2),
        "metallic": grey(3),
        "ao": grey(4),
    }


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def glb_parts(path):
    data = Path(path).read_bytes()
    (length,) = struct.unpack_from("<I", data, 12)
    document, binary = json.loads(data[20 : 20 + length]), data[28 + length :]
    images = {}
    for image in document["images"]:
        view = document["bufferViews"][image["bufferView"]]
        images[image["name"]] = binary[view["byteOffset"] :][: view["byteLength"]]
    return document, images


@pytest.mark.parametrize(
    ("engine", "packed", "normal", "green_down"),
    [
        ("godot", "wall_orm.png", "wall_normal.png", False),
        ("unreal", "T_wall_ORM.png", "T_wall_N.png", True),
        ("unity", "wall_MaskMap.png", "wall_Normal.png", False),
    ],
)
def test_engines_get_their_packing_and_green(maps, engine, packed, normal, green_down):
    export(maps, "wall", engine=engine)
    channels = [maps["ao"], maps["roughness"], maps["metallic"]]
    if engine == "unity":
        unused = np.full((64, 64), 255)
        channels = [maps["metallic"], maps["ao"], unused, 255 - maps["roughness"]]
    np.testing.assert_array_equal(Image.open(f"wall/{packed}"), np.dstack(channels))
    normals = green_flipped(maps["normal_gl"]) if green_down else maps["normal_gl"]
    np.testing.assert_array_equal(Image.open(f"wall/{normal}"), normals)


@pytest.mark.parametrize("form", ["dx", "unnamed dx", "no blue", "signed", "both"])
def test_the_top_of_a_bump_is_green_for_opengl_and_not_for_directx(form):
    down, across = np.mgrid[-1:1:64j, -1:1:64j] * 0.6
    opengl = np.dstack([across, -down, np.sqrt(1 - across**2 - down**2)]).astype("float32")
    stored = np.rint(opengl * 127.5 + 127.5).astype("uint8")
    bumpy = surface_normals(blobs(channels=1))
    given, expected = {
        "dx": ({"normal_dx": green_flipped(stored)}, stored),
        "unnamed dx": ({"normal": green_flipped(bumpy)}, bumpy),
        "no blue": ({"normal_gl": stored * np.uint8([1, 1, 0])}, stored),
        "signed": ({"normal_gl": opengl}, stored),
        "both": ({"normal_gl": stored, "normal_dx": green_flipped(stored)}, stored),
    }[form]
    assert stored[0, 32, 1] > 190
    for engine, wanted in (("blender", expected), ("unreal", green_flipped(expected))):
        _, normals = export({"color": blobs(), **given}, engine, engine=engine, depth=8)
        np.testing.assert_allclose(read(normals), wanted, atol=2)


def test_packed_and_gloss_sources_are_unpacked(maps):
    packed = np.dstack([maps["ao"], maps["roughness"], maps["metallic"]])
    export({"color": blobs(), "arm": packed}, "a", engine="blender")
    for name in ("ao", "roughness", "metallic"):
        np.testing.assert_array_equal(flat(f"a/a_{name}.png"), maps[name])
    export({"color": blobs(), "gloss": grey(5)}, "b", engine="blender")
    np.testing.assert_array_equal(flat("b/b_roughness.png"), 255 - grey(5))


def test_missing_channels_get_defaults_and_small_maps_still_tile():
    stripe = np.zeros((16, 16), "uint8")
    stripe[:, 0] = 200
    with pytest.warns(Notice, match="roughness is 0.8"):
        export({"color": blobs(), "ao": grey(1), "metallic": stripe}, "a", engine="godot")
    _, roughness, metallic = np.moveaxis(read("a/a_orm.png"), 2, 0)
    assert (roughness == 204).all()
    np.testing.assert_array_equal(metallic[0, [-2, -1, 0, 1]], metallic[0, [5, 4, 3, 2]])


def test_opacity_goes_into_the_colours_alpha_but_beside_it_for_blender():
    holes = np.uint8(grey(1) > 128) * 255
    export({"color": blobs(), "opacity": holes}, "a", engine="godot")
    np.testing.assert_array_equal(read("a/a_albedo.png"), np.dstack([blobs(), holes]))
    assert "transparency = 2" in Path("a/a.tres").read_text()
    export("a/a_albedo.png", "b", engine="blender")
    np.testing.assert_array_equal(flat("b/b_alpha.png"), holes)
    np.testing.assert_array_equal(read("b/b_color.png"), blobs())


def test_a_jpeg_is_copied_or_made_lossless_but_never_compressed_again(maps):
    for name in ("color", "normal_gl", "roughness"):
        save(Path(f"in/{name}.jpg"), maps[name])
    original = Path("in/color.jpg").read_bytes()
    written = export("in", "a", engine="unreal")
    assert [path.name for path in written] == ["T_a_BC.jpg", "T_a_N.png", "T_a_ORM.png"]
    assert written[0].read_bytes() == original
    export("in", "a.glb")
    assert glb_parts("a.glb")[1]["a_basecolor"] == original
    shutil.make_archive("in", "zip", "in")
    assert export("in.zip", "c", engine="unity")[0].read_bytes() == original
    for path in export("in", "b", format="png"):
        np.testing.assert_array_equal(read(path), read(f"in/{path.stem}.jpg"))


def test_a_jpeg_that_lies_on_its_side_is_written_upright():
    tags = Image.Exif()
    tags[274] = 6
    Image.fromarray(blobs()[:32]).save("photo.jpg", exif=tags)
    (written,) = export("photo.jpg", "a", engine="blender")
    assert Image.open(written).size == (32, 64)


@pytest.mark.parametrize(
    ("options", "suffix", "dtype"),
    [
        ({}, ".png", "uint16"),
        ({"depth": 8}, ".png", "uint8"),
        ({"depth": 32}, ".exr", "float32"),
        ({"format": "tif"}, ".tif", "uint16"),
        ({"format": "exr", "depth": 16}, ".exr", "float16"),
        ({"format": "tga"}, ".tga", "uint8"),
    ],
)
def test_format_and_depth(maps, options, suffix, dtype):
    export(maps, "a", engine="unreal", **options)
    heights = flat(f"a/T_a_H{suffix}")
    assert heights.dtype == dtype
    white = np.iinfo(dtype).max if dtype.startswith("u") else 1
    np.testing.assert_allclose(heights / white, maps["height"] / 65535, atol=1e-3)


def test_what_a_format_cannot_hold_is_told(maps):
    with pytest.warns(Notice, match="a_MaskMap has a fourth channel"):
        export(maps, "a", engine="unity", format="jpg")
    assert Path("a/a_BaseMap.jpg").exists() and Path("a/a_MaskMap.png").exists()
    metres = np.linspace(-2, 6, 64 * 64, dtype="float32").reshape(64, 64)
    with pytest.warns(Notice, match="height of -2, and white for 6"):
        export({"color": blobs(), "height": metres}, "b", engine="godot", format="png")
    np.testing.assert_allclose(flat("b/b_height.png") / 65535, (metres + 2) / 8, atol=1e-4)
    with pytest.warns(Notice, match="carried along: cavity"):
        export({"color": blobs(), "cavity": grey(1)}, "c", engine="unreal")
    np.testing.assert_array_equal(flat("c/T_c_cavity.png"), grey(1))
    with pytest.warns(Notice, match="glTF has no slot for them: height"):
        export(maps, "d.glb")


def test_a_zip_holds_the_folder_and_is_the_same_each_time(maps):
    files = export(maps, "seed 7", engine="godot")
    export(maps, "seed 7.zip", engine="godot")
    export(maps, "again/seed 7.zip", engine="godot", threads=1)
    assert Path("seed 7.zip").read_bytes() == Path("again/seed 7.zip").read_bytes()
    with zipfile.ZipFile("seed 7.zip") as archive:
        held = {name: archive.read(name) for name in archive.namelist()}
    assert held == {f"seed_7/{file.name}": file.read_bytes() for file in files}
    named = re.findall(r'path="(.*?)"', Path("seed 7/seed_7.tres").read_text())
    assert named == [file.name for file in files[:-1]]


@pytest.mark.parametrize(
    ("out", "options", "words"),
    [
        ("a.png", {}, "name a .glb"),
        ("a.usdz", {}, "name a .glb"),
        ("a.glb", {"engine": "unity"}, "drop --engine"),
        ("a.glb", {"format": "exr"}, "png, jpg"),
        ("a.glb", {"depth": 32}, "8 or 16"),
        ("a.glb", {"shape": "teapot"}, "plane, sphere"),
        ("a", {"shape": "plane"}, "only a .glb"),
        ("a", {"engine": "source"}, "godot, unity"),
        ("a", {"engine": "godot", "format": "tif"}, "format for Godot"),
        ("a", {"format": "jpg", "depth": 16}, "jpg holds 8"),
        ("stone", {}, "never overwritten"),
    ],
)
def test_bad_requests_write_nothing(material, out, options, words):
    before = {path: path.stat().st_mtime_ns for path in Path().rglob("*.*")}
    with pytest.raises(InputError, match=words):
        export(material, out, **options)
    assert {path: path.stat().st_mtime_ns for path in Path().rglob("*.*")} == before


@pytest.mark.parametrize("shape", ["plane", "sphere", "cylinder"])
@pytest.mark.parametrize("aspect", [1, 2, 0.3])
def test_shapes_face_out_with_green_up_and_square_texels(shape, aspect):
    mesh = preview_mesh(shape, aspect, 64)
    first, second, third = mesh.triangles[len(mesh.triangles) // 2 + 2]
    edges = mesh.positions[[second, third]] - mesh.positions[first]
    per_u, per_v = np.linalg.solve(mesh.uvs[[second, third]] - mesh.uvs[first], edges)
    normal, tangent = mesh.normals[first], mesh.tangents[first, :3]
    assert np.cross(*edges) @ normal > 0
    assert per_u @ tangent / np.linalg.norm(per_u) > 0.99
    assert -per_v @ np.cross(normal, tangent) / np.linalg.norm(per_v) > 0.99
    assert np.linalg.norm(per_u) / np.linalg.norm(per_v) == pytest.approx(aspect, rel=0.01)
    assert mesh.uvs[:, 0].max() % 1 == 0


def variants(maps):
    """Materials from the barest to the fullest."""
    return {
        "photo": blobs()[:48],
        "2 größe": maps,
        "glowing": {**maps, "emission": blobs(seed=7), "opacity": grey(8)},
        "no colour": {"normal": maps["normal_gl"], "ao": maps["ao"]},
    }


@pytest.mark.skipif(
    not shutil.which("node") or not (TOOLS / "node_modules/gltf-validator").exists(),
    reason="needs node, and tests/web/install-tools to have run",
)
def test_khronos_validator_finds_no_error_or_warning(maps):
    paths = []
    for name, material in variants(maps).items():
        for shape, format in (("plane", "jpg"), ("sphere", None), ("cylinder", "png")):
            paths += export(material, f"{shape}/{name}.glb", shape=shape, format=format)
    command = ["node", TOOLS / "validate-gltf.cjs", *paths]
    reports = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert len(reports) == 12
    warning = 1
    assert [each for report in reports for each in report if each["severity"] <= warning] == []


def test_a_glb_connects_each_image_to_its_slot(maps):
    export(maps, "a.glb")
    document, images = glb_parts("a.glb")
    material = document["materials"][0]
    slots = {**material, **material["pbrMetallicRoughness"]}
    expected = {
        "baseColorTexture": maps["color"],
        "normalTexture": maps["normal_gl"],
        "occlusionTexture": np.dstack([maps["ao"], maps["roughness"], maps["metallic"]]),
    }
    for slot, pixels in expected.items():
        image = document["images"][document["textures"][slots[slot]["index"]]["source"]]
        Path("image.png").write_bytes(images[image["name"]])
        np.testing.assert_array_equal(read("image.png"), pixels)
    assert slots["metallicRoughnessTexture"] == slots["occlusionTexture"]
    export(blobs(), "b.glb")
    assert glb_parts("b.glb")[0]["materials"][0]["pbrMetallicRoughness"]["metallicFactor"] == 0


def test_materialx_validates_and_compiles_to_a_shader(maps):
    library = MaterialX.createDocument()
    search_path = MaterialX.getDefaultDataSearchPath()
    MaterialX.loadLibraries(MaterialX.getDefaultDataLibraryFolders(), search_path, library)
    generator = PyMaterialXGenGlsl.GlslShaderGenerator.create()
    context = PyMaterialXGenShader.GenContext(generator)
    context.registerSourceCodeSearchPath(search_path)
    for name, material in variants(maps).items():
        path = export(material, f"out/{name}.mtlx")[-1]
        document = MaterialX.createDocument()
        MaterialX.readFromXmlFile(document, str(path))
        images = document.getNodes("image")
        assert images
        for image in images:
            file = image.getInput("file")
            assert (path.parent / file.getValueString()).is_file()
            assert (file.getColorSpace() == "srgb_texture") == (image.getType() == "color3")
        document.setDataLibrary(library)
        assert document.validate() == (True, "")
        assert all(node.getNodeDef() for node in document.getNodes())
        (shader,) = document.getNodes("standard_surface")
        assert "texture(" in generator.generate("shader", shader, context).getSourceCode("pixel")


def test_linear_colour_is_encoded_for_gltf_and_data_is_not():
    write_image(Path("in/color.exr"), np.full((16, 16, 3), 0.2, "float32"))
    write_image(Path("in/roughness.exr"), np.full((16, 16, 1), 0.2, "float32"))
    export("in", "a.glb", depth=8)
    for name, data in glb_parts("a.glb")[1].items():
        Path(f"{name}.png").write_bytes(data)
    assert read("a_basecolor.png")[0, 0, 1] == 124
    assert read("a_orm.png")[0, 0, 1] == 51
    export({"color": read("a_basecolor.png"), "orm": read("a_orm.png")}, "b", format="exr")
    assert read("b/color.exr")[0, 0, 1] == pytest.approx(0.2, abs=0.003)
    assert read("b/orm.exr")[0, 0, 1] == pytest.approx(0.2, abs=0.003)


def test_the_command_gives_the_functions_bytes(cli, material):
    cli("export stone --engine Unity --depth 8 --map Stone_Roughness=skip -o cli/a.zip")
    with warnings.catch_warnings(action="error"):
        export(material, "a.zip", engine="unity", depth=8, maps={"Stone_Roughness": "skip"})
    assert Path("a.zip").read_bytes() == Path("cli/a.zip").read_bytes()
    assert "choose one of" in cli("export stone --engine doom -o b", code=2).err


@pytest.mark.parametrize("engine", ["godot", "unity", "unreal", "blender"])
def test_an_engines_files_read_back_as_the_same_material(maps, engine):
    export(maps, "there", engine=engine)
    again = export("there", "back/a", engine="unreal")
    direct = export(maps, "direct/a", engine="unreal")
    assert [path.name for path in again] == [path.name for path in direct]
    for first, second in zip(again, direct, strict=True):
        np.testing.assert_array_equal(read(first), read(second))
