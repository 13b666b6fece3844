"""This module reads the inputs of one command: files, the files inside a zip, and frames."""

import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from assets.core.reading import Reading, RowsNotKept, TakeRows
from assets.core.refusals import Refusal
from assets.engine.market import Market
from assets.intake.formats.archives import files_in
from assets.intake.formats.frames import write_frame
from assets.intake.reader import Options, read_file
from assets.intake.unreadable import name_file_in_errors
from assets.ledger.storage import chain


@dataclass(frozen=True)
class NamedFile:
    """A file whose name, in messages and in the record, does not come from its path. An upload is one."""

    name: str
    path: Path


class ReadFile(NamedTuple):
    """A file that has been read, with the path and the digest of the bytes that were read."""

    reading: Reading
    path: Path
    sha256: str


Announce = Callable[[str, int], None]
"""A function that is called when each stage starts, with the stage's name and the total number of stages."""


def read(
    market: Market,
    inputs: Sequence[object],
    options: Options,
    scratch: Path,
    announce: Announce = lambda *_: None,
    copy: bool = False,
    take_rows: TakeRows | None = None,
) -> list[ReadFile]:
    """Read each input, and each file inside a zip. If inputs are refused, one refusal lists the faults of them all.

    With `copy`, each file is first copied into `scratch`. A load reads and keeps the same copy, so the stored rows
    match it even if the original changes meanwhile. `take_rows` can take the rows of one file only.
    """
    given = flatten_inputs(inputs)
    if not given:
        raise Refusal("Expected at least one file or frame.")
    options.check()
    readings, refusals = [], []
    for number, one in enumerate(given, start=1):
        folder, place = scratch / f"input-{number}", scratch / f"frame-{number}.parquet"
        folder.mkdir()
        try:
            name, path = as_file(one, place)
            announce(f"Reading {Path(name).name}", len(given) + 1)
            source = Path(shutil.copyfile(path, scratch / f"copy-{number}")) if copy and path != place else path
            with name_file_in_errors(name):
                files = files_in(source, name, folder)
        except Refusal as refusal:
            refusals.append(refusal)
            continue
        if take_rows and len(files) > 1:
            raise RowsNotKept
        for name, source in files:
            try:
                with ThreadPoolExecutor(1) as other_thread:
                    sha256 = other_thread.submit(chain.file_digest, source)
                    reading = read_file(source, name, market, options, Path(tempfile.mkdtemp(dir=folder)), take_rows)
                readings.append(ReadFile(reading, source, sha256.result()))
            except Refusal as refusal:
                refusals.append(refusal)
    if refusals:
        raise refusals[0] if len(refusals) == 1 else Refusal("\n".join(map(str, refusals)))
    return readings


def as_file(given: object, place: Path) -> tuple[str, Path]:
    """Return the name that messages use for an input, and its path. A frame is first written to `place`."""
    if isinstance(given, NamedFile):
        return printable(given.name), given.path
    if not isinstance(given, str | os.PathLike):
        write_frame(given, place)
        return place.name, place
    path = Path(given)
    if not path.is_file():
        raise Refusal(f"{path}: {'expected a file' if path.exists() else 'there is no such file'}")
    try:
        path.open("rb").close()
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror}") from error
    return printable(path), path


def printable(name: Path | str) -> str:
    """Return a file's name as valid text. Bytes that are not text become question marks."""
    return str(name).encode(errors="replace").decode()


def flatten_inputs(inputs: Sequence[object]) -> list[object]:
    """Flatten the inputs, any of which may be a list or a tuple of inputs."""
    return [one for some in inputs for one in (some if isinstance(some, list | tuple) else [some])]


def size_of(given: object) -> int:
    """Return the number of bytes in an input that is a file. For any other input, return 0."""
    path = given.path if isinstance(given, NamedFile) else given
    return Path(path).stat().st_size if isinstance(path, str | os.PathLike) and Path(path).is_file() else 0
