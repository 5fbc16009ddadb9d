"""Each operator, from the installed zip and against the real command."""

import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import bpy
import numpy as np
import pytest

SAMPLES = Path(__file__).parents[2] / "src/texhop/_samples"


def loaded(path, is_data=False):
    image = bpy.data.images.load(str(SAMPLES / path))
    if is_data:
        image.colorspace_settings.name = "Non-Color"
    return image


def pixels(image):
    """(height, width, 4), from the top."""
    return np.array(image.pixels[:], np.float32).reshape(image.size[1], image.size[0], 4)[::-1]


def drawn(values, is_data=False, is_float=False):
    """An image that was never saved."""
    height, width = values.shape[:2]
    image = bpy.data.images.new("drawn", width, height, is_data=is_data, float_buffer=is_float)
    image.pixels = np.dstack([values, np.ones((height, width))])[::-1].ravel()
    return image


def noise(low=0.0, high=1.0):
    return np.random.default_rng(0).uniform(low, high, (64, 64, 3))


def hills():
    distances = np.abs(np.arange(64)[:, None] - np.arange(64))
    blur = np.exp(-np.square(distances / 3))
    return 0.3 * blur @ np.random.default_rng(0).normal(size=(64, 64)) @ blur


def behind(socket):
    return socket.links[0].from_node


def parts(material):
    output = material.node_tree.get_output_node("ALL")
    return output, behind(output.inputs["Surface"])


def own_material():
    """A material on the plane, and a function that feeds an input through a chain of nodes."""
    material = bpy.data.materials.new("Mine")
    material.use_nodes = True
    bpy.context.object.data.materials.append(material)
    tree = material.node_tree

    def feed(name, image, *through, output=0):
        node = tree.nodes.new("ShaderNodeTexImage")
        node.image, socket = image, node.outputs[output]
        for kind, inlet, outlet in through:
            node = tree.nodes.new(kind)
            tree.links.new(socket, node.inputs[inlet])
            socket = node.outputs[outlet]
        tree.links.new(socket, parts(material)[1].inputs[name])

    return material, feed


def test_a_photo_becomes_a_wired_material_with_the_commands_own_pixels(settings, addon, tmp_path):
    settings.photo = loaded("wall-photo.jpg")
    settings.prepares_photo = settings.adds_maps = True
    settings.resolution, settings.coverage, settings.seed = 256, 0.5, 3
    assert bpy.ops.texhop.from_photo() == {"FINISHED"}

    material = bpy.context.object.active_material
    output, shader = parts(material)
    mix, normal = behind(shader.inputs["Base Color"]), behind(shader.inputs["Normal"])
    displacement = behind(output.inputs["Displacement"])
    colour, occlusion = (behind(each) for each in mix.inputs if each.is_linked)
    textures = {
        "color": colour,
        "ao": occlusion,
        "roughness": behind(shader.inputs["Roughness"]),
        "normal": behind(normal.inputs["Color"]),
        "height": behind(displacement.inputs["Height"]),
    }
    assert (shader.type, normal.type, normal.space) == ("BSDF_PRINCIPLED", "NORMAL_MAP", "TANGENT")
    assert material.displacement_method == "DISPLACEMENT"
    assert displacement.inputs["Scale"].default_value == pytest.approx(2 / 32 / 0.5)

    flags = "--photo --pbr --size 256 --cover 0.5 --seed 3 -o".split()  # noqa: SIM905
    subprocess.run([addon[1], "make", SAMPLES / "wall-photo.jpg", *flags, tmp_path / "made"])
    for kind, node in textures.items():
        assert node.image.colorspace_settings.name == ("sRGB" if kind == "color" else "Non-Color")
        assert behind(node.inputs["Vector"]).type == "MAPPING"
        (file,) = tmp_path.glob(f"made/{kind}.*")
        expected = pixels(loaded(file, is_data=kind != "color"))
        np.testing.assert_allclose(pixels(node.image), expected, atol=1e-4)


