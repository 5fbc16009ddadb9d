"""Choosing a file's decoder by how it starts, whatever its extension."""

from dataclasses import replace

from texhop._base.errors import InputError
from texhop._images.formats import dds, heif, jpeg, png, psd, tiff
from texhop._images.formats.decoded import Decoded, File
from texhop._images.formats.general import decode

_START_BYTES = 512
_PLUGINS = {b"v/1\x01": "openexr", b"GIF8": "gif", b"#?RADIANCE": "hdr"}
_RAW_SUFFIXES = (".dng", ".cr2", ".cr3", ".nef", ".arw", ".raf", ".orf", ".rw2", ".pef", ".srw")
"""Most are TIFFs, whose first image is only a thumbnail."""
_UNSUPPORTED = {
    "a KTX texture": (b"\xabKTX",),
    "a compressed GPU texture": (b"\x13\xab\xa1\x5c", b"PVR\x03", b"PKM ", b"sB\x13\0", b"VTF\0"),
    "an engine's own asset": (b"\xc1\x83\x2a\x9e", b"UnityFS", b"GST2", b"RSRC", b"glTF"),
    "a painting program's own file": (b"gimp xcf", b"\0\xffKA", b"PDN3", b"CSFCHUNK", b"\x89HDF"),
    "a Blender file": (b"BLENDER",),
    "a PDF or PostScript page": (b"%PDF", b"%!PS"),
    "a vector drawing or other XML": (b"<svg", b"<?xml"),
    "a QOI image": (b"qoif",),
    "a PCX image": (b"\x0a\x05\x01",),
    "a PAM image": (b"P7\n",),
    "a JPEG XR image": (b"II\xbc",),
    "a NumPy file": (b"\x93NUMPY",),
    "an icon set": (b"icns",),
    "a video": (b"\x1a\x45\xdf\xa3",),
}
_ARCHIVES = (b"7z\xbc\xaf", b"Rar!", b"\x1f\x8b", b"\xfd7zXZ", b"BZh", b"\x28\xb5\x2f\xfd")


def decode_file(file: File) -> Decoded:
    if file.path.is_dir():
        raise InputError(f"{file.label} is a folder, but one image is needed; name a file in it")
    try:
        with file.path.open("rb") as stream:
            start = stream.read(_START_BYTES)
        return _decode(file, start)
    except OSError as error:
        raise InputError(f"cannot read {file.label}: {error.strerror}; check the name") from error
    except UnicodeDecodeError as error:
        raise file.damaged("its text is not valid") from error


def _decode(file: File, start: bytes) -> Decoded:
    if not start:
        raise InputError(f"{file.label} is empty (0 bytes); export or copy it again")
    if start.startswith(png.SIGNATURE):
        return png.decode_png(file)
    if start.startswith(jpeg.SIGNATURE):
        return jpeg.decode_jpeg(file)
    if start.startswith(dds.SIGNATURE):
        return dds.decode_dds(file)
    if start.startswith(psd.SIGNATURE):
        return psd.decode_psd(file)
    if heif.is_heif(start):
        return heif.decode_heif(file, start)
    _refuse_other_kinds(file, start)
    if start.startswith(tiff.SIGNATURES):
        return tiff.decode_tiff(file)
    plugin = next((name for magic, name in _PLUGINS.items() if start.startswith(magic)), "")
    decoded = decode(file, plugin)
    if plugin == "gif" and decoded.pixels[..., -1].all():  # only OpenImageIO gave it an alpha
        return replace(decoded, pixels=decoded.pixels[..., :3])
    return decoded


def _refuse_other_kinds(file: File, start: bytes) -> None:
    if file.path.suffix.lower() in _RAW_SUFFIXES:
        raise file.unsupported("a camera's raw data", "develop it, and save it as TIFF or JPEG")
    if start.startswith(b"PK\x03\x04"):
        raise InputError(f"{file.label} is a zip, but one image is needed; unzip it")
    if start.startswith(_ARCHIVES):
        raise file.unsupported("an archive that is no zip", "unpack it, and give the folder")
    if start[4:8] == b"ftyp":
        raise file.unsupported("a video", "save one frame of it as PNG")
    for what, signatures in _UNSUPPORTED.items():
        if start.startswith(signatures):
            raise file.unsupported(what)
