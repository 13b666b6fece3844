"""An administrator with a workspace to test on.

It publishes without Dagster, which is quicker, unless a test gives a command.
"""

import contextlib
import csv
import io
import sys
import tarfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from unittest import mock

import pytest

import hubmark
from assets.core.days import ALL_DAYS, NO_DAYS, Span
from assets.core.text import cell_text
from assets.engine.file_coverage import DeclaredCoverage
from assets.intake.reader import Options
from assets.ledger.audit import verification
from assets.ledger.values import findings, published
from assets.publishing import clearing, proposals, stored_warnings
from assets.publishing.request import Request
from assets.publishing.run import Run
from assets.workspace.catalogue import rebuild_market
from assets.workspace.home import Home
from assets.workspace.loading import load, retract
from hubmark.cli import main

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
HUBMARK = str(Path(sys.executable).parent / "hubmark")
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the worked cases and real files in ../shared are absent")


def day(text):
    return date.fromisoformat(text) if isinstance(text, str) else text


def span(first, last=None):
    return Span(day(first), day(last or first))


def trade(trade_id, traded_at, delivery, quantity, price, product="NGP-TRS (D)", **more):
    """`delivery` is a day, or a first and last day."""
    start, end = delivery if isinstance(delivery, tuple) else (delivery, delivery)
    cells = {"trade_id": trade_id, "traded_at": traded_at, "product": product}
    return cells | {"delivery_start": start, "delivery_end": end, "quantity": quantity, "price": price} | more


def ruling(action, since, reason="a test", **more):
    return {"action": action, "from": since, "reason": reason} | more


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))


class Admin:
    quick = True
    """If true, a run calculates in memory, and neither stores nor checks its tables. The mark `tables` unsets it."""

    def __init__(self, folder, market="ems"):
        self.folder, self.name, self.home = Path(folder), market, Path(folder) / "home"
        self.workspace = Home(self.home)
        self._files = 0

    @property
    def market(self):
        return self.workspace.market(self.name)

    @property
    def ledger(self):
        return self.workspace.ledger(self.name)

    @property
    def api(self):
        return hubmark.Workspace(self.home)

    def unpack(self, name):
        """Start from a workspace that a released hubmark wrote."""
        with tarfile.open(ROOT / "tests" / "ledger" / "released" / f"{name}.tar.xz") as archive:
            archive.extractall(self.home, filter="data")

    def configure(self, toml):
        self.home.mkdir(parents=True, exist_ok=True)
        self.workspace.settings_file.write_text(toml)
        self.workspace = self.workspace.reloaded()

    def file(self, content):
        """A path as it is, or a new CSV file of this text or these dicts."""
        if isinstance(content, Path):
            return content
        self._files += 1
        path = self.folder / f"file-{self._files}.csv"
        with path.open("w", newline="") as file:
            if isinstance(content, str):
                file.write(content)
            else:
                writer = csv.DictWriter(file, list(dict.fromkeys(name for row in content for name in row)))
                writer.writeheader()
                writer.writerows(content)
        return path

    def load(self, *contents, since=None, through=None, covers=(), replace=False):
        declared = DeclaredCoverage(day(since), day(through), tuple(covers))
        options = Options(layouts=self.workspace.settings.layouts)
        return load(
            self.workspace, self.market, [self.file(content) for content in contents], declared, options, replace
        )

    def retract(self, load_id, reason="a test"):
        return retract(self.workspace, self.market, load_id, reason)

    def standing(self):
        """The values that stand, in every column but `revision`."""
        return (
            [row | {"revision": ""} for row in self.show() if row["status"] == "final"] if self.ledger.exists() else []
        )

    def publish(self, request):
        """Gives the outcome."""
        in_memory = mock.patch.object(Run, "_checked_tables", lambda run: run.calculation.in_memory(run.snapshot))
        with self.ledger.kept_open(), in_memory if self.quick else contextlib.nullcontext():
            return self.workspace.plan_run(self.market, request).publish_all()

    def backfill(self, first=ALL_DAYS.first, last=ALL_DAYS.last):
        return self.publish(Request("backfill", span(first, last)))

    def run(self):
        return self.publish(self.workspace.request_for_due_dates(self.market) or Request("run", NO_DAYS))

    def held(self):
        return proposals.held(self.ledger)

    def warnings(self):
        """Every warning, whatever its state."""
        market, settings = self.market, self.workspace.settings.warnings
        return stored_warnings.current(self.workspace.snapshot(market), market, settings, every=True)

    def clear(self, *warnings):
        return clearing.clear(self.ledger, self.market, self.workspace.policy, warnings, "a test")

    def approve(self, proposal):
        return self.publish(proposals.request_for(proposals.ready_for_approval(self.ledger, proposal), "a test"))

    def restate(self, first=ALL_DAYS.first, last=ALL_DAYS.last, reason="a test"):
        return self.publish(Request("restate", span(first, last), reason))

    def show(self, *indices, **selection):
        """Published rows, with every cell as text."""
        rows = published.select(self.ledger, published.RowFilter(indices, **selection))
        return [{name: cell_text(cell) for name, cell in row.items()} for row in rows]

    def values(self, index, column="value"):
        return {row["date"]: row[column] for row in self.show(index)}

    def findings(self, finding):
        rows = findings.current(self.ledger).filter(finding=finding)
        return {(index, str(when)): detail for _, index, when, detail, _ in rows.rows()}

    def faults(self):
        with (ledger := self.ledger).reading():
            return verification.verify(ledger, self.market, rebuild_market).faults

    def sql(self, query):
        with self.ledger.writing() as connection:
            return connection.execute(query).fetchall()

    def hubmark(self, *words):
        """The command line, in this process."""
        out, err, code = io.StringIO(), io.StringIO(), 0
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            try:
                main(["--home", str(self.home), *map(str, words)])
            except SystemExit as stop:
                code = stop.code
        return Result(code, out.getvalue(), err.getvalue())
