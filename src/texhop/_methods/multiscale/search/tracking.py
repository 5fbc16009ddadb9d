"""Following a co-occurrence target.

The target is summed up by a few *prototype* looks. A patch suits one if it lies anywhere within a
look like it, so a swatch lends all of its area and not only its middle. But the output gives each
patch new surroundings. So after each round the statistics actually reached are measured, and
patches whose own pixels would close the gap are made cheaper.
"""

from collections.abc import Callable, Sequence

import numpy as np

from texhop._base.jit import kernel
from texhop._base.running import parallel
from texhop._images.geometry import homography
from texhop._methods.multiscale.search.field import Influence, MatchField
from texhop._methods.multiscale.search.refine import Tile
from texhop._methods.multiscale.source.atlas import Atlas
from texhop._patches.search import cell_keys
from texhop._patches.sizes import GUIDANCE_COUNT, PATCH_SIDE
from texhop._statistics.looks import Looks, box_sums
from texhop._statistics.target import TargetField
from texhop._subspace.kmeans import kmeans
from texhop._subspace.saab import principal_axes

_AXES = 6
"""How many entries of a guidance vector hold the correction. The rest hold the prototypes."""
_PROTOTYPES = GUIDANCE_COUNT - _AXES
_SUITED_SHARE = 0.06
"""The share of the source's looks that count as like a prototype. More gives more variety, and
follows the target less closely."""
_FULL_MEMBER = 0.45
"""A position suits a prototype fully once it is covered by this share as many like looks as the
best position is. Higher keeps to the middles of those looks."""
_UNSUITED_COST = 1.0
"""The cost of a wholly unsuited patch, in units of the patches' variance. Higher keeps looks apart
more sharply, and breaks more objects."""
_STIFFNESS = 0.02
"""The ridge penalty in `_tilted`. Lower meets a look more exactly, but from fewer positions."""
_LARGEST_TILT = 2.5
"""The logarithm of how much more, or less, a position may be used. Higher can stutter."""
_FIRST_DRAWS = 24
"""Random positions, of which a cell starts at the most suited. More find rarer looks."""
_SAMPLED_POSITIONS = 3000
_TONE_WEIGHT = 1.0
"""The weight of a look's mean colour against its matrix. Higher heeds colour more than grain."""
_WHITENING = 0.2
"""An exponent. At 0, corrections reach only the one or two ways in which patches differ most."""
_SMOOTHING = 1.6
"""Looks over which a gap is averaged. Less follows finer strokes, and evens out natural variety."""
_MEMORY = 0.85
"""The share of a correction that lasts to the next round. Higher ends nearer, but overshoots."""
_CORRECTION_RATE = 3.0
"""The gain from the measured gap to the correction of each round."""
_LARGEST_CORRECTION = 3.0
"""In units of the patches' variance. With much more gain, or a higher limit, objects break up."""


def _rows(vectors: np.ndarray) -> np.ndarray:
    return vectors.reshape(-1, vectors.shape[-1])


def _leading_axes(rows: np.ndarray) -> np.ndarray:
    """A (values, 6) projection on principal axes, a little whitened."""
    variances, axes = principal_axes(rows - rows.mean(0))
    total = max(variances.sum(), 1e-5)
    scales = (variances[:_AXES] / total + 0.01) ** -_WHITENING / np.sqrt(total)
    projection = np.zeros((rows.shape[1], _AXES), np.float32)
    projection[:, : len(axes)] = axes[:_AXES].T * scales
    return projection


def _vectors(matrices: np.ndarray, tones: np.ndarray) -> np.ndarray:
    """(rows, columns, values): each look's matrix, then its tones."""
    return np.dstack([matrices.reshape(*matrices.shape[:2], -1), _TONE_WEIGHT * tones])


