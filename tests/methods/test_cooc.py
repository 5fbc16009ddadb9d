import numpy as np
import pytest
import torch
from textures import blobs, two_looks, unit

import texhop
from texhop._methods.cooc.canvas import CropCanvas, WindowCanvas
from texhop._methods.cooc.networks import Critic, make_generator
from texhop._methods.cooc.optimisers import orthogonalised
from texhop._methods.cooc.options import CoocOptions
from texhop._statistics.measures import seam

TINY = {"method": "cooc", "width": 4, "batch": 2}


@pytest.fixture(scope="module")
def trained():
    return texhop.fit(
        two_looks(64),
        steps=80,
        colors=2,
        learning_rate=0.004,
        **TINY,
    )


def test_a_tiny_model_learns_to_follow_its_condition(trained):
    strip = texhop.morph(trained, (30, 30), (220, 30), size=(256, 64))
    assert strip[:, -48:, 0].mean() - strip[:, :48, 0].mean() > 80


def test_any_size_is_seamless_and_windows_agree(trained):
    whole = trained.sample(size=(301, 283))
    np.testing.assert_array_equal(
        trained.window((250, 9, 40, 270), size=(301, 283)), whole[9:279, 250:290]
    )
    steps = np.abs(np.diff(unit(whole), axis=1)).mean((0, 2))
    assert steps[255] < 1.3 * np.quantile(steps, 0.9)
    assert seam(unit(whole)) < 1.3


def test_a_resumed_run_equals_an_unbroken_one(tmp_path):
    def stop(progress):
        if progress.done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        texhop.fit(blobs(), steps=6, checkpoint=tmp_path, progress=stop, **TINY)
    assert (tmp_path / "preview.png").is_file()
    with pytest.warns(texhop.Notice, match="resuming from step 3"):
        resumed = texhop.make(blobs(), size=64, steps=6, checkpoint=tmp_path, **TINY)
    np.testing.assert_array_equal(resumed, texhop.make(blobs(), size=64, steps=6, **TINY))
    with pytest.raises(texhop.InputError, match="another image"):
        texhop.fit(blobs(seed=1), steps=6, checkpoint=tmp_path, **TINY)


@pytest.mark.parametrize("network", ["smooth", "paper"])
def test_generation_computes_what_training_does(monkeypatch, network):
    for canvas in (CropCanvas, WindowCanvas):
        monkeypatch.setattr(canvas, "noise", lambda *a, own=canvas.noise: own(*a) * 0)
    generator = make_generator(CoocOptions(network=network, width=4), 4, torch.zeros(3)).eval()
    conditions = torch.randn(1, 4, 3, 4)
    window = WindowCanvas(conditions, (96, 128), (False, False), np.s_[10:75, 33:128], 0)
    expected = generator(CropCanvas(conditions, torch.Generator()))[..., 10:75, 33:]
    torch.testing.assert_close(generator(window), expected, atol=1e-4, rtol=0)


def test_the_paper_preset_has_the_published_sizes():
    options = CoocOptions.build("cooc", {"preset": "paper"})
    for network, sizes in (
        (make_generator(options, 16, torch.zeros(3)), [960, 480, 240, 120, 3]),
        (Critic(options, 16, 3), [120, 240, 480, 960, 1]),
    ):
        layers = network.convolutions
        assert [(c.out_channels, c.kernel_size) for c in layers] == [(n, (5, 5)) for n in sizes]


def test_the_papers_networks_train_and_reload(tmp_path):
    model = texhop.fit(blobs(), preset="paper", steps=2, **TINY)
    model.save(tmp_path / "a.texhop")
    np.testing.assert_array_equal(
        texhop.make(tmp_path / "a.texhop", size=50), model.sample(size=50)
    )


@pytest.mark.parametrize("shape", [(6, 40), (40, 6)])
def test_a_muon_step_is_the_nearest_orthogonal_matrix(shape):
    gradient = torch.randn(shape, generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(gradient, full_matrices=False)
    torch.testing.assert_close(orthogonalised(1e-6 * gradient), left @ right, atol=1e-3, rtol=0)
    assert not orthogonalised(0 * gradient).any()