def test_a_material_is_varied_and_the_users_own_data_stays_through_a_save(settings, tmp_path):
    material, feed = own_material()
    colour, normals = loaded("bricks/color.jpg"), loaded("bricks/normal_gl.jpg", is_data=True)
    colour.pack()
    colour.filepath_raw = "//nowhere.jpg"
    feed("Base Color", colour)
    feed("Normal", normals, ("ShaderNodeNormalMap", "Color", 0))
    parts(material)[1].inputs["Metallic"].default_value = 0.75

    def state():
        images = [bpy.data.images[name] for name in ("color.jpg", "normal_gl.jpg")]
        nodes = bpy.data.materials["Mine"].node_tree.nodes
        return len(nodes), [(i.filepath, i.is_dirty, bool(i.packed_file)) for i in images]

    before = state()
    settings.resolution = 512
    bpy.ops.texhop.from_material()
    assert state() == before and len(bpy.data.images) == 4
    made = pixels(behind(parts(bpy.context.object.active_material)[1].inputs["Base Color"]).image)

    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), relative_remap=False)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    shader = parts(bpy.context.object.active_material)[1]
    assert state() == before and made.shape == (512, 512, 4)
    assert shader.inputs["Metallic"].default_value == 0.75
    np.testing.assert_array_equal(pixels(behind(shader.inputs["Base Color"]).image), made)


def test_a_result_can_be_varied_in_turn_with_all_its_maps(settings):
    settings.photo, settings.adds_maps = drawn(noise()), True
    bpy.ops.texhop.from_photo()
    settings.adds_maps, settings.seed, settings.layout = False, 1, "KEPT"
    bpy.ops.texhop.from_material()
    new, old = ({n.label for n in m.node_tree.nodes} for m in bpy.context.object.data.materials)
    assert new == old == {"", "color", "ao", "roughness", "normal", "displacement"}
    assert bpy.context.object.active_material.name == "drawn texhop 1"


def test_packed_channels_gloss_and_flipped_green_are_understood():
    _, feed = own_material()
    orm = drawn(noise(0, 0.1) + np.array([0.9, 0.2, 0.6]), is_data=True)
    split = "ShaderNodeSeparateColor", 0
    feed("Base Color", drawn(noise()))
    feed("Roughness", orm, (*split, "Green"), ("ShaderNodeInvert", "Color", 0))
    feed("Metallic", orm, (*split, "Blue"))
    curves = "ShaderNodeRGBCurve", "Color", 0
    slopes = np.gradient(hills())
    directx = np.dstack([-slopes[1], -slopes[0], np.ones((64, 64))])
    directx = directx / np.linalg.norm(directx, axis=2, keepdims=True) / 2 + 0.5
    feed("Normal", drawn(directx, is_data=True), curves, ("ShaderNodeNormalMap", "Color", 0))
    bpy.context.scene.texhop.layout = "KEPT"
    bpy.ops.texhop.from_material()

    inputs = parts(bpy.context.object.active_material)[1].inputs
    assert pixels(behind(inputs["Roughness"]).image)[..., 0].mean() == pytest.approx(0.75, abs=0.02)
    assert pixels(behind(inputs["Metallic"]).image)[..., 0].mean() == pytest.approx(0.65, abs=0.02)
    green = pixels(behind(behind(inputs["Normal"]).inputs["Color"]).image)[20:40, 20:40, 1]
    np.testing.assert_allclose(green, 1 - directx[20:40, 20:40, 1], atol=0.02)


@pytest.mark.parametrize(("is_data", "is_float"), [(False, False), (True, True), (False, True)])
def test_an_unsaved_image_gets_a_seamless_copy(settings, tmp_path, is_data, is_float):
    ramp = noise(0, 0.2) + np.linspace(0, 0.7, 64)[:, None]
    settings.photo = image = drawn(ramp, is_data, is_float)
    before = pixels(image)
    bpy.ops.texhop.make_seamless()
    assert image.is_dirty and (pixels(image) == before).all()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    copy = bpy.data.images["drawn seamless"]
    assert copy.colorspace_settings.is_data == is_data
    np.testing.assert_allclose(pixels(copy)[16:48, 16:48], before[16:48, 16:48], atol=1e-3)
    assert np.abs(pixels(copy)[:, 0] - pixels(copy)[:, -1]).mean() < 0.15


def test_one_undo_takes_it_back(settings):
    own_material()
    settings.photo, settings.adds_maps = loaded("rocks/color.jpg"), True
    bpy.ops.ed.undo_push(message="before")
    bpy.ops.texhop.from_photo("EXEC_DEFAULT", True)
    assert len(bpy.data.images) == 6
    bpy.ops.ed.undo()
    assert [each.name for each in (*bpy.data.materials, *bpy.data.images)] == ["Mine", "color.jpg"]
    assert list(bpy.context.object.data.materials) == [bpy.data.materials["Mine"]]


