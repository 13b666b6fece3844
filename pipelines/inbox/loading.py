"""Loads an inbox's files one by one, and finds the dates that those loads made due."""

import logging
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from assets.core import clock
from assets.core.days import ALL_DAYS, NO_DAYS, spanning, subtract
from assets.core.files import replacing
from assets.core.inputs import RULINGS
from assets.core.refusals import Refusal, UnusableDatabase, message_for_user
from assets.engine.alerts import Message
from assets.engine.file_coverage import DeclaredCoverage
from assets.engine.market import Market
from assets.intake.reader import Options
from assets.ledger.inputs.loads import Receipt
from assets.ledger.storage import chain
from assets.ledger.values import findings
from assets.publishing import proposals
from assets.publishing.request import Request
from assets.workspace.input_files import printable, read
from assets.workspace.loading import load
from pipelines.alerts.alerter import Alerter
from pipelines.inbox.folder import REFUSED, Inbox, coverage_from_path
from pipelines.polling import file_stamp


def load_whole_files(
    inbox: Inbox, market: Market, whole: Mapping[str, str], alerter: Alerter, log: logging.Logger
) -> None:
    """Load each file in `whole` whose stamp has not changed, and move it into `loaded` or `refused`.

    Files of rulings are loaded last, because they may name trades in the other files. The caller must have the inbox's
    lock.
    """
    present = inbox.files()
    names = [name for name, stamp in whole.items() if present.get(name) == stamp]
    if not names:
        return
    if not inbox.run_needed_marker.exists():
        loaded_before = inbox.home.snapshot(market).load_id if inbox.home.ledger(market.name).exists() else 0
        with replacing(inbox.run_needed_marker) as draft:
            draft.write_text(str(loaded_before), encoding="utf-8")
    settings = inbox.home.settings
    options = Options(None, settings.inbox.date_order, settings.layouts)
    taken = {}
    for name in names:
        # A file is not found if somebody has removed it from the inbox.
        with suppress(FileNotFoundError), _leaving_if_open(inbox, inbox.path / name, alerter):
            taken[inbox.take(name)] = whole[name]
    rulings = {path for path in taken if _contains_rulings(path, market, options)}
    for path in sorted(taken, key=lambda path: (path in rulings, *_load_order(inbox, path))):
        reasons = _load(inbox, market, path, options, alerter, log)
        if file_stamp(path) != taken[path]:
            log.warning("%r changed as it was read. It will be read again.", path.name)
        elif reasons is None:
            with _leaving_if_open(inbox, path, alerter):
                inbox.move_when_done(path)
        elif path in rulings and any(_is_new(inbox, name, taken) for name in inbox.files()):
            log.info("%r waits for files that are still arriving, which may hold its trades.", path.name)
        else:
            # The alert is queued before the file is moved. If the process is killed in between, the file is refused
            # again under the same key, so the alert is neither lost nor repeated.
            advice = f"The file was moved to {inbox.path / REFUSED}. Correct it and put it in the inbox again."
            alerter.queue_alert(
                chain.digest([ascii(path)]), f"{market.name}: a file was refused", f"{advice}\n\n{reasons}"
            )
            with _leaving_if_open(inbox, path, alerter):
                inbox.move_when_done(path, reasons)
            log.warning("Refused: %s", reasons)


@contextmanager
def _leaving_if_open(inbox: Inbox, path: Path, alerter: Alerter) -> Iterator[None]:
    """Leave a file for a later run if it cannot be moved, and report that. The other files are still loaded.

    Windows does not let a file be renamed while a program such as Excel has it open.
    """
    try:
        yield
    except PermissionError:
        body = (
            f"{printable(inbox.original_path(path))} cannot be moved. Another program, such as Excel, may have it "
            f"open, or hubmark may lack permission to change {inbox.path}.\n\n"
            "Close the file, or give that permission. The file is tried again automatically."
        )
        key = chain.digest([ascii(path), file_stamp(path)])
        alerter.report(key, Message(f"{inbox.market}: a file in the inbox is waiting", body))


