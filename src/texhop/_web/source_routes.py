"""The routes that open a source and show it."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Form, Response, UploadFile

from texhop._base.errors import InputError
from texhop._images.read import read_image
from texhop._images.write import encoded
from texhop._web.pictures import cached, media_type, shrunk
from texhop._web.runs import Run
from texhop._web.samples import sample_picture, sample_source
from texhop._web.uploads import Upload, copied, received
from texhop._web.workspace import Shelf

_PICTURE_SIDE = 1024


def image_response(image: bytes) -> Response:
    return Response(image, media_type=media_type(image))


def source_routes(uploads: Shelf[Upload], runs: Shelf[Run]) -> APIRouter:
    routes = APIRouter(prefix="/api")

    def opened(store: Callable[[Path], Upload], **own_facts: Any) -> dict[str, Any]:
        with uploads.new_folder() as folder:
            upload = store(folder)
            upload.read()
            upload.facts |= own_facts
            upload.save()
        uploads.add(upload)
        return upload.facts

    def view_file(key: str) -> Path:
        upload = uploads.get(key)
        if not upload.facts["picture"]:
            raise InputError("this model holds no picture of its source")
        return upload.view_file

    @routes.post("/sources")
    def open_files(
        files: list[UploadFile], folder: Annotated[str | None, Form()] = None
    ) -> dict[str, Any]:
        streams = [(file.filename, file.file) for file in files]
        return opened(lambda place: received(place, streams, folder))

    @routes.post("/samples/{name}")
    def open_sample(name: str) -> dict[str, Any]:
        source = sample_source(name)
        return opened(lambda place: copied(place, source, str(source), name))

    @routes.post("/sample")
    def open_rocks() -> dict[str, Any]:
        return open_sample("rocks")

    @routes.get("/samples/{name}/thumbnail")
    def sample_thumbnail(name: str) -> Response:
        return image_response(sample_picture(name).read_bytes())

    @routes.post("/runs/{key}/source")
    def continue_from(key: str) -> dict[str, Any]:
        run = runs.get(key)
        action = run.first_action

        def store(place: Path) -> Upload:
            upload = copied(place, run.result, run.argument, f"{run.upload.title}_{action}")
            upload.recipe = run.recipe
            upload.steps = (*run.upload.steps, action)
            return upload

        return opened(store, label=run.upload.facts["label"])

    @routes.get("/sources/{key}/view")
    def source_view(key: str) -> Response:
        return image_response(view_file(key).read_bytes())

    @routes.get("/sources/{key}/picture")
    def source_picture(key: str) -> Response:
        view = view_file(key)

        def small_png() -> bytes:
            return encoded(shrunk(read_image(view)[0], _PICTURE_SIDE))

        return image_response(cached(view.with_name("picture.png"), small_png))

    return routes
