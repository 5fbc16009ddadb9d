"""Finding the rectangle of a tilted photo that is to be straightened.

A plane's tilt is fixed by its horizon, and its turn by the direction of its lines. The horizon
passes through the vanishing points of any two families of lines. With one family, it follows from
how the lines crowd together; with none, from the grain. Positions are centred, as in
`perspective_camera`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from texhop._analysis.perspective_camera import (
    USUAL_FOCAL_LENGTH,
    centring,
    facing,
    right_angle_fit,
)
from texhop._analysis.perspective_grain import keystone_of_grain
from texhop._analysis.perspective_lines import Edges, Family, Strips, families, found_near
from texhop._analysis.perspective_spacing import spacing
from texhop._images.warp_geometry import box_corners, clipped, largest_box, mapped

ANALYSED_SIDE = 640
"""Pixels a side, by area, of the copy to analyse. Larger sees finer joints, and is slower."""
_SMALLEST_SIDE = 64

_PLAIN = 0.14
"""The agreement at which lines are evidence. Strata and streaks in nature reach about 0.1."""
_SECOND, _FAINT, _EXACT = 0.11, 0.05, 0.3
"""The agreements at which a second family fixes the horizon, fixes only the right angle, and is
trusted over the first one's spacing."""
_REGULAR, _LOOSE = 0.55, 0.25
"""The regularities at which spacing fixes the horizon, and hints at it in a tilted photo."""
_HAND_HELD = 0.15
"""The keystone of a photo meant to be square on. A hint is believed up to this."""
_SAME_HORIZON = 0.04
"""Keystones that differ by less are two measures of one thing."""
_STEEPEST = 2.0
"""The keystone of a horizon halfway from the photo's middle to its corner."""
_SQUARE = math.radians(3)
"""Two families this close to a right angle on the plane are made to meet at one."""
_DIAGONAL = math.radians(35)
"""Lines that lean more than this are made diagonal, and not level."""
_MEANT_TURN = math.radians(15)
"""Lines that lean more than this in a photo with no keystone are left as they are."""
_UNSEEN = 0.003
"""A correction that moves no corner further than this is not worth resampling for."""
_SLIGHT, _AS_STRAIGHT = 0.03, 0.8
"""Nor is one up to this far, if the plainest lines keep this share of their agreement without."""
_DEPTH_RANGE = 2.2
"""How many times further than the nearest part the kept part may be. More keeps blurrier parts."""


@dataclass(frozen=True)
class Tilt:
    corners: np.ndarray | None
    """The rectangle's (4, 2) corners, as shares of the width and height; None if it is straight."""
    evidence: str
    """One of "pattern", "lines" and "grain"."""


def find_tilt(images: Sequence[np.ndarray], usable: np.ndarray) -> Tilt | None:
    """How a photo is tilted, or None if nothing in it tells.

    `images` are small (height, width, channels) floats of one surface, with its colours first.
    """
    if min(usable.shape) < _SMALLEST_SIDE or not usable.any():
        return None
    edges = Edges.of(images, usable)
    found = families(edges)
    if found[0].agreement < _PLAIN:
        keystone = keystone_of_grain(images[0], usable)
        if keystone is None:
            return None
        return Tilt(_rectangle(facing(keystone), usable.shape), "grain")
    keystone, evidence = _horizon(found, edges)
    to_plane = _levelled(keystone, found, edges)
    if _is_straight(to_plane, found[0], edges):
        return Tilt(None, evidence)
    return Tilt(_rectangle(to_plane, usable.shape), evidence)


def _keystone_through(first: Family, second: Family) -> np.ndarray | None:
    """Of the horizon through two families' points, if they cross and it is not too near."""
    horizon = np.cross(first.point, second.point)
    crosses = abs(horizon[2]) > math.sin(_MEANT_TURN)
    if crosses and np.linalg.norm(horizon[:2]) < _STEEPEST * abs(horizon[2]):
        return horizon[:2] / horizon[2]
    return None


def _horizon(found: Sequence[Family], edges: Edges) -> tuple[np.ndarray, str]:
    """The keystone, and the evidence for it."""
    first = found[0]
    cos, sin, w = first.point
    along, across = -w * np.array([cos, sin]), np.array([-sin, cos])
    spaced = spacing(first, edges.pixel)
    by_spacing = along + spaced.crowding * across
    is_regular = spaced.regularity >= _REGULAR
    for second in found[1:]:
        crossed = _keystone_through(first, second)
        if second.agreement < _SECOND or crossed is None:
            continue
        agrees = np.linalg.norm(crossed - by_spacing) < _SAME_HORIZON
        if is_regular and agrees and second.agreement < _EXACT:
            return by_spacing, "pattern"
        return crossed, "pattern" if is_regular else "lines"
    if is_regular:
        return by_spacing, "pattern"
    is_tilted = math.hypot(w, sin * cos) > _SLIGHT / 2
    if is_tilted and spaced.regularity >= _LOOSE and abs(spaced.crowding) < _HAND_HELD:
        return by_spacing, "lines"
    return along, "lines"


