"""A source that the page has opened: an image or several, a material, or a model file."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from texhop._analysis.photo_signs import looks_like_a_photo
from texhop._base.errors import InputError
from texhop._base.running import collected_notices, running
from texhop._images.maps import Exemplar
from texhop._images.materials.grouping import material_groups
from texhop._images.read import SUFFIXES
from texhop._pipeline.advice import could_be_photo
from texhop._pipeline.modelfile import is_model_file
from texhop._pipeline.plan import Plan
from texhop._pipeline.steps import STEPS, SWITCHES
from texhop._web.notices import notice_facts
from texhop._web.pictures import displayable, distinct_spots, quick_image
from texhop._web.recipes import Recipe, gathering
from texhop._web.workspace import MOST_UPLOAD_FILES, Stored, in_plain_words, plain_name

FILES = "material"
"""The folder that an upload's files are kept in."""
_VIEW_SIDE = 4096
"""A source is shown at up to this many pixels a side. More zooms deeper, and opens slower."""
_LOOK_COUNT = 4

NamedStream = tuple[str | None, IO[bytes]]


@dataclass
class Upload(Stored):
    paths: list[Path]
    """What the tasks take: one file, one material's folder, or several pictures to pool."""
    arguments: list[str]
    """What the command line would call each of those."""
    title: str
    """The start of its results' names."""
    recipe: Recipe = field(default_factory=Recipe)
    steps: tuple[str, ...] = ()
    """The actions that made it from the user's own files."""
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    def source(self) -> Path | list[Path]:
        return self.paths[0] if len(self.paths) == 1 else self.paths

    @property
    def view_file(self) -> Path:
        return self.folder / "view"

    def in_plain_words(self, message: str) -> str:
        return in_plain_words(message, self.folder / FILES, self.folder)

    def save(self) -> None:
        self.save_record(
            {
                "paths": [path.relative_to(self.folder).as_posix() for path in self.paths],
                "arguments": self.arguments,
                "title": self.title,
                "recipe": self.recipe.to_json(),
                "steps": self.steps,
                "facts": self.facts,
            }
        )

    @classmethod
    def revived(cls, folder: Path, record: dict[str, Any]) -> "Upload":
        paths = [folder / path for path in record["paths"]]
        recipe, steps = Recipe.from_json(record["recipe"]), tuple(record["steps"])
        return cls(
            folder, paths, record["arguments"], record["title"], recipe, steps, record["facts"]
        )

    def read(self) -> None:
        """Check that the files are a source, and gather what the page shows of it."""
        try:
            with running(), collected_notices() as notices:
                plan = Plan.of(self.source, None, {})
        except InputError as error:
            raise InputError(self.in_plain_words(str(error))) from error
        exemplar = plan.exemplar or getattr(plan.fitted().synthesizer, "exemplar", None)
        is_folder = self.paths[0].is_dir()
        names = [each.name for each in (plan.outputs.infos if is_folder else self.paths)]
        frame, is_photo = plan.frame, not self.steps and _is_camera_photo(plan)
        self.facts = {
            "id": self.key,
            "names": names,
            "title": self.title,
            "label": f"{self.title} ({len(names)} maps)" if is_folder else ", ".join(names),
            "steps": self.steps,
            "frame": [frame.x, frame.y, frame.width, frame.height],
            "material": plan.outputs.is_material,
            "roles": [info.role for info in plan.outputs.infos],
            "pooled": len(self.paths) > 1,
            "model": plan.method if is_model_file(self.source) else None,
            "camera": is_photo,
            "switches": {name: is_photo and STEPS[name].is_for_photos for name in SWITCHES},
            "photoSwitches": [name for name in SWITCHES if STEPS[name].is_for_photos],
            "picture": exemplar is not None,
            "spots": [[(index + 0.5) / _LOOK_COUNT] * 2 for index in range(_LOOK_COUNT)],
            **notice_facts(notices, self.in_plain_words),
        }
        if exemplar:
            self._keep_view(exemplar)

    def _keep_view(self, exemplar: Exemplar) -> None:
        view = displayable(exemplar.sheets[0].maps[0], exemplar.infos[0], _VIEW_SIDE)
        self.view_file.write_bytes(quick_image(view))
        self.facts["spots"] = distinct_spots(view, _LOOK_COUNT)


def _is_camera_photo(plan: Plan) -> bool:
    """By its tags or, since most photos on the web have lost those, by the picture."""
    if plan.exemplar is None or plan.outputs.is_material:
        return False
    info, pixels = plan.exemplar.infos[0], plan.exemplar.sheets[0].maps[0]
    return bool(info.tags.camera) or (could_be_photo(info) and looks_like_a_photo(pixels))


def received(folder: Path, files: Sequence[NamedStream], folder_name: str | None) -> Upload:
    """Store the files in `folder`. `folder_name` is the folder that the user chose, if any."""
    if not 1 <= len(files) <= MOST_UPLOAD_FILES:
        raise InputError(f"that is {len(files)} files; choose 1 to {MOST_UPLOAD_FILES}")
    kept = folder / FILES
    kept.mkdir()
    for name, stream in files:
        path = kept / plain_name(name)
        if path.exists():
            raise InputError(f"two files are named {path.name}; rename one")
        with path.open("wb") as file:
            shutil.copyfileobj(stream, file)
    paths = sorted(kept.iterdir())
    own_folder = plain_name(folder_name) if folder_name else None
    images = [path.name for path in paths if path.suffix.lower() in SUFFIXES]
    materials = material_groups(images)
    if len(materials) > 1:
        firsts = ", ".join(names[0] for names in materials)
        raise InputError(f"those are {len(materials)} materials ({firsts}); open one at a time")
    if materials and own_folder:
        return Upload(folder, [kept], [own_folder], own_folder)
    if materials:
        title = _shared_start(materials[0]) or "material"
        return Upload(folder, [kept], [f"{title}_maps"], title, gathering(images, f"{title}_maps"))
    if own_folder and images:  # what else lies in a folder of pictures is not meant as a source
        paths = [kept / name for name in images]
    arguments = [str(Path(own_folder or "", path.name)) for path in paths]
    return Upload(folder, paths, arguments, paths[0].stem)


def copied(folder: Path, original: Path, argument: str, title: str) -> Upload:
    """Store a copy of a file, or of a material's folder, that is on this machine already."""
    kept = folder / FILES
    if original.is_dir():
        shutil.copytree(original, kept)
        return Upload(folder, [kept], [argument], title)
    kept.mkdir()
    return Upload(folder, [Path(shutil.copy(original, kept))], [argument], title)


def _shared_start(names: Sequence[str]) -> str:
    """The whole words that all names begin with."""
    parts = re.split(r"([\W_]+)", names[0])  # words, and what stands between them
    while parts and not all(name.startswith("".join(parts)) for name in names):
        parts.pop()
    if len(parts) % 2:  # it ends in a word, which may go on in another name
        parts.pop()
    return "".join(parts[:-1])
