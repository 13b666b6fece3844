"""From files to the ledger: copy, read, check, store."""

import csv
import shutil
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from assets.core import clock
from assets.core.covering import Claim, covering
from assets.core.errors import BadRows, Refusal
from assets.core.kinds import Reading
from assets.core.market import Market
from assets.intake.reader import Options, read_file
from assets.ledger.loads import Arrival, Receipt, store
from pipelines.workspace import Workspace

Announce = Callable[[str], None]


def load_files(
    workspace: Workspace,
    market: Market,
    paths: Sequence[Path],
    claim: Claim,
    options: Options,
    announce: Announce = lambda _: None,
) -> list[Receipt]:
    """Store all the files, or none. `announce` hears of each stage as it starts: one a file, and one more."""
    claim.check(market)
    ledger = workspace.ledger(market.name)
    with ledger.exclusively(), _scratch(workspace.home / "scratch" / market.name) as scratch:
        # The copy is what gets read and kept, so a file that changes meanwhile cannot differ from its record.
        readings = read_files(market, paths, options, scratch, announce, copy=True)
        now = clock.now()
        arrivals = [Arrival(reading, copy, covering(reading, market, claim, now)) for reading, copy in readings]
        announce("Storing")
        workspace.inbox(market.name).mkdir(parents=True, exist_ok=True)
        return store(ledger, market, arrivals)


def read_files(
    market: Market, paths: Sequence[Path], options: Options, scratch: Path, announce: Announce, copy: bool = False
) -> list[tuple[Reading, Path]]:
    """Each file's rows and the path that was read. A refusal lists what is wrong with every file."""
    readings, refusals = [], []
    for number, path in enumerate(paths):
        announce(f"Reading {path.name}")
        spool = scratch / f"rows-{number}"
        spool.mkdir()
        try:
            require_readable(path)
            source = Path(shutil.copyfile(path, scratch / f"copy-{number}")) if copy else path
            readings.append((read_file(source, printable(path), market, options, spool), source))
        except Refusal as refusal:
            refusals.append(refusal)
    if refusals:
        raise refusals[0] if len(refusals) == 1 else Refusal("\n".join(map(str, refusals)))
    return readings


def record_ruling(
    workspace: Workspace, market: Market, ruling: Mapping[str, str], arguments: Mapping[str, str]
) -> Receipt:
    """Load one ruling as a file, so that it is checked and kept like any other. `arguments` name its columns."""
    workspace.require_data(market)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"{ruling['action']}-command.csv"
        with path.open("w", newline="", encoding="utf-8", errors="replace") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows([ruling.keys(), ruling.values()])
        try:
            return load_files(workspace, market, [path], Claim(), Options(kind="rulings"))[0]
        except BadRows as error:
            lines = [
                f"{arguments.get(p.column, p.column)}: found {p.value or ''!r}, expected {p.expected}"
                for p in error.problems
            ]
            raise Refusal("\n".join(lines)) from None


def require_readable(path: Path) -> None:
    if not path.is_file():
        raise Refusal(f"{path}: {'expected a file' if path.exists() else 'there is no such file'}")
    try:
        path.open("rb").close()
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror}") from error


def printable(name: Path | str) -> str:
    """A file's name may hold bytes that are no text."""
    return str(name).encode(errors="replace").decode()


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """On the workspace's disk, so that a copy can be moved into place. A killed load's leftovers go first."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
