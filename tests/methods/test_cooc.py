import itertools

import numpy as np
import pytest
import torch
import torch.nn.functional as F
from textures import blobs, two_looks, unit

import texhop
from texhop._base.running import running
from texhop._images.maps import Exemplar, MapInfo, Sheet
from texhop._methods.cooc import correction, training
from texhop._methods.cooc.canvas import CropCanvas, WindowCanvas
from texhop._methods.cooc.losses import GramLoss
from texhop._methods.cooc.networks import Critic, make_generator
from texhop._methods.cooc.optimisers import orthogonalised
from texhop._methods.cooc.options import CoocOptions
from texhop._methods.cooc.variation import Variation
from texhop._methods.protocol import Request
from texhop._statistics import torch_setting
from texhop._statistics.cooccurrence import cooccurrence_tensor
from texhop._statistics.looks import Looks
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


def test_sampling_leaves_the_weights_in_place_for_other_threads(trained, tmp_path):
    trained.save(tmp_path / "gan.texhop")
    loaded = texhop.load(tmp_path / "gan.texhop")
    weights = list(loaded._fitted.synthesizer.generator.parameters())
    layouts = [(each.data_ptr(), each.stride()) for each in weights]
    loaded.sample(size=64)
    assert [(each.data_ptr(), each.stride()) for each in weights] == layouts


@pytest.fixture(scope="module")
def mottled():
    """Its colours change smoothly with its condition, whereas those of `trained` flip."""
    return texhop.fit(blobs(64, 128), steps=30, learning_rate=0.004, **TINY)


def error_to_request(model, corrections, shape, wraps):
    """Between the looks of a picture, and those of what the model draws for them."""
    fitted = texhop.fit(model, corrections=corrections)._fitted
    gan = fitted.synthesizer
    wanted = cooccurrence_tensor(unit(blobs(*shape)), gan.looks.palette)
    with running():
        looks = wanted.reshape(*wanted.shape[:2], -1)
        texture = gan.drawn(looks, Request(shape, 0, wraps), fitted.options)
        (image,) = texture.render(np.s_[0 : shape[0], 0 : shape[1]])
    return np.abs(cooccurrence_tensor(unit(image), gan.looks.palette) - wanted).mean()


@pytest.mark.parametrize("wraps", [(False, False), (True, True)])
def test_the_correction_brings_a_picture_closer_to_its_request(mottled, wraps):
    errors = [error_to_request(mottled, steps, (96, 320), wraps) for steps in (0, None, 20)]
    assert errors[2] < errors[1] < 0.7 * errors[0]


def test_a_correction_that_overshoots_is_dropped(mottled, monkeypatch):
    monkeypatch.setattr(correction, "_RATE", -20)  # far uphill
    plain, corrected = (error_to_request(mottled, n, (96, 96), (False, False)) for n in (0, 1))
    assert corrected == plain


@pytest.mark.parametrize(("size", "tile"), [((530, 70), "none"), ((45, 771), "y"), ((9, 5), "xy")])
def test_corrected_windows_and_threads_agree_with_the_whole(trained, size, tile):
    model = texhop.fit(trained, corrections=2)
    whole = model.sample(size=size, tile=tile, threads=1)
    np.testing.assert_array_equal(model.sample(size=size, tile=tile, threads=2), whole)
    width, height = size[0] // 5, size[1] // 5
    for x, y in (0, 0), (2 * width, 2 * height), (size[0] - width, size[1] - height):
        window = model.window((x, y, width, height), size=size, tile=tile)
        np.testing.assert_array_equal(window, whole[y : y + height, x : x + width])


def test_corrected_bands_agree_with_the_whole(trained):
    gan, options = trained._fitted.synthesizer, texhop.fit(trained, corrections=2)._fitted.options
    with running():
        first, second = (gan.sample(Request((800, 40), 0, (True, True)), options) for _ in "ab")
        bands = [first.render(np.s_[top : top + 200, 0:40])[0] for top in range(0, 800, 200)]
        np.testing.assert_array_equal(np.vstack(bands), second.render(np.s_[0:800, 0:40])[0])


def test_the_papers_networks_and_the_ablations_are_not_corrected():
    for options in {"preset": "paper"}, {"ablate": "loss"}:
        assert CoocOptions.build("cooc", options).correction_steps == 0
    with pytest.raises(texhop.InputError, match="the paper's networks take none"):
        texhop.fit(blobs(), method="cooc", preset="paper", corrections=2)


def test_a_run_resumes_with_other_corrections(tmp_path):
    texhop.fit(blobs(32), steps=2, checkpoint=tmp_path, **TINY)
    with pytest.warns(texhop.Notice, match="resuming from step 2"):
        texhop.fit(blobs(32), steps=3, checkpoint=tmp_path, corrections=0, **TINY)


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


@pytest.mark.parametrize("network", ["lean", "smooth", "paper"])
@pytest.mark.parametrize(("part", "call"), [("_descend", 7), ("_descend", 8), ("_average", 4)])
def test_a_run_stopped_in_mid_step_resumes_exactly(tmp_path, monkeypatch, network, part, call):
    """After the critic has moved, after the generator has, and after its average has."""
    options = {"steps": 6, "network": network, **TINY}
    unbroken = texhop.fit(blobs(32), **options)._fitted.to_bytes()
    calls, own = itertools.count(1), getattr(training.Trainer, part)

    def interrupted(*arguments):
        own(*arguments)
        if next(calls) == call:
            raise KeyboardInterrupt

    monkeypatch.setattr(training, "_SECONDS_BETWEEN_SAVES", -1)
    monkeypatch.setattr(training.Trainer, part, interrupted)
    with pytest.raises(KeyboardInterrupt):
        texhop.fit(blobs(32), checkpoint=tmp_path, **options)
    with pytest.warns(texhop.Notice, match="resuming from step 3"):
        resumed = texhop.fit(blobs(32), checkpoint=tmp_path, **options)
    assert resumed._fitted.to_bytes() == unbroken


