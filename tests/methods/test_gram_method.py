import numpy as np
import pytest
import torch
from safetensors.numpy import load_file
from textures import blobs, read, rocks, save

import texhop
from texhop._methods.gram import descent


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
        ("--avoid photo.png", "use --method multiscale"),
    ],
)
def test_what_is_missing_is_named(cli, photo, flags, message):
    assert message in cli(f"make photo.png --method gram -o a.png {flags}", code=2).err
