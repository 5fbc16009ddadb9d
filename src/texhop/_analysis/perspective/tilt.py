"""Finding the rectangle of a tilted photo that is to be straightened.

A plane's tilt is fixed by its horizon, and its turn by the direction of its lines. The horizon
passes through the vanishing points of any two families of lines. With one family, it follows from
how the lines crowd together; with none, from the grain. A *keystone* is the vector (a, b)
of the horizon a x + b y + 1 = 0, and is 0 for a photo taken square on. Positions are centred, as in
`camera.py`.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from texhop._analysis.perspective.camera import (
    USUAL_FOCAL_LENGTH,
    facing,
    right_angle_fit,
    to_half_diagonals,
)
from texhop._analysis.perspective.grain import keystone_of_grain
from texhop._analysis.perspective.joints import point_of_joints
from texhop._analysis.perspective.lines import Edges, Family, Strips, families, found_near
from texhop._analysis.perspective.spacing import REGULAR, Spacing, spacing
from texhop._base.records import record
from texhop._images.geometry.homography import applied
from texhop._images.geometry.polygons import box_corners, clipped, largest_box

ANALYSED_SIDE = 640
"""Pixels a side, by area, of the copy to analyse. Larger sees finer joints, and is slower."""
_SMALLEST_SIDE = 64

_PLAIN = 0.14
"""The least `Family.agreement` at which lines show a tilt. Rock strata reach about 0.1."""
_SECOND, _FAINT, _EXACT = 0.11, 0.05, 0.3
"""The agreements at which a second family fixes the horizon, fixes only the right angle, and is
trusted over the first one's spacing and over single joints."""
_LOOSE = 0.25
"""The regularity at which spacing hints at the horizon of a tilted photo."""
_HAND_HELD = 0.15
"""The keystone of a photo meant to be square on. A hint is believed up to this."""
_SAME_HORIZON = 0.04
"""Keystones that differ by less are two measures of one thing."""
_SAME_DIRECTION = math.radians(0.3)
"""Directions that differ by less than this are likewise one."""
_LEAST_CROSSING = math.radians(15)
"""Families that meet at less than this are one family, bent."""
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
"""A correction of up to the first number is skipped too, if the plainest lines keep the second
number's share of their agreement without it."""
_DEPTH_RANGE = 2.2
"""How many times further than the nearest part the kept part may be. More keeps blurrier parts."""
_WIDER_RANGES, _FEWEST_COURSES = (2.7, 3.3, 4), 3.5
"""The ranges that are tried in turn, while the kept part holds fewer courses than that."""


@record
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
    spaced = spacing(found[0], edges.pixel)
    keystone, evidence = _horizon(found, spaced, edges)
    to_plane = _levelled(keystone, found, edges)
    if _is_straight(to_plane, found[0], edges):
        return Tilt(None, evidence)
    for depth_range in (_DEPTH_RANGE, *_WIDER_RANGES):
        corners = _rectangle(to_plane, usable.shape, depth_range)
        centred = applied(to_half_diagonals(usable.shape), corners * usable.shape[::-1])
        courses = spaced.steps_between(found[0].offsets_at(centred))
        if spaced.regularity < REGULAR or courses >= _FEWEST_COURSES:
            break
    return Tilt(corners, evidence)


