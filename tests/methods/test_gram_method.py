import numpy as np
import pytest
import torch
from safetensors.numpy import load_file
from textures import blobs, read, rocks, save

import texhop
from texhop._methods.gram import descent, model


def vgg_file(path, convolutions):
    """Narrow random weights in torchvision's layout."""
    torch.manual_seed(0)
    layers, before = [], 3
    for count in convolutions:
        for _ in range(count):
            layers += [torch.nn.Conv2d(before, 6, 3), torch.nn.ReLU()]
            before = 6
        layers.append(torch.nn.MaxPool2d(2))
    torch.save(torch.nn.ModuleDict({"features": torch.nn.Sequential(*layers)}).state_dict(), path)
    return path


def test_descent_makes_new_seamless_texture_with_the_same_statistics():
    made = texhop.make(rocks(64), method="gram", size=64, iterations=40)
    row, noise = texhop.score(rocks(64), made, blobs())["images"]
    assert row["distance"] < noise["distance"] / 20
    assert (row["copied"], row["seam"] < 1.2) == (0, True)


@pytest.mark.parametrize("convolutions", [(2, 2, 3, 3, 3), (2, 2, 4, 4, 4)], ids=["16", "19"])
def test_vgg_weights_drive_synthesis_and_scoring(tmp_path, convolutions):
    weights = vgg_file(tmp_path / "vgg.pth", convolutions)
    texhop.fit(rocks(48), method="gram", bank="vgg", weights=weights).save(tmp_path / "a.texhop")
    made = [texhop.load(tmp_path / "a.texhop").sample(size=48, iterations=n) for n in (1, 20)]
    same, early, late = texhop.score(rocks(48), rocks(48), *made, weights=weights)["images"]
    assert same["vgg"] == 0 < late["vgg"] < early["vgg"] / 2


def test_vgg_descends_on_the_papers_loss_by_default(tmp_path):
    weights = vgg_file(tmp_path / "vgg.pth", (2, 2, 3, 3, 3))
    model = texhop.fit(rocks(48), method="gram", bank="vgg", weights=weights)
    default, plain, whitened = (
        model.sample(size=48, iterations=2, loss=loss) for loss in (None, "plain", "whitened")
    )
    assert np.array_equal(default, plain)
    assert not np.array_equal(default, whitened)


def test_init_is_polished_and_not_replaced(tmp_path):
    rough = texhop.make(rocks(96), size=96)
    made = texhop.make(
        rocks(96), method="gram", init=save(tmp_path / "a.png", rough), size=96, iterations=5
    )
    assert 0.8 < np.corrcoef(made.ravel(), rough.ravel())[0, 1] < 1


def test_a_bank_learns_from_a_folder_of_photos(tmp_path):
    """Photos that change only from row to row give a leading filter that does the same."""
    stripes = blobs(96)[:, :1].repeat(96, 1)
    for name, photo, steady_axis in (("level", stripes, 2), ("upright", stripes.swapaxes(0, 1), 1)):
        save(tmp_path / name / "a.png", photo)
        model = texhop.fit(blobs(), method="gram", bank="pca-363", photos=tmp_path / name)
        model.save(tmp_path / "model.texhop")
        leading = load_file(tmp_path / "model.texhop")["layer0.filters0"][0]
        assert model.info()["filters"] == [363]
        assert leading.std(steady_axis).max() < 0.01 * leading.std()


def test_ctrl_c_keeps_the_best_image_and_the_old_file(cli, photo, monkeypatch):
    def interrupt(stage, done, *_):
        if done == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(descent, "report", interrupt)
    old = save(photo.with_name("out.png"), blobs(seed=2))
    assert (
        "out_interrupted.png"
        in cli("make photo.png --method gram --size 40 -o out.png", code=130).err
    )
    assert read("out_interrupted.png").shape == (40, 40, 3)
    np.testing.assert_array_equal(read(old), blobs(seed=2))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--bank kmeans-363", "--photos"),
        ("--bank vgg", "--weights"),
        ("--bank vgg --weights photo.png", "torchvision's layout"),
        ("--init photo.png", "--size 64x64"),
        ("--device warp", "device is 'warp'"),
    ],
)
def test_what_is_missing_is_named(cli, photo, flags, message):
    assert message in cli(f"make photo.png --method gram -o a.png {flags}", code=2).err


@pytest.mark.parametrize("bank", ["pyramid", "kmeans-sample-363", "vgg"])
def test_what_is_avoided_has_no_effect(tmp_path, bank):
    weights = vgg_file(tmp_path / "vgg.pth", (2, 2, 3, 3, 3))
    mask = np.zeros((64, 64), bool)
    mask[10:40, 20:45] = True
    source = blobs()
    source[0, :2] = [[0], [255]]  # so that the stains do not widen the range
    options = {"method": "gram", "bank": bank, "weights": weights, "size": 24, "iterations": 2}
    red, blue = (
        texhop.make(np.where(mask[..., None], np.uint8(stain), source), avoid=mask, **options)
        for stain in ((255, 0, 0), (0, 0, 255))
    )
    np.testing.assert_array_equal(red, blue)


def test_an_avoided_half_does_not_dilute_the_rest():
    source, mask = blobs(64, 128), np.tile(np.arange(128) >= 64, (64, 1))
    made = texhop.make(source, method="gram", avoid=mask, size=48, iterations=15)
    assert texhop.score(source[:, :64], made)["images"][0]["sharp"] == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(("bank", "iterations"), [("pyramid", 15), ("random-363", 30)])
def test_a_cut_out_stays_hard_and_follows_its_colours(bank, iterations):
    colour = blobs()
    is_solid = colour[..., 0] > 150
    source = np.dstack([colour, np.uint8(255) * is_solid])
    made = texhop.make(source, method="gram", bank=bank, size=48, iterations=iterations)
    alpha = made[..., 3]
    assert np.isin(alpha, (0, 255)).mean() > 0.99
    assert (alpha > 127).mean() == pytest.approx(is_solid.mean(), abs=0.03)
    assert ((alpha > 127) == (made[..., 0] > 150)).mean() > 0.85


def test_grey_with_alpha_keeps_both(tmp_path):
    source = blobs(channels=2)
    texhop.fit(source, method="gram", iterations=3).save(tmp_path / "a.texhop")
    made = texhop.make(tmp_path / "a.texhop", size=32)
    assert made.shape == (32, 32, 2)
    assert made[..., 1].std() == pytest.approx(source[..., 1].std(), rel=0.1)


def test_a_long_run_is_announced_before_it_starts(monkeypatch):
    def stop(progress):
        if progress.stage.startswith("Matching"):
            raise TimeoutError

    monkeypatch.setattr(model, "_TIMED_SIDE", 32)
    said = r"about \d+ \w+ for 2048x1024; half the --size"
    with pytest.warns(texhop.Notice, match=said), pytest.raises(TimeoutError):
        texhop.make(blobs(), method="gram", size=(2048, 1024), progress=stop)


def test_preconditioned_descent_finds_the_least_within_the_bounds():
    wanted = np.random.default_rng(0).uniform(-0.3, 1.3, (5, 6, 3)).astype(np.float32)
    stiffness = np.float32([1, 30, 1000])

    def bowl(image):
        return float((stiffness * (image - wanted) ** 2).sum()), 2 * stiffness * (image - wanted)

    search = descent.PreconditionedDescent(
        bowl, np.full_like(wanted, 0.5), np.diag(stiffness**-0.8)
    )
    search.run(25, "")
    np.testing.assert_allclose(search.best, wanted.clip(0, 1), atol=0.01)
