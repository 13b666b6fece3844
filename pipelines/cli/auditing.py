"""Commands that question the record: explain, impact, verify, reconcile. None of them writes to it."""

import sys
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

from assets.core.errors import Refusal
from assets.core.figures import counted, trimmed
from pipelines.cli.console import progress, say, warn
from pipelines.cli.options import (
    AnyMarket,
    DateOrder,
    Day,
    Format,
    IndexId,
    MarketName,
    Output,
    day_option,
    workspace_of,
)
from pipelines.output import emit, replacing, write_document

_IMPACT = ("index", "date", "period_start", "published", "value", "change", "detail")
_FAULTS = ("market", "subject", "date", "problem")
_DIFFERENCES = ("index", "date", "period_start", "ours", "theirs", "difference")


def explain(
    context: typer.Context,
    index_id: IndexId,
    day: Day,
    period: Annotated[date | None, day_option("--period", "A delivery day, where the date has two values.")] = None,
    revision: Annotated[int | None, typer.Option(metavar="N", help="By default, the latest.")] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Show how a published value came about: the rule, each trade, and the arithmetic."""
    from assets.catalogue import rebuild_market
    from assets.ledger import explaining
    from assets.ledger.replay import Replay
    from pipelines import explain_page

    workspace = workspace_of(context)
    replay = Replay(workspace.snapshot(workspace.market_that_published(index_id)), rebuild_market)
    account = explaining.explain(replay, index_id, day, period, revision)
    if output and output.suffix.lower() == ".json":
        with replacing(output) as draft, draft.open("w", encoding="utf-8") as stream:
            write_document(explain_page.document(account), stream)
    elif output or form == "csv":
        emit(account.explanation.trades.columns, explain_page.plain_rows(account.explanation.trades), form, output)
    elif form == "json":
        write_document(explain_page.document(account), sys.stdout)
    else:
        print(*explain_page.page(account), sep="\n")


def impact(
    context: typer.Context,
    market_name: MarketName,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="TRADE_ID", help="Propose an exclusion. Repeatable.")
    ] = None,
    since: Annotated[date | None, day_option("--from", "When the exclusion would start. By default, always.")] = None,
    settings: Annotated[Path | None, typer.Option(metavar="FILE", help="Propose this file as hubmark.toml.")] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """List the published values that would move, on today's inputs or under a proposal."""
    from assets.catalogue import build_market
    from assets.ledger import impact as assessment
    from assets.settings import read_settings

    if since and not exclude:
        raise Refusal("--from says when a proposed exclusion would start, so it needs --exclude")
    if settings and not settings.is_file():
        raise Refusal(f"--settings {settings}: there is no such file")
    workspace = workspace_of(context)
    market = build_market(market_name.lower(), read_settings(settings) if settings else workspace.settings)
    with progress("Working every published value out again"):
        comparisons = assessment.impact(workspace.snapshot(market), market, exclude or (), since)
    rows = [
        _with_difference(move, "value", "published", "change")
        for comparison in comparisons
        for move in comparison.moves().iter_rows(named=True)
    ]
    emit(_IMPACT, rows, form, output)
    say(f"{counted(len(rows), 'published value')} would move. Nothing was written.")
    unconfirmed = Counter(reason for comparison in comparisons for reason in comparison.unconfirmed["withheld"])
    for reason, number in unconfirmed.items():
        warn(f"{counted(number, 'published value')} could not be worked out again: {reason}")
    raise typer.Exit(1 if rows or unconfirmed else 0)


def verify(
    context: typer.Context,
    market_name: AnyMarket = None,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A head kept from before, which must be in the chain.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Work out every publication again as things then stood, and check the hash chain and the loaded files."""
    from assets.catalogue import rebuild_market
    from assets.ledger import verification

    workspace = workspace_of(context)
    faults: list[tuple[object, ...]] = []
    head_found = False
    heads = sys.stdout if form == "table" else sys.stderr
    markets = workspace.markets_on_record(market_name)
    for copies in sorted(workspace.home.glob("files/*/")):
        if (market_name or copies.name).lower() == copies.name and not workspace.ledger(copies.name).exists():
            faults.append((copies.name, f"{copies.name}.duckdb", None, "it is missing, although files were loaded"))
    if not markets and not faults:
        say(f"There is nothing to verify: nothing is loaded into {market_name or 'any market'} in {workspace.home}.")
    for market in markets:
        with progress(f"Verifying {market.name}") as bar:
            verdict = verification.verify(workspace.ledger(market.name), market, rebuild_market, bar.reach)
        faults += [(market.name, *fault) for fault in verdict.faults]
        head_found |= (head or "").lower() in verdict.earlier_heads
        found = counted(len(verdict.faults), "fault") if verdict.faults else "no faults"
        checked = f"{counted(verdict.revisions, 'revision')} and {counted(verdict.loads, 'load')}"
        print(
            f"{market.name}: {checked} checked, {found}. Head of the chain: {verdict.head or 'none'}",
            file=heads,
        )
    if head and not head_found:
        faults.append(
            (market_name or "", "--head", None, f"{head} is not in the chain: the record was cut or rewritten")
        )
    if faults or output or form != "table":
        emit(_FAULTS, [dict(zip(_FAULTS, fault, strict=True)) for fault in faults], form, output)
    raise typer.Exit(1 if faults else 0)


def reconcile(
    context: typer.Context,
    index_id: IndexId,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The publisher's own figures.")],
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the one named like the index.")
    ] = None,
    date_order: DateOrder = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Compare our values with a publisher's, on the dates that both have."""
    from assets.intake.publishers import read_figures
    from assets.ledger import published
    from pipelines.loading import require_readable

    workspace = workspace_of(context)
    market = workspace.market_of(index_id)
    workspace.require_data(market)
    require_readable(file)
    figures = read_figures(file, market.indices[index_id], column, date_order)
    theirs = {tuple(days): value for *days, value in figures.figures.rows()}
    rows = published.select(workspace.ledger(market.name), published.Selection([index_id]))
    standing = [row for row in rows if row["value"] is not None]
    ours = {tuple(row[name] for name in figures.by): row for row in standing}
    if len(ours) < len(standing):
        raise Refusal(
            f"{index_id} has two values on some dates, so {file} needs the columns index, date, period_start and value."
        )
    places = market.indices[index_id].places
    shared = [
        row | {"ours": row["value"], "theirs": theirs[key], "places": places}
        for key, row in ours.items()
        if key in theirs
    ]
    if not shared:
        raise Refusal(f"{file} has no figure for any date on which {index_id} is published, so nothing was compared.")
    differing = [
        _with_difference(row, "ours", "theirs", "difference") for row in shared if row["ours"] != row["theirs"]
    ]
    if differing or output or form != "table":
        emit(_DIFFERENCES, differing, form, output)
    print(
        f"{index_id}: {len(shared) - len(differing):,} of {counted(len(shared), 'date')} agree with {figures.column}, "
        f"{len(differing):,} differ. Not compared: {len(ours) - len(shared):,} only ours, "
        f"{len(theirs) - len(shared):,} only theirs.",
        file=sys.stdout if form == "table" else sys.stderr,
    )
    raise typer.Exit(1 if differing else 0)


def _with_difference(row: dict[str, Any], left: str, right: str, name: str) -> dict[str, Any]:
    both = row[left] is not None and row[right] is not None
    figures = {left: row[left], right: row[right], name: row[left] - row[right] if both else None}
    return row | {key: None if figure is None else trimmed(figure, row["places"]) for key, figure in figures.items()}
