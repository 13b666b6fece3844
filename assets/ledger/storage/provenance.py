"""This module says who is writing to the record, at what time, and with which version of hubmark."""

import getpass
import os
from datetime import datetime
from functools import cache
from importlib import metadata

from assets.core import clock


def user() -> str:
    """Return the name to record for the current user: `HUBMARK_USER` if it is set, or else the login name."""
    try:
        return os.environ.get("HUBMARK_USER") or getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return f"uid {os.getuid()}"


def identified_by() -> str:
    """Say where the name that `user` returns came from."""
    return "HUBMARK_USER" if os.environ.get("HUBMARK_USER") else "login"


def utc_now() -> datetime:
    return clock.now().replace(tzinfo=None)


@cache
def version() -> str:
    return metadata.version("hubmark")
