"""Turning away requests that do not come from the page itself."""

import re
from collections.abc import Awaitable, Callable

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from texhop._web.workspace import MOST_UPLOAD_BYTES

_MOST_JSON_BYTES = 16 * 2**20
_TAKE_FILES = "/api/sources", "/api/projects/open"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def refusal(status: int, message: str) -> JSONResponse:
    printable = message.encode(errors="replace").decode()  # JSON may bring half a character
    return JSONResponse({"error": printable}, status)


async def guard(request: Request, proceed: Callable[[Request], Awaitable[Response]]) -> Response:
    """Host stops a rebound DNS name from reading; Origin stops another site from posting."""
    host = request.headers.get("host", "")
    if not re.fullmatch(r"(127\.0\.0\.1|localhost)(:\d+)?", host):
        return refusal(403, "texhop answers only at 127.0.0.1 and localhost")
    if request.headers.get("origin", f"http://{host}") != f"http://{host}":
        return refusal(403, "texhop answers only its own page")
    length = request.headers.get("content-length", "0")
    if "transfer-encoding" in request.headers or not length.isdecimal():
        return refusal(411, "a request must state its length")
    limit = MOST_UPLOAD_BYTES if request.url.path in _TAKE_FILES else _MOST_JSON_BYTES
    if int(length) > limit:
        return refusal(413, f"that is more than {limit >> 20} MB; use the command line for it")
    response = await proceed(request)
    response.headers.update(_HEADERS)
    return response
