"""Finding a material's files in a folder or a zip."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePath, PurePosixPath

from texhop._base.errors import InputError
from texhop._base.running import notice
from texhop._images.materials.archive import Member, members
from texhop._images.materials.names import parsed_side_by_side
from texhop._images.read import SUFFIXES

_PREVIEW_FOLDERS = ("preview", "previews", "thumbs", "thumbnails")
_MOST_LISTED = 12
"""Names that a message spells out."""


def listed(names: Iterable[object]) -> str:
    texts = [str(name) for name in names]
    more = f" and {len(texts) - _MOST_LISTED} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


def is_image_name(name: str) -> bool:
    return PurePosixPath(name).suffix.lower() in SUFFIXES


def is_preview_folder(folder: PurePath) -> bool:
    return any(part.lower() in _PREVIEW_FOLDERS for part in folder.parts)


def visible_entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}; check the folder") from error


def image_files(folder: Path) -> list[Path]:
    return [path for path in visible_entries(folder) if is_image_name(path.name) and path.is_file()]


def folder_maps(folder: Path) -> tuple[dict[str, Path], list[str]]:
    """The images by name, and the names of all else."""
    images = {path.name: path for path in image_files(folder)}
    others = [path.name for path in visible_entries(folder) if path.name not in images]
    if not images:
        inner = [folder / name for name in others if (folder / name).is_dir()]
        hint = f", such as {inner[0]}" if inner else ""
        raise InputError(f"{folder} holds no images; give a folder with one material's maps{hint}")
    if others:
        notice("files-skipped", f"skipped what is not an image in {folder}: {listed(others)}")
    return images, others


def images_by_folder(files: Iterable[Member]) -> dict[PurePosixPath, list[Member]]:
    """Folders of previews are left out, unless there are no others."""
    folders = defaultdict(list)
    for member in files:
        if is_image_name(member.name):
            folders[member.path.parent].append(member)
    real = {folder: images for folder, images in folders.items() if not is_preview_folder(folder)}
    return real or dict(folders)


def zip_maps(path: Path) -> tuple[dict[str, Member], list[str]]:
    """As `folder_maps`. Vendors put the maps at any depth, and previews beside or above them."""
    files = members(path)
    folders = images_by_folder(files)
    if not folders:
        raise InputError(f"{path} holds no images; give a zip with one material's maps")
    with_maps = [folder for folder, images in folders.items() if _kinds(images)] or list(folders)
    kinds = [kind for folder in with_maps for kind in _kinds(folders[folder])]
    images = [member for folder in with_maps for member in folders[folder]]
    are_apart = len(set(kinds)) < len(kinds) or len({each.name for each in images}) < len(images)
    if are_apart:
        raise InputError(
            f"{path} holds maps in several folders ({listed(with_maps)}); "
            "use texhop batch, or unzip it and give one folder"
        )
    others = [str(member.path) for member in sorted(set(files) - set(images))]
    if others:
        notice("files-skipped", f"skipped what is not a map in {path}: {listed(others)}")
    return {member.name: member for member in images}, others


def _kinds(images: list[Member]) -> set[str]:
    """Kinds that are named beyond doubt, unlike a preview that is called Brushed_Metal.png."""
    parsed = parsed_side_by_side([member.name for member in images]).values()
    kinds = {each.kind for each in parsed if each.is_map}
    return (
        kinds if len(kinds) > 1 or any(each.is_map and each.is_sure for each in parsed) else set()
    )
