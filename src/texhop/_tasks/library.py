"""Finding the images and materials in a library of folders."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from texhop._images.material import image_files, visible_entries
from texhop._images.names import parsed_name, parsed_together

RECORD = ".texhop-batch.json"
"""A batch keeps this file in its output folder."""


@dataclass(frozen=True)
class Item:
    name: str
    """Unique in the library."""
    files: tuple[Path, ...]
    is_material: bool
    folder: Path
    """Where it lies within the library, and so where its result goes within the output."""


def _materials(images: Sequence[Path], *, own_folder: bool) -> list[list[Path]]:
    """Maps that share a name before their kind, with the other files that are named after them.

    Maps with bare names, such as albedo.png, take all unknown files in a folder of their own.
    """
    names = {path: parsed_name(path.name) for path in images}
    groups = defaultdict(list)
    for path, name in names.items():
        if name.kind not in ("", "skip"):
            groups[name.material].append(path)
    for path, name in names.items():
        owners = [stem for stem in groups if name.belongs_to(stem) and (stem or own_folder)]
        if name.kind in ("", "skip") and owners:
            groups[max(owners, key=len)].append(path)

    def kinds(paths: list[Path]) -> set[str]:
        return {name.kind for name in parsed_together([path.name for path in paths]).values()}

    return [sorted(paths) for paths in groups.values() if len(kinds(paths) - {"", "skip"}) > 1]


def library_items(root: Path, leave_out: Path, folder: Path = Path()) -> Iterator[Item]:
    """Earlier batches' output folders are left out too."""
    images = image_files(root / folder)
    materials = _materials(images, own_folder=bool(folder.parts))
    for paths in materials:
        whole = folder.parts and len(paths) == len(images)
        name = f"{folder.as_posix()}/" if whole else f"{(folder / paths[0].name).as_posix()} etc."
        yield Item(name, tuple(paths), True, folder)
    for path in sorted(set(images).difference(*materials)):
        yield Item((folder / path.name).as_posix(), (path,), False, folder)
    above = (root / folder).resolve()
    for entry in visible_entries(root / folder):
        if (
            entry.is_dir()
            and entry.resolve() != leave_out.resolve()
            and not above.is_relative_to(entry.resolve())
            and not (entry / RECORD).exists()
        ):
            yield from library_items(root, leave_out, folder / entry.name)
