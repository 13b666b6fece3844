"""`hubmark.calculate`."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from assets import loading
from assets.catalogue import build_market
from assets.core.days import ALL_DAYS
from assets.core.refusals import Refusal
from assets.home import Home
from assets.intake.reader import Options
from assets.ledger.findings import WITHHELD
from assets.ledger.publishing import Request
from assets.operation.run import Run
from assets.settings import Settings, checked_settings, read_settings
from hubmark.api import outcomes
from hubmark.api.arguments import Day, FilePath, Input
from hubmark.api.base import refusing
from hubmark.api.loading import claim_of, remarks
from hubmark.api.report import Report
from hubmark.api.viewing import SHOWN


@refusing
def calculate(
    market: str,
    *inputs: Input,
    settings: FilePath | Mapping[str, Any] | None = None,
    since: Day | None = None,
    through: Day | None = None,
    layout: str | None = None,
) -> Report:
    """The values that a load and a backfill of the covered days would publish, with no workspace and no Dagster.

    `settings` is the path of a `hubmark.toml`, or its tables as a mapping. `layout` names one of its layouts.
    """
    given = _settings(settings)
    chosen = build_market(market.lower(), given)
    with tempfile.TemporaryDirectory(prefix="hubmark-") as folder:
        home = Home(Path(folder))
        receipts = loading.load(
            home, chosen, inputs, claim_of(since, through), Options(layouts=given.layouts, layout=layout)
        )
        run = Run(home.ledger(chosen.name), chosen, Request("backfill", ALL_DAYS), given.warnings)
        decisions = run.preview() if run.calculation.span else []
        rows = outcomes.rows_of(run, decisions)
    found = outcomes.found_by(decisions)
    said = [
        *(line for receipt in receipts for line in remarks(receipt)),
        # With no workspace, there is none to exclude a trade in.
        *(line.partition(" To leave it out: ")[0] for line in outcomes.doubts(decisions)),
        *outcomes.findings_in_words(found),
    ]
    return Report._of(SHOWN, rows, said, ok=WITHHELD not in found["finding"])


def _settings(given: FilePath | Mapping[str, Any] | None) -> Settings:
    if given is None or isinstance(given, Mapping):
        return checked_settings(given or {}, "settings")
    if not Path(given).is_file():
        raise Refusal(f"--settings {given}: there is no such file")
    return read_settings(Path(given))
