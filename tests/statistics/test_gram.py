import numpy as np
import pytest
import torch
import torch.nn.functional as F
from textures import rocks, unit

from texhop._methods.gram.objective import BankObjective
from texhop._methods.gram.options import BANKS
from texhop._statistics import banks, gram
from texhop._statistics.measures import sampled_gram
from texhop._statistics.tensors import halve, padded, planes

CPU = torch.device("cpu")


def layer_of(*sides, **more):
    rng = np.random.default_rng(0)
    return banks.FilterLayer(tuple(banks.random_filters(9, side, rng) for side in sides), **more)


def direct_responses(image, layer, wraps):
    maps = [F.conv2d(padded(image, g.shape[-1] // 2, wraps), torch.tensor(g)) for g in layer.groups]
    bias = 0 if layer.bias is None else torch.tensor(layer.bias)[:, None, None]
    return F.relu(torch.cat(maps) + bias)


def test_fft_responses_equal_direct_convolution():
    image, layer = planes(unit(rocks(40)[:33]), CPU) - 0.4, layer_of(3, 11, 15, 55)
    found = gram.GramLayer(layer, CPU).responses(padded(image, 27, (True, True)), np.s_[0:33, 0:40])
    torch.testing.assert_close(
        found, direct_responses(image, layer, (True, True)), atol=1e-5, rtol=0
    )


@pytest.mark.parametrize("kept", [10**8, 5000], ids=["whole", "in tiles"])
@pytest.mark.parametrize("wraps", [(True, True), (False, True)])
def test_the_fast_gradient_equals_autograd(monkeypatch, kept, wraps):
    monkeypatch.setattr(gram, "_KEPT_RESPONSES", kept)
    layers = [layer_of(3, 15), layer_of(5, halvings=1, bias=np.full(9, 0.01, np.float32))]
    objective = BankObjective(layers, wraps, "reflect", CPU)
    targets = objective.grams(planes(unit(rocks(48)), CPU))
    image = torch.rand(3, 37, 42, generator=torch.Generator().manual_seed(0), requires_grad=True)
    loss, gradient = objective.loss_and_gradient(image, [gram.GramTarget(t) for t in targets])

    centred, expected = image - torch.tensor(banks.MEAN)[:, None, None], 0
    for level, layer, target in zip((centred, halve(centred, wraps)), layers, targets, strict=True):
        flat = direct_responses(level, layer, wraps).flatten(1)
        expected += ((flat @ flat.T / flat.shape[1] - target) ** 2).sum() / (target**2).sum() / 2
    (slope,) = torch.autograd.grad(expected, image)
    assert loss == pytest.approx(expected.item(), rel=1e-4)
    assert (gradient - slope).norm() < 1e-3 * slope.norm()


def test_the_whitened_error_has_the_gradient_that_it_claims():
    rows = torch.rand(2, 6, 30, generator=torch.Generator().manual_seed(0))
    first, second = rows @ rows.mT
    target, change = gram.GramTarget(first, power=0.5), (second - first).requires_grad_()
    torch.testing.assert_close(
        torch.autograd.grad(target.error(change), change)[0], 2 * target.pull(change)
    )
    assert target.error(first).item() == pytest.approx(1)


@pytest.mark.parametrize("name", [name for name in BANKS if name[-1].isdigit()])
def test_each_bank_has_the_papers_size(name):
    images = [unit(rocks(128))]
    (layer,) = banks.build_bank(name, images, lambda: banks.sample_patches(images, 11, 3400), 3400)
    assert [group.shape for group in layer.groups] == [(int(name.split("-")[-1]), 3, 11, 11)]


def test_the_multiscale_bank_has_128_filters_of_eight_sizes():
    shapes = [group.shape for group in banks.multiscale_layer().groups]
    assert shapes == [(128, 3, side, side) for side in (3, 5, 7, 11, 15, 23, 37, 55)]


def test_the_fourier_bank_is_an_orthonormal_basis():
    filters = banks.fourier_filters(np.eye(3)).reshape(363, -1)
    np.testing.assert_allclose(filters @ filters.T, np.eye(363), atol=1e-5)


def test_the_gram_matrix_without_pytorch_is_the_same():
    image, layer = unit(rocks(40)), layer_of(3, 15)
    (expected,) = BankObjective([layer], (False, False), "reflect", CPU).grams(planes(image, CPU))
    np.testing.assert_allclose(sampled_gram(image, layer), expected, atol=1e-6)


def test_a_masked_gram_matrix_counts_only_clear_places():
    image, layer = planes(unit(rocks(30)), CPU), layer_of(5)
    usable = torch.ones(1, 30, 30)
    usable[..., 20:] = 0
    (found,) = BankObjective([layer], (False, False), "reflect", CPU).grams(image, usable)
    centred = image - torch.tensor(banks.MEAN)[:, None, None]
    clear = direct_responses(centred, layer, (False, False))[..., :18].flatten(1)
    torch.testing.assert_close(found, clear @ clear.T / clear.shape[1])
