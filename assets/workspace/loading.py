"""This module loads files and frames into the ledger: it copies, reads, checks and stores them.

The commands, the inbox and the demo all load through this module.
"""

import csv
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from assets.core import clock
from assets.core.inputs import PRICES
from assets.core.reading import Reading
from assets.core.refusals import BadRows, Refusal
from assets.engine.file_coverage import DeclaredCoverage, file_coverage
from assets.engine.market import Market, Row
from assets.intake.formats.archives import files_in
from assets.intake.formats.frames import write_frame
from assets.intake.layouts.settings import DateOrder
from assets.intake.reader import Options, read_file
from assets.intake.unreadable import name_file_in_errors
from assets.ledger.inputs import retracting
from assets.ledger.inputs.loads import IncomingFile, Receipt, store
from assets.ledger.storage import chain
from assets.workspace.home import Home


@dataclass(frozen=True)
class NamedFile:
    """A file whose name, in messages and in the record, does not come from its path. An upload is one."""

    name: str
    path: Path


Announce = Callable[[str, int], None]
"""A function that is called when each stage starts, with the stage's name and the total number of stages."""


def load(
    home: Home,
    market: Market,
    inputs: Sequence[object],
    declared: DeclaredCoverage,
    options: Options,
    replaces: bool = False,
    announce: Announce = lambda *_: None,
) -> list[Receipt]:
    """Read, check and store the files and frames. If any of them is refused, none is stored."""
    with in_transaction(home, market, inputs, declared, options, replaces, announce) as receipts:
        return receipts


@contextmanager
def in_transaction(
    home: Home,
    market: Market,
    inputs: Sequence[object],
    declared: DeclaredCoverage,
    options: Options,
    replaces: bool = False,
    announce: Announce = lambda *_: None,
    commit: bool = True,
) -> Iterator[list[Receipt]]:
    """Do what `load` does, but end its transaction only after the `with` block, in which the new rows can be read.

    Without `commit`, the rows are then dropped, which saves the time of writing them to disk.
    """
    declared.check(market)
    with _scratch(home, market) as scratch:
        # The same copy is read and kept, so the stored rows match it even if the original changes meanwhile.
        readings = read(market, inputs, options, scratch, announce, copy=True)
        now = clock.now()
        incoming_files = [
            IncomingFile(
                reading, copy, file_coverage(reading, market, declared, now), _layout_settings(reading, options)
            )
            for reading, copy in readings
        ]
        announce("Storing", len(_flatten_inputs(inputs)) + 1)
        home.inbox(market.name).mkdir(parents=True, exist_ok=True)
        ledger = home.ledger(market.name)
        with ledger.writing(commit) as connection:
            yield store(connection, ledger, market, incoming_files, replaces)


def read(
    market: Market,
    inputs: Sequence[object],
    options: Options,
    scratch: Path,
    announce: Announce = lambda *_: None,
    copy: bool = False,
) -> list[tuple[Reading, Path]]:
    """Read each input, and each file inside a zip. Return each reading with the path that was read.

    If inputs are refused, one refusal lists the faults of them all. With `copy`, each file is first copied into
    `scratch`.
    """
    given = _flatten_inputs(inputs)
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
        for name, source in files:
            try:
                readings.append((read_file(source, name, market, options, Path(tempfile.mkdtemp(dir=folder))), source))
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


def record_ruling(home: Home, market: Market, ruling: Mapping[str, str], arguments: Mapping[str, str]) -> Receipt:
    """Write one ruling to a file and load it, so that it is checked and kept like any other input.

    `arguments` maps each column to the command's argument, so that a refusal names what the user typed.
    """
    home.require_data(market)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{ruling['action']}-command.csv"
        with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows([ruling.keys(), ruling.values()])
        try:
            return load(home, market, [path], DeclaredCoverage(), Options(kind="rulings"))[0]
        except BadRows as error:
            lines = [
                f"{arguments.get(p.column, p.column)}: found {p.value or ''!r}, expected {p.expected}"
                for p in error.problems
            ]
            raise Refusal("\n".join(lines)) from None


def retract(home: Home, market: Market, load_id: int, reason: str, dry_run: bool = False) -> retracting.Retracted:
    """Retract a load. Where the ledger needs it, read the stored copies of other loads again."""
    home.require_data(market)
    with _scratch(home, market) as scratch:

        def read_again(load: Row) -> Iterator[Reading]:
            try:
                yield from _readings_of_copy(home, market, load, scratch)
            except Refusal as refusal:
                raise Refusal(
                    f"Load {load['load_id']} is from an older hubmark, and may repeat rows of load {load_id}, so its "
                    f"copy must be read again. That failed: {refusal}\n"
                    f"Correct that problem, or retract load {load['load_id']} first."
                ) from None

        return retracting.retract(home.ledger(market.name), market, load_id, reason, read_again, scratch, dry_run)


def printable(name: Path | str) -> str:
    """Return a file's name as valid text. Bytes that are not text become question marks."""
    return str(name).encode(errors="replace").decode()


def _flatten_inputs(inputs: Sequence[object]) -> list[object]:
    """Flatten the inputs, any of which may be a list or a tuple of inputs."""
    return [one for some in inputs for one in (some if isinstance(some, list | tuple) else [some])]


def _readings_of_copy(home: Home, market: Market, load: Row, scratch: Path) -> Iterator[Reading]:
    """Read a load's stored copy again: first as its layout says, and then with each order of day and month.

    The caller stops when a reading gives the rows that were stored. If it asks for more readings than there are, this
    function raises a refusal.
    """
    layouts = home.settings.layouts if load["layout"].startswith("layouts.") else {}
    copy, options = home.path / load["copy"], Options(load["kind"], layouts=layouts)
    if not copy.is_file() or chain.file_digest(copy) != load["file_sha256"]:
        raise Refusal(f"{copy} is missing, or was changed")

    if load["kind"] == PRICES.name:
        market = replace(market, steps=())  # Format 1 kept a series' name as written, whatever the indices called it.
    refusals = []
    for order in (None, *get_args(DateOrder)):
        try:
            folder = Path(tempfile.mkdtemp(dir=scratch))
            yield read_file(copy, load["file_name"], market, replace(options, date_order=order), folder)
        except Refusal as refusal:
            refusals.append(refusal)
    if len(refusals) > len(get_args(DateOrder)):
        raise refusals[0]
    raise Refusal(f"{copy} gives other rows than it did. Its layout, or the rules of its time zone, have changed.")


def _layout_settings(reading: Reading, options: Options) -> str | None:
    """Return the user's layout that read the file, as JSON. Return None for a built-in layout."""
    layout = options.layouts.get(reading.layout.removeprefix("layouts.")) if "." in reading.layout else None
    return layout.model_dump_json(exclude_defaults=True) if layout else None


@contextmanager
def _scratch(home: Home, market: Market) -> Iterator[Path]:
    """Lock the market's ledger, and provide an empty temporary folder.

    The folder is on the workspace's disk, so that a file's copy can be moved from it to its final place.
    """
    folder = home.path / "scratch" / market.name
    with home.ledger(market.name).exclusively():
        shutil.rmtree(folder, ignore_errors=True)  # A load that was killed may have left files here.
        folder.mkdir(parents=True)
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