def test_errors_are_reports_and_add_nothing(settings, preferences, tmp_path):
    settings.photo = drawn(noise()[:8, :8])
    with pytest.raises(RuntimeError, match="too small to be a texture"):
        bpy.ops.texhop.from_photo()
    own_material()
    with pytest.raises(RuntimeError, match="Mine has no image maps"):
        bpy.ops.texhop.from_material()
    settings.photo.source, settings.photo.filepath = "FILE", "/nowhere.png"
    with pytest.raises(RuntimeError, match=r"nowhere\.png is there"):
        bpy.ops.texhop.make_seamless()
    preferences.command = str(tmp_path / "nothing")
    with pytest.raises(RuntimeError, match="pipx install"):
        bpy.ops.texhop.from_photo()
    assert (len(bpy.data.materials), len(bpy.data.images)) == (1, 1)


class Clicked:
    """An operator's own methods, driven as a window's event loop would. Here there is none."""

    def __init__(self):
        operator = sys.modules["bl_ext.user_default.texhop.operators"].TEXHOP_OT_from_photo
        self.reports, self.statuses, self.timers = [], [], []
        methods = {"steps": operator.steps, "report": lambda _, *said: self.reports.append(said)}
        self.operator = type("Operator", operator.__bases__[:1], methods)()
        self.context = SimpleNamespace(
            **{name: getattr(bpy.context, name) for name in ("scene", "object", "preferences")},
            window=None,
            screen=bpy.context.screen,
            workspace=SimpleNamespace(status_text_set=self.statuses.append),
            window_manager=SimpleNamespace(
                event_timer_add=lambda *_, window: self.timers.append("timer"),
                event_timer_remove=lambda _: self.timers.pop(),
                modal_handler_add=lambda _: None,
            ),
        )
        assert self.operator.invoke(self.context, None) == {"RUNNING_MODAL"}

    def send(self, kind):
        time.sleep(0.02)
        return self.operator.modal(self.context, SimpleNamespace(type=kind, value="PRESS"))


def test_a_click_lets_events_through_and_shows_progress_and_notices(settings):
    settings.photo, settings.adds_maps = loaded("rocks/color.jpg"), True
    clicked = Clicked()
    assert clicked.send("MOUSEMOVE") == {"PASS_THROUGH"} and not bpy.ops.texhop.from_photo.poll()
    while (outcome := clicked.send("TIMER")) == {"PASS_THROUGH"}:
        pass
    assert outcome == {"FINISHED"} and bpy.context.object.active_material
    assert len(set(clicked.statuses)) > 2 and clicked.statuses[-1] is None and not clicked.timers
    assert any(kind == {"WARNING"} and "guessed" in text for kind, text in clicked.reports)
    assert not any("--" in text for _, text in clicked.reports)


def test_escape_ends_the_command_and_adds_nothing(settings):
    settings.photo, settings.resolution = loaded("rocks/color.jpg"), 16384
    clicked = Clicked()
    while "Synthesising" not in (clicked.statuses or [""])[-1]:
        assert clicked.send("TIMER") == {"PASS_THROUGH"}
    assert clicked.send("ESC") == {"CANCELLED"} and not bpy.data.materials
    with pytest.raises(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)
    assert bpy.ops.texhop.from_photo.poll()


@pytest.mark.parametrize("has_command", [True, False])
def test_the_panels_name_only_what_exists(preferences, has_command):
    """No window can draw them here, so their calls are checked against Blender's own lists."""

    class Layout:
        def __getattr__(self, name):
            function = bpy.types.UILayout.bl_rna.functions[name]

            def call(*arguments, **keywords):
                assert set(keywords) <= set(function.parameters.keys())
                if "icon" in keywords:
                    assert keywords["icon"] in function.parameters["icon"].enum_items
                if name in ("prop", "template_ID"):
                    assert arguments[1] in arguments[0].bl_rna.properties
                if name == "operator":
                    assert arguments[0].removeprefix("texhop.") in dir(bpy.ops.texhop)
                calls.append(name)
                return self

            return call

    calls = []
    preferences.command = preferences.command if has_command else "nothing"
    for panel in (bpy.types.TEXHOP_PT_material, bpy.types.TEXHOP_PT_image):
        stand_in = SimpleNamespace(layout=Layout())
        stand_in.draw_controls = panel.draw_controls.__get__(stand_in)
        panel.draw(stand_in, bpy.context)
    assert calls.count("operator") == 3 * has_command
