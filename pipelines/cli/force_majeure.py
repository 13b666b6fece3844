"""The `fm statement` command. It writes nothing, and imports neither Dagster nor pandera."""

from typing import Annotated

import typer

from pipelines.cli.console import say, warn
from pipelines.cli.options import Format, From, Output, To, span_of, workspace_of
from pipelines.output import emit


def statement(
    context: typer.Context,
    first: From,
    last: To,
    participant: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this party's own rows, as its notice.")
    ] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print force majeure reductions and compensation. The dates are delivery days."""
    import polars as pl

    from assets.ems import statements
    from assets.ems.force_majeure import GAS_TRADES

    workspace, days = workspace_of(context), span_of(first, last)
    market = workspace.market("ems")
    snapshot = workspace.snapshot(market)
    every = statements.statement(market, snapshot.standing, snapshot, days)
    own = pl.lit(True) if participant is None else pl.col("participant") == participant.strip()
    rows = every.filter(own)
    emit(statements.COLUMNS, map(statements.shown, rows.iter_rows(named=True)), form, output)

    # Where positions are not known, the certificate may affect anyone.
    withheld = every.filter(own | pl.col("reduction").is_null(), status="withheld")
    for certificate, day, reason in (
        withheld.select("certificate_id", "delivery_day", "reason").unique(maintain_order=True).rows()
    ):
        say(f"Withheld: {certificate} for {day}: {reason}")
    covered = snapshot.coverage.extent(GAS_TRADES)
    if any(day not in covered for day in rows.filter(status="running")["date"]):
        known = f"only {covered}" if covered else "no day yet"
        warn(f"Running rows rest on the trades loaded so far. Files of gas trades cover {known}.")
    if rows.is_empty() and withheld.is_empty():
        say(f"No certificate for delivery on {days} " + (f"concerns {participant}." if participant else "is loaded."))
    raise typer.Exit(1 if len(withheld) else 0)
