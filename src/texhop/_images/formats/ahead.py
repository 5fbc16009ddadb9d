"""Decoding files on another thread before they are asked for, while the command still imports."""

import contextlib
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from texhop._base.errors import Notice
from texhop._base.running import collected_notices, pass_on
from texhop._images.formats.decoded import Decoded, File
from texhop._images.formats.identify import decode_file

_started: dict[File, Future[tuple[Decoded, list[Notice]]]] = {}


@contextlib.contextmanager
def decoding_ahead(files: Iterable[File]) -> Iterator[None]:
    """Within the block, `decoded_file` finds these done or under way."""
    decoder = ThreadPoolExecutor(1, "texhop")
    try:
        for file in dict.fromkeys(files):
            _started[file] = decoder.submit(_decode_quietly, file)
        yield
    finally:
        decoder.shutdown(wait=False, cancel_futures=True)
        _started.clear()


def _decode_quietly(file: File) -> tuple[Decoded, list[Notice]]:
    with collected_notices() as said:
        return decode_file(file), said


def decoded_file(file: File) -> Decoded:
    """The same result, notices and errors, whether or not it was started ahead."""
    future = _started.pop(file, None)
    if future is None or future.cancel():
        return decode_file(file)
    decoded, said = future.result()
    for message in said:
        pass_on(message)
    return decoded
