import base64
import io
import json
import time

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL import Image
from textures import blobs

from texhop import Progress
from texhop._images.geometry.resize import resize
from texhop._web import runner
from texhop._web.requests import RunRequest
from texhop._web.runs import Run
from texhop._web.samples import sample_picture
from texhop._web.uploads import Upload


def upload(client, photo, name="a.png"):
    return client.post("/api/sources", files=[("files", (name, photo.read_bytes()))]).json()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"origin": "http://127.0.0.1:8765"}, 200),
        ({"host": "other.example"}, 403),
        ({"host": "localhost.other.example:8765"}, 403),
        ({"origin": "http://other.example"}, 403),
        ({"origin": "http://127.0.0.1:9"}, 403),
        ({"origin": "null"}, 403),
        ({"content-length": str(2**30)}, 413),
        ({"transfer-encoding": "chunked"}, 411),
    ],
)
def test_only_modest_requests_from_the_page_are_served(client, headers, status):
    assert client.post("/api/sample", headers=headers).status_code == status


def test_a_file_name_is_only_a_label(client, photo, tmp_path):
    assert upload(client, photo, "../../../escape.png")["names"] == ["escape.png"]
    assert [path.parent.name for path in tmp_path.rglob("escape.png")] == ["material"]


@pytest.mark.parametrize("extra", [{"init": "a.png"}, {"width": 9000}, {"source": "../x"}])
def test_paths_and_huge_sizes_are_refused(client, photo, extra):
    response = client.post("/api/runs", json={"source": upload(client, photo)["id"], **extra})
    assert response.status_code == 400
    assert response.json()["error"]


def test_old_work_is_dropped(client, photo, tmp_path):
    first, *_ = (upload(client, photo) for _ in range(26))
    assert len(list((tmp_path / "work/sources").iterdir())) == 24
    assert "no longer stored" in client.get(f"/api/sources/{first['id']}/picture").json()["error"]


def started(client, source, **fields):
    return client.post("/api/runs", json={"source": source["id"], **fields}).json()["id"]


def ended(client, key):
    while (status := client.get(f"/api/runs/{key}?wait=true").json())["state"] == "working":
        pass
    return status


def picture(response):
    return np.asarray(Image.open(io.BytesIO(response.content)))


def png_text(pixels):
    Image.fromarray(pixels).save(stream := io.BytesIO(), "png")
    return base64.b64encode(stream.getvalue()).decode()


def test_the_released_routes_still_answer(client):
    source = client.post("/api/sample").json()
    assert source["material"] and source["frame"] == [0, 0, 512, 512] and len(source["names"]) == 4
    assert picture(client.get(f"/api/sources/{source['id']}/picture")).shape == (512, 512, 3)
    layout = png_text(np.zeros((8, 8), np.uint8))
    key = started(client, source, action="paint", drawing=layout, width=64, height=48)
    status = ended(client, key)
    assert status["size"] == [64, 48] and status["drawing"] == "layout.png" and status["palette"]
    assert [each["name"] for each in status["maps"]] == source["names"]
    assert picture(client.get(f"/api/runs/{key}/maps/0")).shape == (48, 64, 3)
    assert client.get(f"/api/runs/{key}/drawing").content == base64.b64decode(layout)
    assert client.get(f"/api/runs/{key}/download").content.startswith(b"PK")
    assert client.get(f"/api/runs/{key}/preview").status_code == 204
    assert client.post(f"/api/runs/{key}/source").json()["frame"] == [0, 0, 64, 48]


def test_quick_work_passes_slow_work_which_stops_once_nobody_asks(client, photo, monkeypatch):
    def endless_for_seed_one(run, fits, planned_step=runner.planned_step):
        while run.request.seed == 1:
            run.check_wanted()
            time.sleep(0.01)
        return planned_step(run, fits)

    monkeypatch.setattr(runner, "planned_step", endless_for_seed_one)
    source = upload(client, photo)
    wanted = started(client, source, seed=1)
    abandoned = started(client, source, seed=1, patience=0.2)
    assert ended(client, started(client, source, width=32, height=32))["state"] == "done"
    for _ in range(1000):
        if client.get("/api/stored").json()["working"] == [wanted]:
            break
        time.sleep(0.01)
    assert client.get(f"/api/runs/{abandoned}").json()["state"] == "cancelled"
    assert client.get(f"/api/runs/{wanted}").json()["state"] == "working"


