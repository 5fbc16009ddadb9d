"""Finding the images and materials in a library of folders and zips."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from texhop._base.errors import InputError
from texhop._base.records import record
from texhop._base.running import collected_notices, notice
from texhop._images.materials.archive import Member, members
from texhop._images.materials.folders import (
    image_files,
    images_by_folder,
    is_preview_folder,
    listed,
    visible_entries,
)
from texhop._images.materials.grouping import material_groups
from texhop._images.materials.names import parsed_name
from texhop._images.materials.roles import has_backdrop, looks_grey
from texhop._images.read import read_image

RECORD = ".texhop-batch.json"
"""A batch keeps this file in its output folder."""

_MOST_STRAYS = 4
"""Loose pictures beside a material that are opened, to see if they belong to it."""

File = Path | Member


@record
class Item:
    name: str
    """Unique in the library, with forward slashes on every system."""
    files: tuple[File, ...]
    is_material: bool
    folder: Path
    """Where its result goes within the output."""
    problem: str = ""
    """Why it cannot be made, if that is known already."""


def library_items(root: Path, leave_out: Path, folder: Path = Path()) -> Iterator[Item]:
    """Earlier batches' output folders are left out too."""
    images = image_files(root / folder)
    label = f"{folder.as_posix()}/" if folder.parts else ""
    items = list(_items(images, folder, label))
    yield from items
    above = (root / folder).resolve()
    for entry in visible_entries(root / folder):
        if entry.suffix.lower() == ".zip" and entry.is_file():
            yield from zip_items(entry, folder / _folder_name(entry), f"{label}{entry.name}/")
        elif not entry.is_dir() or entry.resolve() == leave_out.resolve():
            continue
        elif is_preview_folder(Path(entry.name)) and _lies_beside_maps(entry, items):
            notice("files-skipped", f"skipped the previews in {entry}")
        elif not above.is_relative_to(entry.resolve()) and not (entry / RECORD).exists():
            yield from library_items(root, leave_out, folder / entry.name)


def _lies_beside_maps(previews: Path, items: Sequence[Item]) -> bool:
    beside = (entry for entry in visible_entries(previews.parent) if entry != previews)
    return bool(items) or any(entry.is_dir() for entry in beside)


def _folder_name(archive: Path) -> str:
    """A zip's results go in a folder named after it, unless it was also unpacked there."""
    return f"{archive.stem}_zip" if archive.with_suffix("").exists() else archive.stem


def zip_items(archive: Path, folder: Path, label: str) -> Iterator[Item]:
    """A zip is a folder, except that the maps of a single material do not keep their depth."""
    try:
        folders = images_by_folder(members(archive))
    except InputError as error:
        yield Item(label.rstrip("/") or archive.name, (archive,), False, folder, str(error))
        return
    if not folders:
        notice("files-skipped", f"skipped {archive}, which holds no images")
    items = [
        item
        for inner, images in folders.items()
        for item in _items(images, folder / inner, f"{label}{inner}/" if inner.parts else label)
    ]
    materials = [item for item in items if item.is_material]
    if len(materials) != 1 or not label:
        yield from items
        return
    yield Item(label.rstrip("/"), materials[0].files, True, folder)
    above = [item for item in items if item.folder in materials[0].folder.parents]
    if above:
        notice(
            "files-skipped",
            f"skipped as previews in {archive}: {listed(item.files[0].name for item in above)}",
        )
    yield from (item for item in items if not item.is_material and item not in above)


def _items(images: Sequence[File], folder: Path, label: str) -> Iterator[Item]:
    """One folder's materials, and then its other pictures. `label` begins their names."""
    by_name = {image.name: image for image in images}
    materials = material_groups(by_name, own_folder=bool(label))
    loose = sorted(set(by_name).difference(*materials))
    if len(materials) == 1 and 0 < len(loose) <= _MOST_STRAYS:
        some_map = by_name[max(materials[0], key=lambda name: parsed_name(name).is_map)]
        unknown = [name for name in loose if not parsed_name(name).is_map]
        strays = [name for name in unknown if _belongs(by_name[name], some_map)]
        materials[0] += strays
        loose = [name for name in loose if name not in strays]
    for names in materials:
        is_whole_folder = label and len(names) == len(images)
        name = label if is_whole_folder else f"{label}{names[0]} etc."
        yield Item(name, tuple(by_name[name] for name in names), True, folder)
    for name in loose:
        yield Item(label + name, (by_name[name],), False, folder)


def _belongs(image: File, some_map: File) -> bool:
    """Whether a picture of another name is a material's preview, or one more of its data maps."""
    try:
        with collected_notices():  # these, and errors, can wait until the picture is made
            pixels, _ = read_image(image)
            if has_backdrop(pixels):
                return True
            return looks_grey(pixels) and pixels.shape[:2] == read_image(some_map)[0].shape[:2]
    except InputError:
        return False
