"""This module has the page Load. A file is uploaded, then previewed, and only then loaded."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import NamedTuple, cast, get_args

from starlette.datastructures import UploadFile
from starlette.responses import Response

from assets.core.figures import counted
from assets.core.refusals import BadCell, BadRows, Refusal
from assets.engine.market import Row
from assets.intake.bad_cells import BadRowsWithText
from assets.intake.layouts.settings import DateOrder
from assets.intake.reader import Options
from assets.workspace.load_preview import LoadPreview, preview_load
from hubmark.api.all_commands import AllCommands
from hubmark.api.auditing import impact_report
from hubmark.api.loading import covered_by_name, parse_declared_coverage
from hubmark.desk.pages.result import summarise
from hubmark.desk.results import Result
from hubmark.desk.visit import Visit, redirect
from hubmark.evidence.explain_page import plain_rows


@dataclass(frozen=True)
class Choices:
    """These are the options of `load`, as the user has set them on the preview."""

    since: date | None
    through: date | None
    covers: tuple[str, ...]
    kind: str | None
    layout: str | None
    date_order: DateOrder | None
    replace: bool

    @classmethod
    def of(cls, visit: Visit) -> "Choices":
        order = visit.optional("date_order")
        if order not in (None, *get_args(DateOrder)):
            raise Refusal(f"date_order: found {order!r}, expected {' or '.join(get_args(DateOrder))}")
        return cls(
            visit.day("since"),
            visit.day("through"),
            tuple(visit.texts("covers")),
            visit.optional("kind"),
            visit.optional("layout"),
            cast(DateOrder | None, order),
            bool(visit.optional("replace")),
        )


class MarkedRow(NamedTuple):
    """This is a refused row of a file. Each cell is its text, with its problem if it has one."""

    line: int
    cells: list[tuple[str | None, BadCell | None]]


def page(visit: Visit) -> Response:
    home = visit.home
    markets = sorted(home.markets(), key=lambda market: not home.ledger(market.name).exists())
    likely = [market.name for market in markets if home.ledger(market.name).exists()] or home.settings.market_names
    chosen = visit.optional("market") or (likely[0] if len(likely) == 1 else None)
    return visit.render("load", markets=markets, chosen=chosen, uploads=visit.desk.uploads.of(visit.identity.user))


def upload(visit: Visit) -> Response:
    files = [file for file in visit.fields.getlist("files") if isinstance(file, UploadFile) and file.filename]
    if not files:
        raise Refusal("No file was chosen. Go back, and choose or drop a file.")
    kept = visit.desk.uploads.add(visit.identity.user, visit.market.name, files)
    return redirect("preview", market=kept.market, upload=kept.id)


def discard(visit: Visit) -> Response:
    kept = visit.desk.uploads.find(visit.identity.user, visit.text("upload"))
    visit.desk.uploads.discard(kept)
    return redirect("load", market=kept.market)


def preview_page(visit: Visit) -> Response:
    kept, choices = visit.desk.uploads.find(visit.identity.user, visit.text("upload")), Choices.of(visit)
    home, market = visit.home, visit.market
    seen = visit.position(market)

    def preview(workspace: AllCommands) -> LoadPreview:
        declared = parse_declared_coverage(choices.since, choices.through, choices.covers)
        options = Options(choices.kind, choices.date_order, home.settings.layouts, choices.layout)
        return preview_load(home, market, kept.files, declared, options, choices.replace, workspace._stage_reporter())

    shown = {"market": market, "upload": kept, "choices": choices, "layouts": list(home.settings.layouts)}
    try:
        found = visit.calculate(f"Reading {kept.names}", (market.name, seen, kept.id, choices), preview)
    except Refusal as refusal:
        rows = _marked_rows(refusal) if isinstance(refusal, BadRowsWithText) else []
        return visit.render(
            "refused_file", 400, **shown, refusal=refusal, has_cells=isinstance(refusal, BadRows), rows=rows
        )
    return visit.render(
        "preview",
        200,
        **shown,
        seen=seen,
        files=[
            (receipt, covered_by_name(receipt.incoming.covering), plain_rows(rows)) for receipt, rows in found.files
        ],
        run=found.outcome and summarise(found.outcome),
        drift=list(impact_report(found.drift)._printable_rows()),
    )


def confirm(visit: Visit) -> Response:
    market, choices, publishes = visit.market.name, Choices.of(visit), visit.optional("publish")
    uploads, user, upload_id = visit.desk.uploads, visit.identity.user, visit.text("upload")

    def load(workspace: AllCommands, result: Result) -> None:
        kept = uploads.find(user, upload_id)
        receipts = result.add(workspace.load(market, *kept.files, **asdict(choices)))
        result.done += map(_describe_receipt, receipts.iter_rows(named=True))
        uploads.discard(kept)
        if publishes:
            result.add(workspace.run(market))

    return visit.change(f"Load {'and publish ' if publishes else 'into '}{market}", load)


def _describe_receipt(receipt: Row) -> str:
    counts = [f"{receipt[name]:,} {name}" for name in ("amended", "unchanged", "removed") if receipt[name]]
    rows = ", ".join([counted(receipt["new"], "new row"), *counts])
    return f"{receipt['file']} is stored as entry {receipt['load_id']}: {rows}. It covers {receipt['covers']}."


def _marked_rows(refusal: BadRowsWithText) -> list[MarkedRow]:
    """Lay out the refused rows as they are in the file, and put each problem at its cell."""
    problems = {(one.line, place): one for one, place in zip(refusal.problems, refusal.positions, strict=True)}
    lines = sorted({line for line, _ in problems} & refusal.texts.keys())
    return [
        MarkedRow(line, [(text, problems.get((line, place))) for place, text in enumerate(refusal.texts[line])])
        for line in lines
    ]
