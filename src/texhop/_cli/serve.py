"""The command that opens the web app."""

import sys
from pathlib import Path
from typing import Annotated

from texhop._base.errors import require_extra
from texhop._base.values import whole_number
from texhop._cli.flags import flag


def serve(
    port: Annotated[int, flag("The port on this machine; 0 takes a free one.", "N")] = 8765,
    browser: Annotated[bool, flag("Open the page.")] = True,
    data: Annotated[
        Path | None, flag("Where work is kept; by default your data folder.", "FOLDER")
    ] = None,
) -> None:
    """Open the web app, on this machine only.

    Example: texhop serve --port 8000
    """
    require_extra("web", "serve")
    from texhop._web.server import serve_forever

    serve_forever(
        whole_number("port", port, 0, 65535),
        browser,
        data,
        lambda url: print(f"texhop is at {url} (Ctrl-C stops it)", flush=True),
        lambda message: print("texhop:", message, file=sys.stderr),
    )
