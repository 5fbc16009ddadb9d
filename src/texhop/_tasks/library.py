"""Finding the images and materials in a library of folders."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from texhop._images.material import image_files, parsed_name, visible_entries


@dataclass(frozen=True)
class Item:
    name: str
    """Unique in the library."""
    files: tuple[Path, ...]
    is_material: bool
    folder: Path
    """Where it lies within the library, and so where its result goes within the output."""


def library_items(root: Path, leave_out: Path, folder: Path = Path()) -> Iterator[Item]:
    """Maps that share a name before their role are a material; other images stand alone.

    A subfolder with just one material gives it all its images, known maps or not.
    """
    images = image_files(root / folder)
    groups = defaultdict(list)
    for path in images:
        stem, role = parsed_name(path.name)
        if role and role != "skip":
            groups[stem].append(path)
    materials = {
        stem: paths
        for stem, paths in groups.items()
        if len({parsed_name(path.name)[1] for path in paths}) > 1
    }
    if len(materials) == 1 and folder.parts:
        yield Item(f"{folder.as_posix()}/", tuple(images), True, folder)
    else:
        for stem, paths in materials.items():
            yield Item((folder / f"{stem}*").as_posix(), tuple(paths), True, folder)
        for path in images:
            if not any(path in paths for paths in materials.values()):
                yield Item((folder / path.name).as_posix(), (path,), False, folder)
    for entry in visible_entries(root / folder):
        above = (root / folder).resolve()
        if (
            entry.is_dir()
            and entry.resolve() != leave_out.resolve()
            and not above.is_relative_to(entry.resolve())
        ):
            yield from library_items(root, leave_out, folder / entry.name)
