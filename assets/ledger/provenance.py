"""Who is writing to the record, when, and with which hubmark."""

import getpass
import os
from datetime import datetime
from functools import cache
from importlib import metadata

from assets.core import clock


def user() -> str:
    try:
        return os.environ.get("HUBMARK_USER") or getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return f"uid {os.getuid()}"


def utc_now() -> datetime:
    return clock.now().replace(tzinfo=None)


@cache
def version() -> str:
    return metadata.version("hubmark")
