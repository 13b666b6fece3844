"""This module has the `backup` and `restore` methods."""

from pathlib import Path

import polars as pl

from assets.core.figures import counted
from assets.core.refusals import Refusal
from assets.ledger.audit import backups
from assets.ledger.database import markets_in
from hubmark.api.arguments import FilePath
from hubmark.api.auditing import Auditing, Verification
from hubmark.api.base import raises_refusals
from hubmark.api.report import Report


class BackingUp(Auditing):
    @raises_refusals
    def backup(self, file: FilePath) -> Report:
        """Write the record and the settings to one tar file. The service may be running.

        The report has one row, with the `file` and its size in `bytes`.
        """
        home, archive = self._open(), Path(file).expanduser().resolve()
        home.require_folder()
        self._progress("Writing the backup", 0, 0)
        names, size = backups.write_backup(home.path, archive), archive.stat().st_size
        markets = ", ".join(markets_in(home.path))
        said = [f"Backed up {markets} to {archive}: {counted(len(names), 'file')}, {counted(size, 'byte')}."]
        if backups.SETTINGS in names:
            said.append(f"It holds {backups.SETTINGS}, with any secret URLs in it, so keep the backup private.")
        return Report._from_rows({"file": pl.String, "bytes": pl.Int64}, [{"file": str(archive), "bytes": size}], said)

    @raises_refusals
    def restore(self, file: FilePath) -> Verification:
        """Unpack a backup into this workspace, which must be new or empty, and verify it. Return the faults."""
        archive = Path(file).expanduser().resolve()
        self._progress("Unpacking the backup", 0, 0)
        with backups.restoring(archive, self.home) as draft:
            unpacked = Auditing(draft)
            unpacked._progress = self._progress
            try:
                report = unpacked.verify()
            except Refusal as refusal:
                cause = str(refusal).replace(f"{draft}/", "")
                raise Refusal(f"{archive} cannot be verified, so nothing was restored. {cause}") from refusal
        faults = "" if report.ok else " The faults were in the record when it was backed up."
        report.messages = [*report.messages, f"Restored {archive} into {self.home}.{faults}"]
        return report
