"""This module says who is writing to the record, at what time, and with which version of hubmark."""

import getpass
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from functools import cache
from importlib import metadata
from typing import NamedTuple

from assets.core import clock


class Identity(NamedTuple):
    """This is a user's name, with the source from which hubmark learned it."""

    user: str
    identified_by: str


_acting: ContextVar[Identity | None] = ContextVar("acting", default=None)


@contextmanager
def acting_as(identity: Identity) -> Iterator[None]:
    """Record the work of the `with` block under this identity. Other threads keep their own identities."""
    token = _acting.set(identity)
    try:
        yield
    finally:
        _acting.reset(token)


def identity() -> Identity:
    """Return the identity that `acting_as` has set. Without one, use `HUBMARK_USER`, or else the login name."""
    if acting := _acting.get():
        return acting
    if name := os.environ.get("HUBMARK_USER"):
        return Identity(name, "HUBMARK_USER")
    try:
        return Identity(getpass.getuser(), "login")
    except (KeyError, OSError):  # A container's user may have no name.
        return Identity(f"uid {os.getuid()}", "login")


def user() -> str:
    """Return the name to record for the current user."""
    return identity().user


def identified_by() -> str:
    """Say where the name that `user` returns came from."""
    return identity().identified_by


def utc_now() -> datetime:
    return clock.now().replace(tzinfo=None)


@cache
def version() -> str:
    return metadata.version("hubmark")