@kernel
def _add_gaps(rows: np.ndarray, columns: np.ndarray, gaps: np.ndarray) -> None:
    for row in range(len(rows)):
        for value in range(rows.shape[1]):
            for prototype in range(GUIDANCE_COUNT):
                gaps[row, prototype] += abs(rows[row, value] - columns[value, prototype])


def _gaps(rows: np.ndarray, prototypes: np.ndarray) -> np.ndarray:
    """(count, prototypes) float32: the summed differences of (count, values) rows from each."""
    columns = np.zeros((rows.shape[1], GUIDANCE_COUNT), np.float32)
    columns[:, : len(prototypes)] = prototypes.T
    gaps = np.zeros((len(rows), GUIDANCE_COUNT), np.float32)
    _add_gaps(np.ascontiguousarray(rows, np.float32), columns, gaps)
    return gaps[:, : len(prototypes)]


def _memberships(
    looks: Looks, fields: list[np.ndarray], prototypes: np.ndarray
) -> list[np.ndarray]:
    """For each sheet, (rows, columns, prototypes) from 0 to 1: how far inside a like look it is."""
    gaps = [_gaps(_rows(f), prototypes).reshape(*f.shape[:2], -1) for f in fields]
    known = np.vstack([gap[usable] for gap, usable in zip(gaps, looks.usable, strict=True)])
    least = known.min(0)
    tolerance = np.quantile(known, _SUITED_SHARE, axis=0) - least + 0.02
    sums = []
    for gap, usable in zip(gaps, looks.usable, strict=True):
        suited = np.exp(-np.square((gap - least) / tolerance).clip(max=20)) * usable[..., None]
        sums.append(box_sums(suited.astype(np.float32), looks.reach / looks.cell))
    highest = np.max([each.max((0, 1)) for each in sums], 0) + 1e-20
    return [np.minimum(each / (_FULL_MEMBER * highest), 1) for each in sums]


def _tilted(weights: np.ndarray, excess: np.ndarray, sample: np.ndarray) -> np.ndarray:
    """The weights nearest to `weights` under which (count, 6) `excess` averages about 0.

    That is an exponential tilt, found by Newton's method on some of the rows.
    """
    rows, prior, tilt = excess[sample], weights[sample] + 1e-9, np.zeros(excess.shape[1])
    for _ in range(6):
        shares = prior * np.exp((rows @ tilt).clip(-_LARGEST_TILT, _LARGEST_TILT))
        shares /= shares.sum()
        mean = shares @ rows
        spread = (rows.T * shares) @ rows - np.outer(mean, mean) + _STIFFNESS * np.eye(len(mean))
        tilt -= 0.7 * np.linalg.solve(spread, mean + _STIFFNESS * tilt)
    tilted = weights * np.exp((excess @ tilt).clip(-_LARGEST_TILT, _LARGEST_TILT))
    return tilted / (tilted[sample].sum() + 1e-9)


