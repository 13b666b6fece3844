"""This module sends the file that a command writes with `--output`, as a download."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from starlette.responses import Response


def download(name: str, suffix: str, write: Callable[[Path], object]) -> Response:
    """Have `write` make a temporary file with this suffix, and send it. The browser saves it under `name`."""
    with tempfile.TemporaryDirectory(prefix="hubmark-") as folder:
        write(path := Path(folder, f"output{suffix}"))
        content = path.read_bytes()
    headers = {"Content-Disposition": f'attachment; filename="{quote(name)}{suffix}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")