def _keystone_through(first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
    """Of the horizon through two families' points, if they cross and it is not too near."""
    horizon = np.cross(first, second)
    crosses = abs(horizon[2]) > math.sin(_LEAST_CROSSING)
    if crosses and np.linalg.norm(horizon[:2]) < _STEEPEST * abs(horizon[2]):
        return horizon[:2] / horizon[2]
    return None


def _horizon(found: Sequence[Family], spaced: Spacing, edges: Edges) -> tuple[np.ndarray, str]:
    """The keystone, by the surest evidence that there is, and that evidence."""
    first = found[0]
    cos, sin, w = first.point
    along = -w * np.array([cos, sin])
    by_spacing = along + spaced.crowding * np.array([-sin, cos])
    is_regular = spaced.regularity >= REGULAR

    def by_second_family(least_agreement: float) -> np.ndarray | None:
        seconds = (each.point for each in found if each.agreement >= least_agreement)
        keystones = (_keystone_through(first.point, second) for second in seconds)
        return next((keystone for keystone in keystones if keystone is not None), None)

    if (keystone := by_second_family(_EXACT)) is not None:
        return keystone, "pattern" if is_regular else "lines"
    if is_regular:
        return by_spacing, "pattern"
    keystone = by_second_family(_SECOND)
    guess = _square_to(first.point, along if keystone is None else keystone)
    if (joints := point_of_joints(edges, guess)) is not None:
        by_joints = _keystone_through(first.point, joints)
        if by_joints is not None and (keystone is None or _differ(keystone, by_joints)):
            keystone = by_joints
    if keystone is not None:
        return keystone, "lines"
    is_tilted = math.hypot(w, sin * cos) > _SLIGHT / 2
    is_hinted = spaced.regularity >= _LOOSE and abs(spaced.crowding) < _HAND_HELD
    return by_spacing if is_tilted and is_hinted else along, "lines"


def _differ(keystone: np.ndarray, other: np.ndarray) -> bool:
    return bool(np.linalg.norm(keystone - other) > _SAME_HORIZON)


def _lies_on(point: np.ndarray, keystone: np.ndarray) -> bool:
    return bool(abs(point[:2] @ keystone + point[2]) < _SAME_HORIZON)


def _direction(to_plane: np.ndarray, point: np.ndarray) -> np.ndarray:
    """On the plane, the unit direction of the line from the photo's middle to a vanishing point."""
    direction = to_plane[:2, :2] @ point[:2]
    return direction / np.linalg.norm(direction)


def _square_to(point: np.ndarray, keystone: np.ndarray) -> np.ndarray:
    """The vanishing point a right angle on from `point`, with the usual lens."""
    square = _turn(math.pi / 2) @ _direction(facing(keystone), point)
    return np.linalg.solve(facing(keystone), np.append(square, 0))


def _lean(direction: np.ndarray) -> float:
    """Radians from the nearest axis, -pi / 4 to pi / 4."""
    return (math.atan2(direction[1], direction[0]) + math.pi / 4) % (math.pi / 2) - math.pi / 4


def _turn(angle: float) -> np.ndarray:
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def _levelled(keystone: np.ndarray, found: Sequence[Family], edges: Edges) -> np.ndarray:
    """The homography to a plane with that keystone, turned so that its lines are level."""
    on_plane = [each for each in found if _lies_on(each.point, keystone)]
    plain = [each.point for each in on_plane if each.agreement >= found[0].agreement / 2]
    main = min(plain, key=lambda point: abs(_lean(_direction(facing(keystone), point))))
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
    main: np.ndarray, keystone: np.ndarray, on_plane: Sequence[Family], edges: Edges
) -> tuple[np.ndarray | None, float]:
    """The point of the lines at a right angle to `main` on the plane, if any; the focal length."""

    def on_horizon(point: np.ndarray) -> np.ndarray:
        return np.append(point[:2], -point[:2] @ keystone)

    def surest_first() -> Iterator[np.ndarray]:
        least = min(_EXACT, on_plane[0].agreement / 2)
        yield from (each.point for each in on_plane if each.agreement >= least)
        guess = _square_to(main, keystone)
        fainter = [*on_plane, found_near(edges, guess)]
        points = [each.point for each in fainter if each.agreement >= _FAINT]
        if (joints := point_of_joints(edges, guess)) is not None:
            # Whole lines are the more exact, but only the joints tell if they are there by chance.
            yield from (p for p in points if abs(np.cross(p, joints)[2]) < _SAME_DIRECTION)
            yield joints
        yield from points

    for point in surest_first():
        focal_length, miss = right_angle_fit(on_horizon(main), on_horizon(point))
        if _lies_on(point, keystone) and miss < _SQUARE:
            return point, focal_length
    return None, USUAL_FOCAL_LENGTH


def _photo_corners(shape: tuple[int, ...]) -> np.ndarray:
    return applied(to_half_diagonals(shape), box_corners(0, 0, shape[1], shape[0]))


def _is_straight(to_plane: np.ndarray, plainest: Family, edges: Edges) -> bool:
    corners = _photo_corners(edges.terms.shape[1:])
    if (corners @ to_plane[2, :2] + 1).min() < 1 / _DEPTH_RANGE:
        return False
    moved = np.linalg.norm(applied(to_plane, corners) - corners, axis=1).max()
    if not _UNSEEN < moved < _SLIGHT:
        return moved <= _UNSEEN
    unmoved = np.append(_direction(to_plane, plainest.point), 0)
    return Strips(edges, unmoved).family().agreement > _AS_STRAIGHT * plainest.agreement


def _rectangle(
    to_plane: np.ndarray, shape: tuple[int, ...], depth_range: float = _DEPTH_RANGE
) -> np.ndarray:
    """The plane's largest upright rectangle that the photo shows well, in shares of the photo."""
    corners = _photo_corners(shape)
    nearest = (corners @ to_plane[2, :2] + 1).max()
    near_enough = to_plane[2] - (0, 0, nearest / depth_range)
    box = largest_box(applied(to_plane, clipped(corners, near_enough[None])))
    in_pixels = applied(np.linalg.inv(to_plane @ to_half_diagonals(shape)), box)
    return (in_pixels / (shape[1], shape[0])).clip(0, 1)
