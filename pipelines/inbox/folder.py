"""Lists and moves the files in a market's inbox.

A file is moved only by renaming it. So if the process is killed, each file is in either its old place or its new one.
"""

import os
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import count
from pathlib import Path

from assets.core.days import INPUT_DAYS
from assets.core.files import replacing
from assets.core.refusals import Refusal
from assets.engine.file_coverage import DeclaredCoverage
from assets.workspace.home import Home
from pipelines.polling import file_stamp

LOADED, REFUSED, _TAKEN = "loaded", "refused", ".taken"
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")
_ISO_DATE = re.compile(r"(?<!\d)\d{4}-\d\d-\d\d(?!\d)", re.ASCII)
_REASONS = ".reasons.txt"
_LONGEST_STEM_BYTES = 200


@dataclass(frozen=True)
class Inbox:
    home: Home
    market: str

    @property
    def path(self) -> Path:
        return self.home.inbox(self.market)

    @property
    def lock(self) -> Path:
        return self.home.path / "locks" / f"{self.market}.inbox"

    @property
    def run_needed_marker(self) -> Path:
        """The marker file that says that the inbox's loads are not published yet.

        It is written before the files are loaded, and removed after the run that follows. It contains the id of the
        last load before those files.
        """
        return self.path / ".unpublished"

    @property
    def missed_schedule(self) -> Path:
        """The marker file that says that the schedule found the database locked, and its work is not done yet."""
        return self.path / ".missed-schedule"

    def note_missed_schedule(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        self.missed_schedule.touch()

    def unfinished(self) -> dict[str, str]:
        """Return the stamp of each marker file that exists, by name. A marker means that work remains to be done."""
        return {note.name: file_stamp(note) for note in (self.run_needed_marker, self.missed_schedule) if note.exists()}

    def files(self) -> dict[str, str]:
        """Return the stamp of each file that waits to be loaded, by its path in the inbox.

        This includes the files that a killed run left in `.taken`.
        """
        found = {}
        for folder, folders, names in os.walk(self.path):
            at_top = Path(folder) == self.path
            folders[:] = [
                name
                for name in folders
                if (at_top and name == _TAKEN) or not (_ignored(name) or (at_top and name in (LOADED, REFUSED)))
            ]
            for path in (Path(folder, name) for name in names if not _ignored(name)):
                found[path.relative_to(self.path).as_posix()] = file_stamp(path)
        return found

    def take(self, name: str) -> Path:
        """Move a file into `.taken`, so that a later file of the same name cannot replace it. Return its new path."""
        if name.startswith(f"{_TAKEN}/"):
            return self.path / name
        taken = self.path / _TAKEN / str(time.time_ns()) / name
        taken.parent.mkdir(parents=True)
        try:
            return (self.path / name).rename(taken)
        except OSError:
            self._remove_empty_folders(taken)
            raise

    def original_path(self, path: Path) -> Path:
        """Return the path, relative to the inbox, that a file had when it arrived."""
        parts = path.relative_to(self.path).parts
        return Path(*(parts[2:] if parts[0] == _TAKEN else parts))

    def move_when_done(self, taken: Path, reasons: str | None = None) -> Path:
        """Move a file into `loaded`, or into `refused` if there are `reasons`. Return its new path.

        The reasons are written to a text file beside it. If the name is already in use there, a number is added, as in
        `trades (2).csv`.
        """
        wanted = self.path / (LOADED if reasons is None else REFUSED) / self.original_path(taken)
        wanted.parent.mkdir(parents=True, exist_ok=True)
        stem = os.fsdecode(os.fsencode(wanted.stem)[:_LONGEST_STEM_BYTES])
        names = (f"{stem}{f' ({number})' if number > 1 else ''}{wanted.suffix[:20]}" for number in count(1))
        place = next(
            path
            for path in map(wanted.with_name, names)
            if not os.path.lexists(path) and not os.path.lexists(f"{path}{_REASONS}")
        )
        if reasons is not None:
            with replacing(Path(f"{place}{_REASONS}")) as draft:
                draft.write_text(f"{reasons}\n", encoding="utf-8", errors="replace")
        taken.rename(place)
        self._remove_empty_folders(taken)
        return place

    def _remove_empty_folders(self, taken: Path) -> None:
        with suppress(OSError):  # The first folder that is not empty raises.
            for folder in taken.relative_to(self.path).parents[:-1]:
                (self.path / folder).rmdir()


def coverage_from_path(dropped: Path) -> DeclaredCoverage:
    """Read the coverage that a file's path declares.

    A date in the name acts as `--through`, and a subfolder acts as `--covers`. For example, `carbon/2024-06-03.csv`
    covers carbon through 3 June 2024.
    """
    dates = sorted(set(_ISO_DATE.findall(dropped.name)))
    if len(dates) > 1:
        raise Refusal(f"{dropped}: its name has the dates {' and '.join(dates)}. Expected one: the last day covered.")
    through = None
    with suppress(ValueError):
        through = date.fromisoformat(dates[0]) if dates else None
    if dates and (through is None or through not in INPUT_DAYS):
        raise Refusal(f"{dropped}: found {dates[0]} in its name, expected a date from {INPUT_DAYS}")
    commodities = (dropped.parts[0],) if len(dropped.parts) > 1 else ()
    return DeclaredCoverage(through=through, commodities=commodities, single_day_if_empty=True)


def _ignored(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower().endswith(_UNFINISHED) or name.lower() in _SYSTEM_FILES
