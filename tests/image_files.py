"""Image files of the kinds that Pillow does not write, and what texhop says as it reads them."""

import struct
import zipfile
import zlib

import numpy as np
import OpenImageIO as oiio

from texhop._base.running import collected_notices
from texhop._pipeline.sources import read_source


def write_with_names(path, pixels, names=None, **attributes):
    pixels = np.ascontiguousarray(np.atleast_3d(pixels))
    kind = {"float16": "half", "float32": "float", "int32": "int", "uint32": "uint"}.get(
        pixels.dtype.name, pixels.dtype.name
    )
    spec = oiio.ImageSpec(pixels.shape[1], pixels.shape[0], pixels.shape[2], kind)
    if names:
        spec.channelnames, spec.alpha_channel = tuple(names), -1
    for name, value in attributes.items():
        spec[name] = value
    output = oiio.ImageOutput.create(str(path))
    assert output.open(str(path), spec) and output.write_image(pixels) and output.close()
    return path


def stored_values(path):
    """The numbers in a file, with nothing converted."""
    config = oiio.ImageSpec()
    config["oiio:UnassociatedAlpha"] = 1
    image = oiio.ImageInput.open(str(path), config)
    return image.read_image(image.spec().format)


def write_tiff(path, pixels, photometric, extras=(), palette=None):
    """Uncompressed and little-endian, with exactly these tags."""
    height, width, channels = pixels.shape
    body = pixels.tobytes()
    shorts = {256: [width], 257: [height], 258: [8 * pixels.itemsize] * channels, 259: [1]}
    shorts |= {262: [photometric], 273: [8], 277: [channels], 278: [height], 279: [len(body)]}
    if palette is not None:
        shorts[320] = (palette.T.astype(int) * 257).ravel()
    if extras:
        shorts[338] = extras
    entries = b""
    for tag, values in sorted(shorts.items()):
        data = struct.pack(f"<{len(values)}H", *values).ljust(4, b"\0")
        if len(data) > 4:
            body, data = body + data, struct.pack("<I", 8 + len(body))
        entries += struct.pack("<HHI", tag, 3, len(values)) + data
    header = b"II*\0" + struct.pack("<I", 8 + len(body))
    path.write_bytes(header + body + struct.pack("<H", len(shorts)) + entries + bytes(4))
    return path


def png_chunks(path):
    """Each kind of chunk, with the data of all of that kind. Checksums are verified."""
    data, position, chunks = path.read_bytes(), 8, {}
    while position < len(data):
        end = position + 8 + int.from_bytes(data[position : position + 4])
        assert zlib.crc32(data[position + 4 : end]) == int.from_bytes(data[end : end + 4])
        kind = data[position + 4 : position + 8].decode()
        chunks[kind] = chunks.get(kind, b"") + data[position + 8 : end]
        position = end + 4
    return chunks


def write_zip(path, files):
    """`files` maps each inner name to a path or to bytes."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content if isinstance(content, bytes) else content.read_bytes())
    return path


def understand(source, roles=None):
    """Each map's info by name, each map as a result would hold it, and all the notices."""
    with collected_notices() as said:
        exemplar = read_source(source, roles)
    pairs = list(zip(exemplar.infos, exemplar.sheets[0].maps, strict=True))
    infos = {info.name: info for info, _ in pairs}
    maps = {info.name: info.for_user(pixels) for info, pixels in pairs}
    return infos, maps, " | ".join(map(str, said))


def understand_one(source):
    infos, maps, said = understand(source)
    return *infos.values(), *maps.values(), said
