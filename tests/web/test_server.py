import pytest
from fastapi.testclient import TestClient

from texhop._web.server import create_app


@pytest.fixture
def client(tmp_path):
    with TestClient(create_app(tmp_path / "work"), base_url="http://127.0.0.1:8765") as client:
        yield client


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
    first, *_ = (upload(client, photo) for _ in range(12))
    assert len(list((tmp_path / "work/sources").iterdir())) == 8
    assert "no longer stored" in client.get(f"/api/sources/{first['id']}/picture").json()["error"]