def test_the_time_left_follows_from_the_pace_of_the_stage(tmp_path, monkeypatch):
    upload = Upload(tmp_path, [], [], "a")
    run = Run(tmp_path, RunRequest(source="a", patience=9999), upload)
    start = time.monotonic()
    for seconds, stage, done in ((0, "Reading", 0), (30, "Training", 0), (90, "Training", 10)):
        monkeypatch.setattr(time, "monotonic", lambda seconds=seconds: start + seconds)
        run.show(Progress(stage, done, 100))
    assert run.status["secondsLeft"] == 540


@pytest.mark.parametrize(("sample", "is_photo"), [("wall-photo", True), ("bricks", False)])
def test_a_photo_is_known_by_its_picture(client, sample, is_photo):
    source = upload(client, sample_picture(sample), "a.jpg")
    assert source["camera"] == source["switches"]["straighten"] == is_photo


@pytest.mark.parametrize("sample", ["rocks", "bricks"])
def test_the_quick_preview_is_the_result_in_small(client, monkeypatch, sample):
    previews = []
    monkeypatch.setattr(Run, "show_preview", lambda _, pixels: previews.append(pixels))
    source = upload(client, sample_picture(sample), "a.jpg")
    key = started(client, source, width=1200, height=600)
    assert ended(client, key)["state"] == "done"
    (preview,) = previews
    assert preview.shape == (256, 512, 3)
    result = picture(client.get(f"/api/runs/{key}/view/0"))
    small = [resize(each.astype("float32"), (24, 48), "box").ravel() for each in (preview, result)]
    assert np.corrcoef(*small)[0, 1] > 0.7


def test_the_maps_of_two_materials_are_not_mixed_up(client, photo):
    names = ["Oak_Color.png", "Oak_Roughness.png", "Tin_Color.png", "Tin_Roughness.png"]
    response = client.post(
        "/api/sources", files=[("files", (n, photo.read_bytes())) for n in names]
    )
    assert "2 materials" in response.json()["error"]


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=9),
    lambda inner: (
        st.lists(inner, max_size=8) | st.dictionaries(st.text(max_size=6), inner, max_size=2)
    ),
    max_leaves=8,
)
POSITION = st.integers(-4, 70) | st.integers()
DRAWING = st.sampled_from(
    [png_text(np.uint8(blobs(20, 9, 1) > level) * 255) for level in (-1, 170, 255)] + ["", "AAAA"]
)
RUN_FIELDS = {
    "action": st.sampled_from(
        ["make", "paint", "edit", "fill", "retouch", "tile", "expand", "transfer", "enhance"]
    ),
    "method": st.sampled_from(["multiscale", "", "other"]),
    "seed": st.integers(-1, 2**64),
    "tile": st.sampled_from(["xy", "x", "none", "z"]),
    "novelty": st.floats(-0.1, 1.1),
    "pattern": st.sampled_from(["auto", "off", "0,16", "16,0,0,16", "0,0", "9,9,18,18", "nan,1"]),
    "crop": st.tuples(*[POSITION] * 4),
    "corners": st.just([2, 3, 60, 0, 64, 64, 0, 55]) | st.lists(POSITION, min_size=8, max_size=8),
    "scale": st.just("auto") | st.floats(-0.1, 3),
    "cover": st.floats(-1, 4),
    "relief": st.floats(-1, 30),
    "at": st.tuples(POSITION, POSITION),
    "avoid": DRAWING,
    "swatches": st.dictionaries(st.sampled_from(["ffffff", "red"]), st.tuples(POSITION, POSITION)),
    "bins": st.dictionaries(st.sampled_from(["0,1", "1,0", "9,9", "a"]), st.floats(-1, 1e7)),
    "strength": st.floats(0, 1),
    "anchor": st.tuples(st.floats(0, 1), st.floats(0, 1)),
    **dict.fromkeys(
        ("straighten", "flatten", "clean", "snap", "lossless", "prepared"), st.booleans()
    ),
}
many = settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])