def _flat(fields: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([each.reshape(-1, *each.shape[2:]) for each in fields])


class _Prototypes:
    """The looks that sum a target up, and how the source's own looks relate to them."""

    def __init__(self, looks: Looks, vectors: np.ndarray) -> None:
        self.vectors = vectors
        colours = vectors.shape[1] - looks.fields[0][0, 0].size
        pairs = zip(looks.fields, looks.tone_fields, strict=True)
        fields = [_vectors(matrices, tones[..., :colours]) for matrices, tones in pairs]
        self.around = _flat(fields)
        """(spots, values): the look around every spot of every sheet."""
        self.memberships = _flat(_memberships(looks, fields, vectors))


class TargetTracker:
    """The guidance of one level's positions, and of its tiles."""

    def __init__(
        self, atlas: Atlas, field: MatchField, looks: Looks, wanted: _Prototypes, insistence: float
    ) -> None:
        self._unsuited_cost = _UNSUITED_COST * insistence
        level, prototypes = field.level, wanted.vectors
        self._prototypes = prototypes
        self._valid, self._variance = level.valid, level.variance + 1e-6
        self._cells_a_look = looks.reach / (field.effort.stride * field.zoom)
        positions = np.arange(level.valid.size, dtype=np.int32)[None]
        (sheets,), (corners,) = level.offsets(positions, np.zeros((*positions.shape, 2), np.int64))
        centres = (corners + PATCH_SIDE // 2) * field.zoom
        to_sheets = atlas.to_maps(0)
        centres = homography.applied(
            to_sheets[sheets] if len(to_sheets) > 1 else to_sheets[0], centres
        )
        shapes = np.array([each.shape[:2] for each in looks.fields])
        starts = np.cumsum([0, *shapes.prod(1)])
        spots = (centres // looks.cell).astype(int).clip(0, shapes[sheets] - 1)
        spots = starts[sheets] + spots[:, 0] * shapes[sheets, 1] + spots[:, 1]

        side = max(1, PATCH_SIDE / 2 * field.zoom / looks.cell)
        # A look is a ratio of sums: of pair counts over their total, and of tones over 1.
        colours = prototypes.shape[1] - looks.fields[0][0, 0].size
        ones = [box_sums(np.ones_like(each[..., :1]), side) for each in looks.tones]
        tones = [
            (box_sums(each, side) / n)[..., :colours]
            for each, n in zip(looks.tones, ones, strict=True)
        ]
        counts = [box_sums(each, side) for each in looks.counts]
        sums = _flat(list(map(_vectors, counts, tones)))
        self._divisors = (np.arange(sums.shape[1]) >= sums.shape[1] - colours).astype(int)
        """For each value, which of the two totals it is divided by."""
        pairs = sums @ (1 - self._divisors).astype(np.float32)
        both_totals = np.column_stack([pairs, np.ones_like(pairs)])
        totals = both_totals.take(self._divisors, 1)
        around, used = wanted.around, spots[level.places]
        typical = totals[used].mean(0)
        # The first-order change that a patch makes to that ratio.
        own = (sums - totals * around) / typical + around - sums[used].mean(0) / typical
        self._axes = _leading_axes(own[used])
        own = own @ self._axes
        self._spread = own[used].var(0).sum() + 1e-3
        self._sums, self._spots = np.hstack([sums, both_totals]), spots

        memberships = wanted.memberships
        guidance = np.zeros((len(own), GUIDANCE_COUNT), np.float32)
        guidance[:, :_AXES] = own
        guidance[:, _AXES : _AXES + len(prototypes)] = 1 - memberships
        self.source_guidance = guidance.take(spots, 0)
        sample = used[:: len(used) // _SAMPLED_POSITIONS + 1]
        shares, axes = [], self._axes / typical[:, None]
        projected, kinds = sums @ axes, np.eye(2, dtype=np.float32)[:, self._divisors]
        for membership, prototype in zip(memberships.T, prototypes, strict=True):
            excess = projected - both_totals @ (kinds * prototype @ axes)
            shares.append(_tilted(membership, excess / np.sqrt(self._spread), sample))
        self._shares = np.transpose(shares)

    def begin(self, target: np.ndarray, is_shown: np.ndarray, tile: Tile) -> None:
        """`target` is (rows, columns, values). Cells that are not shown lie in a margin."""
        weights = 1 / np.square(np.square(_gaps(_rows(target), self._prototypes) + 1e-3))
        weights /= weights @ np.ones((weights.shape[1], 1), np.float32)
        guidance = np.zeros((len(weights), GUIDANCE_COUNT), np.float32)
        guidance[:, _AXES : _AXES + weights.shape[1]] = weights * (
            self._unsuited_cost * self._variance
        )
        tile.source_guidance, tile.target_guidance = self.source_guidance, guidance
        # Use is spread over the positions that suit the target, so that penalties do not fight it.
        shares = (self._shares @ weights.mean(0)).take(self._spots).reshape(self._valid.shape)
        tile.shares = (shares + 1e-3 * shares.max() + 1e-12) * self._valid
        tile.is_always_searched[...] = True
        tile.correct = self._corrector(target, is_shown, guidance[:, :_AXES])

    def _corrector(
        self, target: np.ndarray, is_shown: np.ndarray, pulls: np.ndarray
    ) -> Callable[[np.ndarray], None]:
        seen = np.maximum(is_shown, 1e-4, dtype=np.float32)[..., None]
        look, smoothing = self._cells_a_look, _SMOOTHING * self._cells_a_look
        # The target is blurred as a measurement is, or the rims of strokes would be overdrawn.
        wanted = box_sums(target * seen, look) / box_sums(seen, look)
        cover = box_sums(seen, smoothing)
        gain = _CORRECTION_RATE * self._variance / self._spread
        limit = _LARGEST_CORRECTION * self._variance / np.sqrt(self._spread)

        def correct(matches: np.ndarray) -> None:
            sums = box_sums(self._sums.take(self._spots.take(matches), 0) * seen, look)
            reached = sums[..., :-2] / sums.take(self._divisors - 2, 2)
            excess = _rows((reached - wanted) * seen) @ self._axes
            # Averaging the gap too is what stops ripples, which one box filter would invert.
            excess = box_sums(excess.reshape(*matches.shape, -1), smoothing) / cover
            pull = _MEMORY * pulls + gain * excess.reshape(pulls.shape)
            pulls[...] = pull / np.maximum(1, np.linalg.norm(pull, axis=1, keepdims=True) / limit)

        return correct


class TargetFollower(Influence):
    """Steers the levels of one output that compare Saab coefficients."""

    def __init__(
        self,
        atlas: Atlas,
        looks: Looks,
        target: TargetField,
        shape: tuple[int, int],
        insistence: float = 1,
    ) -> None:
        """`insistence` multiplies the cost of a patch that does not suit the target."""
        self._insistence = insistence
        self._atlas, self._looks, self._target, self._shape = atlas, looks, target, shape
        places = (np.arange(48) + 0.5) / 48
        wanted = np.unique(_rows(self._wanted(places, places)).round(3), axis=0)
        is_few = len(wanted) <= _PROTOTYPES
        vectors = wanted if is_few else kmeans(wanted, _PROTOTYPES, np.random.default_rng(0))[0]
        self._prototypes = _Prototypes(looks, vectors)
        self._trackers: dict[int, TargetTracker] = {}

    def _wanted(self, down: np.ndarray, across: np.ndarray) -> np.ndarray:
        return _vectors(self._target.at(down, across), self._target.tones_at(down, across))

    def prepare(self, fields: Sequence[MatchField]) -> None:
        steered = [field for field in fields if field.effort.in_subspace]

        def track(field: MatchField) -> None:
            tracker = TargetTracker(
                self._atlas, field, self._looks, self._prototypes, self._insistence
            )
            self._trackers[field.zoom] = tracker

        parallel(track, steered)

    def apply(self, field: MatchField, tile: Tile) -> None:
        if not field.effort.in_subspace:
            return
        shares, is_shown = [], []
        for axis, cells, side in zip(
            field.axes, (tile.rows, tile.columns), self._shape, strict=True
        ):
            places = axis.centres(cells) % axis.ring
            # Each half of a margin continues the end of the target that it touches.
            shares.append(np.where(places > (side + axis.ring) / 2, 0, places / side))
            is_shown.append(places <= side)
        self._trackers[field.zoom].begin(self._wanted(*shares), np.outer(*is_shown), tile)
        if field.parent is None:  # a search could hardly move a border between two looks far
            draws = cell_keys(field.seed, tile.keys.ravel() >> 32, np.arange(_FIRST_DRAWS)) >> 8
            places = field.level.places[draws % len(field.level.places)]
            costs = np.einsum("cdg,cg->cd", tile.source_guidance[places], tile.target_guidance)
            tile.matches = places[np.arange(len(places)), costs.argmin(1)].reshape(tile.keys.shape)
