import numpy as np
import pytest
import torch
from textures import blobs, unit

from texhop._methods.cooc.losses import LookMeter
from texhop._statistics.cooccurrence import (
    Palette,
    cell_centres,
    cooccurrence,
    cooccurrence_tensor,
    line_operators,
    soft_assignment,
)


def test_it_equals_a_literal_double_loop():
    image = unit(blobs(12))
    palette = Palette.fit(image.reshape(-1, 3), 3)
    assignment = soft_assignment(np.moveaxis(image, -1, 0), palette.centres, palette.deviations)
    down, across = (line_operators(12, np.array([centre]), 7, 5, 2.0) for centre in (2, 6))

    def kernel(pixel):
        return np.exp(-(((pixel - palette.centres) / palette.deviations) ** 2).sum(1))

    expected = np.zeros((3, 3))
    for p in np.ndindex(12, 12):
        for q in np.ndindex(12, 12):
            gap = np.subtract(p, q)
            if abs(np.subtract(p, (2, 6))).max() <= 3 and abs(gap).max() <= 2:
                expected += np.exp(-(gap**2).sum() / 4) * np.outer(
                    kernel(image[p]), kernel(image[q])
                )
    found = cooccurrence(assignment, down, across)[..., 0, 0]
    np.testing.assert_allclose(found, expected / expected.sum(), atol=1e-6)


def test_the_papers_figure_2():
    """Red is often beside red (A) and less often beside blue (B); blue never meets blue (C)."""
    blue = np.zeros((7, 7), np.float32)
    blue[1::4, 1::4] = 1
    assignment, everywhere = np.stack([1 - blue, blue]), np.ones((1, 7))
    beside, same = np.eye(7, k=1) + np.eye(7, k=-1), np.eye(7)
    vertical = cooccurrence(assignment, (beside, everywhere), (same, everywhere))
    horizontal = cooccurrence(assignment, (same, everywhere), (beside, everywhere))
    (a, b), (b_again, c) = ((vertical + horizontal) / 2)[..., 0, 0]
    assert (a, b, b_again, c) == pytest.approx((136 / 168, 16 / 168, 16 / 168, 0))


def test_training_differentiates_the_same_statistic():
    image = unit(blobs())
    palette = Palette.fit(image.reshape(-1, 3), 4)
    crop = torch.tensor(image * 2 - 1).movedim(-1, 0)[None].requires_grad_()
    found = LookMeter(palette, (64, 64), [cell_centres(64)] * 2, torch.device("cpu"))(crop)
    expected = cooccurrence_tensor(image, palette).reshape(2, 2, 16)
    np.testing.assert_allclose(found[0].movedim(0, -1).detach(), expected, atol=1e-5)
    assert torch.autograd.grad(found[0, 0].sum(), crop)[0].abs().max() > 0


def test_a_flat_image_has_a_palette_of_one():
    flat = np.full((40, 40, 3), 0.5, np.float32)
    assert cooccurrence_tensor(flat, Palette.fit(flat[0], 4)).tolist() == [[[[1.0]]]]
