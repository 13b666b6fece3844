"""This module reads the form of a POST. It stops reading as soon as the form is too large."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import Message

from assets.intake import limits

_BYTES_OF_FIELDS = 256 * 1024
_MOST_FILES = 50


@asynccontextmanager
async def read_form(request: Request, takes_files: bool) -> AsyncIterator[FormData]:
    """Yield the request's form. The files of one upload may together be as large as one input file."""
    most = _BYTES_OF_FIELDS + (limits.FILE_BYTES.most if takes_files else 0)
    too_large = HTTPException(
        413,
        f"The upload is over the limit of {limits.FILE_BYTES}{limits.FILE_BYTES.advice}."
        if takes_files
        else "The form is too large. Write a shorter reason.",
    )
    declared, received = request.headers.get("content-length", ""), 0
    if declared.isdecimal() and int(declared) > most:
        raise too_large

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > most:
            raise too_large
        return message

    async with Request(request.scope, receive).form(max_files=_MOST_FILES if takes_files else 0) as form:
        yield form
