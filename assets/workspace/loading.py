"""This module loads files and frames into the ledger: it copies, reads, checks and stores them.

The commands, the inbox and the demo all load through this module.
"""

import csv
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from assets.core import clock
from assets.core.inputs import PRICES
from assets.core.reading import Reading, RowsNotKept, TakeRows
from assets.core.refusals import BadRows, Refusal
from assets.engine.file_coverage import DeclaredCoverage, file_coverage
from assets.engine.market import Market, Row
from assets.intake.layouts.settings import DateOrder
from assets.intake.reader import Options, read_file
from assets.ledger.inputs import retracting
from assets.ledger.inputs.loads import IncomingFile, Receipt, store
from assets.ledger.inputs.versions import NewRows, StoredFile, StoringWhileReading
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import chain
from assets.workspace.home import Home
from assets.workspace.input_files import Announce, ReadFile, flatten_inputs, read, size_of

LARGE_FILE_BYTES = 50_000_000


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
    given = flatten_inputs(inputs)
    work = _Load(home, market, given, declared, options, replaces, announce, commit)
    with ExitStack() as transaction:
        receipts = None
        if not replaces and len(given) == 1 and size_of(given[0]) >= LARGE_FILE_BYTES:
            with suppress(RowsNotKept):
                receipts = transaction.enter_context(work.store_while_reading())
        receipts = receipts or transaction.enter_context(work.read_and_then_store())
        home.inbox(market.name).mkdir(parents=True, exist_ok=True)
        yield receipts


@dataclass(frozen=True)
class _Load:
    """This has the arguments of `in_transaction`, and two ways to carry it out. Both store the same."""

    home: Home
    market: Market
    inputs: Sequence[object]
    declared: DeclaredCoverage
    options: Options
    replaces: bool
    announce: Announce
    commit: bool

    @contextmanager
    def read_and_then_store(self) -> Iterator[list[Receipt]]:
        """Read all the inputs into temporary files, and then store them. This way suits any inputs."""
        market, ledger = self.market, self.home.ledger(self.market.name)
        with _scratch(self.home, market) as scratch:
            files = self._incoming(self._read(scratch))
            self.announce("Storing", len(self.inputs) + 1)
            with ledger.writing(self.commit) as connection:
                yield store(connection, ledger, market, files, self.replaces)

    @contextmanager
    def store_while_reading(self) -> Iterator[list[Receipt]]:
        """Store the rows of one file as they are read, which saves about a fifth of the time.

        This way suits only a file whose rows are all new. For any other, it undoes its work and raises `RowsNotKept`.
        """
        market, ledger = self.market, self.home.ledger(self.market.name)
        with _scratch(self.home, market) as scratch, ledger.writing(self.commit) as connection:
            with NewRows(connection, Snapshot.take(ledger, market).load_id + 1) as new_rows:
                storing = StoringWhileReading(new_rows)
                [file] = self._read(scratch, storing.take_rows)
                stored = storing.finish(file.reading.kind)
            yield store(connection, ledger, market, self._incoming([file], stored))

    def _read(self, scratch: Path, take_rows: TakeRows | None = None) -> list[ReadFile]:
        return read(self.market, self.inputs, self.options, scratch, self.announce, copy=True, take_rows=take_rows)

    def _incoming(self, files: Sequence[ReadFile], stored: StoredFile | None = None) -> list[IncomingFile]:
        """Add to each file the days that it covers. The same moment decides for all of them which days have closed."""
        now = clock.now()
        return [
            IncomingFile(
                *file,
                file_coverage(file.reading, self.market, self.declared, now),
                _layout_settings(file.reading, self.options),
                stored,
            )
            for file in files
        ]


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
