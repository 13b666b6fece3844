"""The `participation` command."""

from datetime import date
from typing import Annotated

import typer

from assets.core.errors import Refusal
from assets.core.figures import trimmed
from pipelines.cli.console import say
from pipelines.cli.options import Format, Output, day_option, span_of, workspace_of
from pipelines.output import emit


def participation(
    context: typer.Context,
    index_ids: Annotated[list[str] | None, typer.Argument(metavar="[INDEX]...", help="By default, all.")] = None,
    first: Annotated[date | None, day_option("--from", "The first index date.")] = None,
    last: Annotated[date | None, day_option("--to", "The last index date.")] = None,
    form: Format = "table",
    output: Output = None,
) -> None:
    """Print how widely each NGX index was traded, by delivery month. It names nobody."""
    from assets.ngx.participation import report

    workspace = workspace_of(context)
    market, span = workspace.market("ngx"), span_of(first, last)
    wanted = [name.upper() for name in index_ids or ()]
    for name in wanted:
        if name not in market.indices:
            raise Refusal(f"{name} is an index of {workspace.market_of(name).name}. The report is on those of ngx.")
    snapshot = workspace.snapshot(market)
    found = report(market, snapshot.standing, snapshot, span)
    rows = [
        row | {"volume": trimmed(row["volume"])} for row in found.to_dicts() if row["index"] in wanted or not wanted
    ]
    if not rows:
        say("No trade counts in such a value. `hubmark status ngx` says what is covered.")
    emit(found.columns, rows, form, output)
