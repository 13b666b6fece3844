"""This module has the log, the page of one entry, and the retraction of an entry."""

from starlette.responses import FileResponse, Response

from assets.core.refusals import Refusal
from assets.engine.market import Row
from assets.ledger.audit import log
from hubmark.api.all_commands import AllCommands
from hubmark.api.report import Report
from hubmark.desk.results import Result
from hubmark.desk.visit import Visit


def page(visit: Visit) -> Response:
    market, first, last = visit.optional("market"), visit.day("first"), visit.day("last")
    markets = [ledger.market for ledger in visit.home.ledgers()]
    events = list(visit.workspace.log(market, first=first, last=last)._printable_rows())[::-1] if markets else []
    paging = visit.paging(len(events))
    return visit.render("log", events=events[paging.start : paging.stop], paging=paging, markets=markets)


def entry_page(visit: Visit) -> Response:
    entry = _entry(visit)
    events = log.events(visit.home.ledger(visit.market.name), after_load=entry["load_id"] - 1)
    own = [event for event in events if event["event"] in log.EVENTS_OF_LOADS and event["id"] == entry["load_id"]]
    return visit.render("entry", market=visit.market, entry=entry, events=own)


def download_file(visit: Visit) -> Response:
    """Send the workspace's copy of a loaded file, under the name that the file had."""
    entry, files = _entry(visit), visit.home.path / "files"
    copy = (visit.home.path / entry["copy"]).resolve()
    if not (copy.is_relative_to(files.resolve()) and copy.is_file()):
        raise Refusal(f"The copy of {entry['file_name']} is missing from {files}. Restore it from a backup.")
    return FileResponse(copy, filename=entry["file_name"], media_type="application/octet-stream")


def retraction_page(visit: Visit) -> Response:
    market, load_id = visit.market, visit.number("entry")
    seen = visit.position(market)

    def dry_run(workspace: AllCommands) -> Report:
        workspace._progress("Calculating the published values without this entry", 0, 0)
        return workspace.retract(market.name, load_id, reason="a preview", dry_run=True)

    report = visit.calculate(f"Finding what entry {load_id} affects", (market.name, seen, load_id), dry_run)
    rows = list(report._printable_rows())
    return visit.render("retraction", market=market, seen=seen, entry=_entry(visit), report=report, rows=rows)


def retract(visit: Visit) -> Response:
    market, load_id, reason = visit.market.name, visit.number("entry"), visit.text("reason")

    def take_back(workspace: AllCommands, result: Result) -> None:
        moves = result.add(workspace.retract(market, load_id, reason=reason), f"Entry {load_id} is retracted.")
        result.would_move = len(moves)

    return visit.change(f"Retract entry {load_id} of {market}", take_back)


def _entry(visit: Visit) -> Row:
    load_id = visit.number("entry")
    if (found := visit.home.snapshot(visit.market).loads.filter(load_id=load_id)).is_empty():
        raise Refusal(f"The log of {visit.market.name} has no entry {load_id}.")
    return found.row(0, named=True)