def posted(client, path, body):
    """JSON as Python writes it, which allows NaN and half characters."""
    headers = {"content-type": "application/json"}
    return clean(client.post(path, content=json.dumps(body), headers=headers))


def clean(response):
    assert response.status_code in (200, 204, 400), response.text
    if response.status_code == 400:
        assert response.json()["error"]
    return response


@many
@given(data=st.data())
def test_any_run_gives_a_result_or_a_clear_refusal(client, photo, data):
    source = upload(client, photo)
    body = {"source": source["id"], "picture": source["id"], "drawing": data.draw(DRAWING)}
    body |= {side: data.draw(st.integers(1, 96)) for side in ("width", "height")}
    names = st.sampled_from(sorted(RUN_FIELDS))
    body |= {
        name: data.draw(RUN_FIELDS[name])
        for name in ["action", *data.draw(st.lists(names, max_size=3))]
    }
    if body["action"] in ("fill", "retouch") and data.draw(st.booleans()):
        body["base"] = started(client, source, width=body["width"], height=body["height"])
        ended(client, body["base"])
    body |= data.draw(st.just({}) | st.dictionaries(names, ANYTHING, max_size=1))
    answer = posted(client, "/api/runs", body).json()
    if "id" in answer:
        status = ended(client, answer["id"])
        assert status["state"] == "done" or "unexpectedly" not in status["error"], status
        for tail in ("download", "drawing", "maps/0", "view/1", "surface", "pictures/left-out"):
            clean(client.get(f"/api/runs/{answer['id']}/{tail}"))
        clean(client.post(f"/api/runs/{answer['id']}/source"))


def test_any_export_gives_a_file_or_a_clear_refusal(client, photo):
    key = started(client, upload(client, photo), width=20, height=20)
    ended(client, key)
    fields = {
        "destination": st.sampled_from(
            ["files", "glb", "mtlx", "godot", "unity", "unreal", "blender"]
        ),
        "format": st.sampled_from([None, "png", "jpg", "tga", "tif", "exr", "webp"]) | ANYTHING,
        "depth": st.sampled_from([None, 8, 16, 32]),
        "shape": st.sampled_from([None, None, "plane", "cube"]),
        "size": st.none() | st.tuples(st.integers(-1, 40), st.integers(-1, 40)),
        "name": st.text(max_size=130) | st.sampled_from(["a.png", "../a", "a.glb", "é" * 120]),
    }

    @many
    @given(st.fixed_dictionaries({}, optional=fields) | ANYTHING)
    def check(body):
        posted(client, f"/api/runs/{key}/commands", body)
        answer = posted(client, f"/api/runs/{key}/exports", body).json()
        if "path" in answer:
            assert client.get(f"/api/{answer['path']}").status_code == 200

    check()


@many
@given(data=st.data())
def test_any_upload_gives_a_source_or_a_clear_refusal(client, photo, tmp_path, data):
    endings = st.sampled_from([".png", "_color.png", "_normal.png", ".zip", ".texhop", ""])
    names = st.tuples(st.text(max_size=200), endings).map("".join)
    whole = photo.read_bytes()
    contents = st.just(whole) | st.sampled_from([b"", whole[:200], b"PK\3\4"]) | st.binary()
    files = data.draw(st.lists(st.tuples(names, contents), min_size=1, max_size=3))
    form = data.draw(st.fixed_dictionaries({}, optional={"folder": st.text(max_size=9)}))
    response = clean(client.post("/api/sources", files=[("files", f) for f in files], data=form))
    assert str(tmp_path) not in response.text
    kept = client.get("/api/stored").json()["sources"]
    assert len(list(tmp_path.glob("work/sources/*"))) == len(kept)