def _direction(to_plane: np.ndarray, family: Family) -> np.ndarray:
    """On the plane, the unit direction of the family's line through the photo's middle."""
    direction = to_plane[:2, :2] @ family.point[:2]
    return direction / np.linalg.norm(direction)


def _lean(direction: np.ndarray) -> float:
    """Radians from the nearest axis, -pi / 4 to pi / 4."""
    return (math.atan2(direction[1], direction[0]) + math.pi / 4) % (math.pi / 2) - math.pi / 4


def _turn(angle: float) -> np.ndarray:
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def _levelled(keystone: np.ndarray, found: Sequence[Family], edges: Edges) -> np.ndarray:
    """The homography to a plane with that keystone, turned so that its lines are level."""
    horizon = np.append(keystone, 1)
    on_plane = [each for each in found if abs(each.point @ horizon) < _SAME_HORIZON]
    plain = [each for each in on_plane if each.agreement >= found[0].agreement / 2]
    main = min(plain, key=lambda each: abs(_lean(_direction(facing(keystone), each))))
    crossing, focal_length = _crossing(main, keystone, on_plane, edges)

    to_plane = facing(keystone, focal_length)
    along = _direction(to_plane, main)
    square = _turn(math.pi / 2) @ along
    across = square if crossing is None else _direction(to_plane, crossing)
    across = across * np.sign(across @ square)
    squaring = np.column_stack([along, square]) @ np.linalg.inv(np.column_stack([along, across]))
    lean = _lean(along)
    if abs(lean) > _DIAGONAL:
        lean -= math.copysign(math.pi / 4, lean)
    elif abs(lean) > _MEANT_TURN and np.linalg.norm(keystone) < _SLIGHT:
        lean = 0
    to_plane[:2] = _turn(-lean) @ squaring @ to_plane[:2]
    return to_plane


def _crossing(
    main: Family, keystone: np.ndarray, on_plane: Sequence[Family], edges: Edges
) -> tuple[Family | None, float]:
    """The family at a right angle to `main` on the plane, if any, and the focal length."""

    def on_horizon(family: Family) -> np.ndarray:
        return np.append(family.point[:2], -family.point[:2] @ keystone)

    def candidates() -> Iterator[Family]:
        yield from on_plane
        square = _turn(math.pi / 2) @ _direction(facing(keystone), main)
        yield found_near(edges, np.linalg.solve(facing(keystone), np.append(square, 0)))

    for family in candidates():
        focal_length, miss = right_angle_fit(on_horizon(main), on_horizon(family))
        is_on_plane = abs(family.point @ np.append(keystone, 1)) < _SAME_HORIZON
        if family.agreement >= _FAINT and is_on_plane and miss < _SQUARE:
            return family, focal_length
    return None, USUAL_FOCAL_LENGTH


def _photo_corners(shape: tuple[int, ...]) -> np.ndarray:
    return mapped(centring(shape), box_corners(0, 0, shape[1], shape[0]))


def _is_straight(to_plane: np.ndarray, plainest: Family, edges: Edges) -> bool:
    corners = _photo_corners(edges.terms.shape[1:])
    if (corners @ to_plane[2, :2] + 1).min() < 1 / _DEPTH_RANGE:
        return False
    moved = np.linalg.norm(mapped(to_plane, corners) - corners, axis=1).max()
    if not _UNSEEN < moved < _SLIGHT:
        return moved <= _UNSEEN
    unmoved = np.append(_direction(to_plane, plainest), 0)
    return Strips(edges, unmoved).family().agreement > _AS_STRAIGHT * plainest.agreement


def _rectangle(to_plane: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The plane's largest upright rectangle that the photo shows well, in shares of the photo."""
    corners = _photo_corners(shape)
    nearest = (corners @ to_plane[2, :2] + 1).max()
    near_enough = to_plane[2] - (0, 0, nearest / _DEPTH_RANGE)
    box = largest_box(mapped(to_plane, clipped(corners, near_enough[None])))
    in_pixels = mapped(np.linalg.inv(to_plane @ centring(shape)), box)
    return (in_pixels / (shape[1], shape[0])).clip(0, 1)