def request_for_new_loads(inbox: Inbox, market: Market) -> Request | None:
    """Return a request for the waiting dates that the inbox's loads affect, or None if there are none.

    The dates of held values are included, as in every run. Other earlier dates, which wait because of a manual load,
    are left for the schedule.
    """
    if not inbox.run_needed_marker.exists() or not inbox.home.ledger(market.name).exists():
        return None
    loaded_before = int(inbox.run_needed_marker.read_text(encoding="utf-8"))
    snapshot = inbox.home.snapshot(market)
    were_due = market.in_use(snapshot.as_of(loaded_before, 0).coverage)
    firsts = snapshot.loads.filter(snapshot.loads["load_id"] > loaded_before)["affects_from"].drop_nulls().to_list()
    for name, due in market.in_use(snapshot.coverage).items():
        firsts += [span.first for span in subtract(due, [were_due.get(name, NO_DAYS)])]
    since = min(firsts, default=ALL_DAYS.last)
    span = spanning(day for day in findings.waiting_dates(market, snapshot) if day >= since)
    if not span:
        return None
    held = proposals.held(snapshot.ledger).filter(~proposals.RESTATES)["date"].unique()
    return Request("run", spanning([span.first, span.last, *held]))


def _load(
    inbox: Inbox, market: Market, path: Path, options: Options, alerter: Alerter, log: logging.Logger
) -> str | None:
    """Load one file. Return the reason if it is refused, or None if it is loaded.

    A problem with the workspace is raised instead, so that the file remains in the inbox and is tried again.
    """
    dropped = inbox.original_path(path)
    try:
        declared = coverage_from_path(dropped)
        _check_folder(dropped, declared, market)
        if path.is_symlink():
            raise Refusal(f"{dropped}: expected a file, found a link")
        receipts = load(inbox.home, market, [path], declared, options, inbox.home.settings.inbox.replace)
    except UnusableDatabase:
        raise
    except Refusal as refusal:
        return printable(str(refusal).replace(printable(path), str(dropped)))
    except Exception as error:
        if message_for_user(error):
            raise
        log.exception("Reading %s failed", printable(dropped))
        return printable(f"{dropped}: hubmark failed on this file: {type(error).__name__}: {error}")
    for receipt in receipts:
        name = receipt.incoming.reading.name.replace(printable(path), printable(dropped))
        _report(receipt, name, market, alerter, log)
    return None


def _check_folder(dropped: Path, declared: DeclaredCoverage, market: Market) -> None:
    try:
        DeclaredCoverage(commodities=declared.commodities).check(market)
    except Refusal:
        known = ", ".join([*(commodity.name for commodity in market.commodities), *market.price_series])
        named_for = "a commodity or a series" if market.price_series else "a commodity"
        raise Refusal(f"{dropped}: expected a folder named for {named_for} of {market.name}: {known}") from None


def _report(receipt: Receipt, name: str, market: Market, alerter: Alerter, log: logging.Logger) -> None:
    """Log what a load did, and queue an alert if the load may be a mistake."""
    log.info(
        "Loaded %s: %d new, %d unchanged, %d amended",
        name,
        receipt.new,
        receipt.unchanged,
        receipt.amended,
    )
    for remark in receipt.warnings:
        log.warning("%s: %s", name, remark)
    if not receipt.kept_as:
        return
    title = f"{market.name}: load {receipt.load_id} may be a mistake"
    of_coverage = [warning.text for warning in receipt.incoming.covering.warnings]
    if of_rows := [*receipt.incoming.reading.warnings, *receipt.record_warnings]:
        alerter.queue_alert(f"load {market.name} {receipt.load_id}", title, "\n".join([name, *of_rows, *of_coverage]))
    elif of_coverage:
        # Some venues' files always contain a product that no index uses, so the same alert is sent only once a week.
        alike = [warning.key for warning in receipt.incoming.covering.warnings]
        key = chain.digest([market.name, alike, f"{clock.now():%G-%V}"])
        alerter.queue_alert(key, title, "\n".join([name, *of_coverage]))


def _contains_rulings(path: Path, market: Market, options: Options) -> bool:
    """Return whether a file can be read as rulings. This is quick, because any other file fails at its header."""
    with tempfile.TemporaryDirectory() as scratch, suppress(Exception):
        return bool(read(market, [path], replace(options, kind=RULINGS.name), Path(scratch)))
    return False


def _load_order(inbox: Inbox, path: Path) -> tuple[object, ...]:
    """Return the key that sorts files for loading: the date in the name, the modification time, then the name.

    The order matters because a later file amends an earlier one. The date comes first because copying files can change
    the order of their times. Files without a date come last.
    """
    through = None
    with suppress(Refusal):
        through = coverage_from_path(inbox.original_path(path)).through
    return through or ALL_DAYS.last, path.lstat().st_mtime_ns, path.name


def _is_new(inbox: Inbox, name: str, taken: Mapping[Path, str]) -> bool:
    """Return whether a file has arrived or changed since this run took its files."""
    return taken.get(inbox.path / name) != file_stamp(inbox.path / name)
