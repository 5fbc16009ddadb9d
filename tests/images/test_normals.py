import numpy as np
import pytest
from textures import blobs, surface_normals

from texhop._images.materials.normal_detection import measured_role
from texhop._images.normals import mirrored, renormalised, slopes, transformed, turned, vectors

HEIGHTS = blobs(40, 50, 1)
ROLES = ["normal-gl", "normal-dx"]


def swizzled(order):
    return lambda n: np.dstack([n, np.full(n.shape[:2], 255, np.uint8)])[..., order]


def shortened(normals):
    return np.rint((normals - 127.5) * 0.6 + 127.5).astype(np.uint8)


ENCODINGS = {
    "": lambda n: n,
    "-signed": lambda n: n / np.float32(127.5) - 1,
    "-signed-xy": lambda n: n[..., :2] / np.float32(127.5) - 1,
    "-xy": lambda n: n * np.uint8([1, 1, 0]),
    "-free": shortened,
    "-ag": swizzled([3, 1, 3, 0]),
    "-agb": swizzled([3, 1, 1, 0]),
    "-argb": swizzled([1, 1, 1, 0]),
}
every_encoding = pytest.mark.parametrize("ending", ENCODINGS)
both_conventions = pytest.mark.parametrize("role", ROLES)


def normals_of(heights, role, ending=""):
    return ENCODINGS[ending](surface_normals(heights, role == "normal-dx"))


def assert_same_normals(found, expected, role):
    assert found.dtype == expected.dtype
    np.testing.assert_allclose(found, expected, atol=0.02 if "signed" in role else 2)


@every_encoding
@both_conventions
def test_the_convention_and_the_encoding_are_measured(role, ending):
    assert measured_role(normals_of(HEIGHTS, role, ending), "normal") == role + ending


@every_encoding
@both_conventions
@pytest.mark.parametrize(
    ("move", "jacobian"), [(mirrored, [[-1, 0], [0, 1]]), (turned, [[0, 1], [-1, 0]])]
)
def test_moved_normals_are_the_normals_of_the_moved_surface(role, ending, move, jacobian):
    pixels, role_in_full = normals_of(HEIGHTS, role, ending), role + ending
    expected = normals_of(move(HEIGHTS, "height"), role, ending)
    assert_same_normals(move(pixels, role_in_full), expected, role_in_full)
    warped = transformed(move(pixels, "other"), role_in_full, np.array(jacobian))
    assert_same_normals(warped, expected, role_in_full)


@both_conventions
def test_a_sheared_plane_gets_its_new_slope(role):
    jacobian = np.array([[2, 0.7], [0.2, 1.5]])
    places = np.dstack(np.meshgrid(np.arange(20), np.arange(20)))
    gradient, growth = np.array([9, -14]), np.sqrt(np.linalg.det(jacobian))
    before = normals_of(places @ gradient, role)
    after = normals_of(places @ np.linalg.inv(jacobian).T @ gradient * growth, role)
    assert_same_normals(transformed(before, role, jacobian), after, role)
    assert_same_normals(transformed(before, role, np.tile(jacobian, (20, 20, 1, 1))), after, role)


@every_encoding
@both_conventions
def test_slopes_point_downhill_in_pixel_axes(role, ending):
    found = slopes(normals_of(HEIGHTS, role, ending), role + ending)
    down, across = np.gradient(HEIGHTS.astype(float))
    assert np.corrcoef(found.ravel(), -np.dstack([across, down]).ravel())[0, 1] > 0.95


@every_encoding
def test_only_whole_unit_vectors_are_renormalised(ending):
    pixels = normals_of(HEIGHTS, "normal-gl", ending)
    blended = (pixels[1:] / 2 + pixels[:-1] / 2).astype(pixels.dtype)
    result = renormalised(blended, "normal-gl" + ending)
    if ending in ("", "-signed"):
        lengths = np.linalg.norm(vectors(result, "normal-gl" + ending), axis=-1)
        np.testing.assert_allclose(lengths, 1, atol=0.01)
    else:
        np.testing.assert_array_equal(result, blended)


def test_other_data_in_blue_is_left_alone():
    pixels = np.dstack([surface_normals(HEIGHTS)[..., :2], blobs(40, 50, 1, seed=4)])
    assert measured_role(pixels, "normal") == "normal-gl-xy"


def test_what_is_no_tangent_space_map():
    directions = blobs() / 127.5 - 1
    world = directions / np.linalg.norm(directions, axis=-1, keepdims=True) * 127.5 + 127.5
    grey = np.dstack([HEIGHTS] * 3)
    assert {measured_role(p, "normal") for p in (world.astype(np.uint8), grey, blobs())} == {
        "other"
    }
