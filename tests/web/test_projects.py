"""A project file may come from anyone: it opens whole, or is refused with nothing kept."""

import io
import json
import zipfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from texhop._web.server import _own_folder, create_app

FIXTURE = Path(__file__).with_name("fixtures") / "format1.texhop-project"
with zipfile.ZipFile(FIXTURE) as fixture:
    MEMBERS = {name: fixture.read(name) for name in fixture.namelist()}


def packed(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def edited(path, value):
    manifest = inner = json.loads(MEMBERS["project.json"])
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return packed(MEMBERS | {"project.json": json.dumps(manifest)})


def opened(client, data):
    return client.post("/api/projects/open", files={"file": ("a.texhop-project", data)})


def test_the_fixture_opens_whole(client):
    project = opened(client, FIXTURE.read_bytes()).json()
    manifest = json.loads(MEMBERS["project.json"])
    assert project["work"] | {"source": "1"} == manifest["work"]
    for number, result in enumerate(project["results"], 1):
        (name,) = manifest["results"][number - 1]["names"]
        download = client.get(f"/api/runs/{result['id']}/download")
        assert download.content == MEMBERS[f"results/{number}/{name}"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lambda: b"words", "no texhop project"),
        (lambda: FIXTURE.read_bytes()[:-40], "damaged"),
        (lambda: packed({"project.json": MEMBERS["project.json"]}), "damaged"),
        (lambda: packed(MEMBERS | {"project.json": "[" * 100_000}), "damaged"),
        (lambda: packed(MEMBERS | {"project.json": " " * 2**25}), "more than a project may"),
        (lambda: packed(MEMBERS | {"sources/1/a.png": b"words"}), "a.png is"),
        (lambda: edited(["format"], 2), "later texhop"),
        (lambda: edited(["sources", "1", "names"], ["../../a.png"]), "plain file name"),
        (lambda: edited(["results", 0, "name"], "/a"), "plain file name"),
        (lambda: edited(["work", "width"], 10**6), "work.width"),
        (lambda: edited(["work", "source"], "7"), "damaged"),
        (lambda: edited(["results", 0, "commands"], ["echo"]), "not permitted"),
    ],
)
def test_a_bad_project_is_refused_and_leaves_nothing(client, tmp_path, data, words):
    assert words in opened(client, data()).json()["error"]
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


def places_in(value, path=()):
    pairs = value.items() if isinstance(value, dict) else ()
    for key, inner in enumerate(value) if isinstance(value, list) else pairs:
        yield (*path, key)
        yield from places_in(inner, (*path, key))


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(list(places_in(json.loads(MEMBERS["project.json"])))),
    st.sampled_from([None, True, -1, 0.5, 1e308, "", "x", "\ud800", [], {}]),
)
def test_any_changed_value_opens_or_is_refused(client, path, value):
    response = opened(client, edited(path, value))
    assert "work" in response.json() if response.status_code == 200 else response.json()["error"]


def test_a_restart_deletes_only_its_own_unfinished_folders(tmp_path):
    for name in ("a" * 24, "mine"):
        (tmp_path / "runs" / name).mkdir(parents=True)
    create_app(tmp_path)
    assert [each.name for each in tmp_path.glob("runs/*")] == ["mine"]


def test_a_second_server_leaves_the_firsts_folder_alone(tmp_path):
    said = []
    with _own_folder(tmp_path, said.append) as first, _own_folder(tmp_path, said.append) as second:
        assert tmp_path in first.parents and tmp_path not in second.parents
    assert len(said) == 1 and "another texhop serve" in said[0]