@pytest.mark.parametrize("network", ["lean", "smooth", "paper"])
def test_generation_computes_what_training_does(monkeypatch, network):
    for canvas in (CropCanvas, WindowCanvas):
        monkeypatch.setattr(canvas, "noise", lambda *a, own=canvas.noise: own(*a) * 0)
    generator = make_generator(CoocOptions(network=network, width=4), 4, torch.rand(9, 3)).eval()
    conditions = torch.randn(1, 4, 3, 4)
    window = WindowCanvas(conditions, (96, 128), (False, False), np.s_[10:75, 33:128], 0)
    expected = generator(CropCanvas(conditions, torch.Generator()))[..., 10:75, 33:]
    torch.testing.assert_close(generator(window), expected, atol=1e-4, rtol=0)


def test_the_paper_preset_has_the_published_sizes():
    options = CoocOptions.build("cooc", {"preset": "paper"})
    for network, sizes in (
        (make_generator(options, 16, torch.rand(9, 3)), [960, 480, 240, 120, 3]),
        (Critic(options, 16, 3), [120, 240, 480, 960, 1]),
    ):
        layers = network.convolutions
        assert [(c.out_channels, c.kernel_size) for c in layers] == [(n, (5, 5)) for n in sizes]


@pytest.mark.parametrize("preset", ["paper", "quick"])
def test_each_presets_networks_train_and_reload(tmp_path, preset):
    model = texhop.fit(blobs(), preset=preset, steps=2, **TINY)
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


@pytest.mark.parametrize("margin", [2, 5])
def test_doubling_has_the_gradient_of_bilinear_interpolation(margin):
    x = torch.randn(2, 3, 9, 9, generator=torch.Generator().manual_seed(0), requires_grad=True)
    ours = CropCanvas(x, torch.Generator()).doubled(x, 1, margin, smooth=True)
    trim = 6 - margin
    plain = F.interpolate(x, scale_factor=2, mode="bilinear")[..., trim:-trim, trim:-trim]
    slopes = [torch.autograd.grad(y.square().sum(), x)[0] for y in (ours, plain)]
    torch.testing.assert_close(*slopes)


def test_bfloat16_gives_the_gradient_that_float32_does(monkeypatch):
    real = torch.tensor(unit(blobs()) * 2 - 1).movedim(-1, 0)[None]
    generator = make_generator(CoocOptions(width=4), 4, real.movedim(1, -1).flatten(0, 2))
    loss = GramLoss([unit(blobs())], real, 64)

    def gradient(is_low):
        monkeypatch.setattr(torch_setting, "has_bfloat16", lambda device: is_low)
        canvas = CropCanvas(torch.zeros(1, 4, 2, 2), torch.Generator().manual_seed(0))
        with torch_setting.low_precision(real.device):
            fake = generator(canvas)
        slopes = torch.autograd.grad(loss(fake, real), list(generator.parameters()))
        return torch.cat([slope.flatten() for slope in slopes])

    assert 0.9 < F.cosine_similarity(gradient(True), gradient(False), 0) < 1


def test_a_long_training_says_how_long(monkeypatch):
    monkeypatch.setattr(training, "_LONG_RUN", 0)
    with pytest.warns(texhop.Notice, match=r"train for about \d+ seconds; --preset quick"):
        texhop.fit(blobs(32), steps=9, **TINY)


@pytest.fixture(scope="module")
def two_areas():
    """The looks of `two_looks`: pure at the sides, and mixed only at the border between them."""
    sheet = Sheet((two_looks(192, 512),))
    looks = Looks.of(Exemplar((MapInfo("a.png", 3, "uint8"),), (sheet,)), 2)
    return looks, Variation.of(looks)


def varied(variation, look, seed=0):
    return variation.added_to(np.tile(look.ravel(), (48, 48, 1)), (True, True), seed)


def test_a_mixed_look_becomes_areas_of_each_kind_with_the_same_mean(two_areas):
    looks, variation = two_areas
    mixed = looks.at(96, 256)
    field = varied(variation, mixed)
    dark = field[..., 0]
    np.testing.assert_allclose(field.sum(2), 1, atol=1e-5)
    np.testing.assert_allclose(field.mean((0, 1)), mixed.ravel(), atol=0.03)
    assert min((dark > 0.8).mean(), (dark < 0.15).mean()) > 0.2
    for axis in (0, 1):  # neighbouring cells agree, across the wrap too
        assert np.corrcoef(dark.ravel(), np.roll(dark, 1, axis).ravel())[0, 1] > 0.8
        assert np.abs(dark.take(0, axis) - dark.take(-1, axis)).mean() < 0.2


def test_a_pure_look_stays_pure(two_areas):
    looks, variation = two_areas
    assert varied(variation, looks.at(96, 200))[..., 0].min() > 0.95


def test_near_looks_vary_alike_so_that_frames_do_not_flicker(two_areas):
    looks, variation = two_areas
    first, second = looks.at(96, 256), looks.at(96, 250)
    fields = [varied(variation, first + share * (second - first)) for share in (0, 0.1)]
    assert np.abs(fields[0] - fields[1]).max() < 0.08
    assert np.abs(fields[0] - varied(variation, first, seed=1)).max() > 0.5


def test_a_request_with_detail_of_its_own_is_left_alone(two_areas):
    looks, variation = two_areas
    busy = np.random.default_rng(0).permutation(looks.matrices)[:64].reshape(8, 8, 4)
    np.testing.assert_array_equal(variation.added_to(busy, (True, True), 0), busy)
