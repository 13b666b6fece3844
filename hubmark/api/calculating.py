"""This module defines `hubmark.calculate`."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from assets.core.days import ALL_DAYS
from assets.core.refusals import Refusal
from assets.intake.reader import Options
from assets.publishing.messages import finding_lines, warning_lines
from assets.publishing.request import Policy, Request
from assets.publishing.run import Run
from assets.publishing.settings import ReviewSettings
from assets.workspace import loading
from assets.workspace.catalogue import build_market, rebuild_market
from assets.workspace.home import Home
from assets.workspace.settings import Settings, checked_settings, read_settings
from hubmark.api.arguments import Day, FilePath, Input
from hubmark.api.base import raises_refusals
from hubmark.api.loading import load_messages, parse_declared_coverage
from hubmark.api.report import Report
from hubmark.api.viewing import SHOW_COLUMNS


@raises_refusals
def calculate(
    market: str,
    *inputs: Input,
    settings: FilePath | Mapping[str, Any] | None = None,
    since: Day | None = None,
    through: Day | None = None,
    layout: str | None = None,
) -> Report:
    """Calculate values from files or frames, without a workspace and without Dagster.

    The values are those that a load, and then a backfill of the covered days, would publish.

    `settings` is the path of a `hubmark.toml`, or its tables as a mapping. `layout` names one of its layouts.
    """
    given = _settings(settings)
    chosen = build_market(market.lower(), given)
    with tempfile.TemporaryDirectory(prefix="hubmark-") as folder:
        home = Home(Path(folder))
        declared, options = parse_declared_coverage(since, through), Options(layouts=given.layouts, layout=layout)
        policy = Policy(given.warnings, ReviewSettings(), rebuild_market)
        with loading.in_transaction(home, chosen, inputs, declared, options, commit=False) as receipts:
            outcome = Run(home.ledger(chosen.name), chosen, Request("backfill", ALL_DAYS), policy).preview()
    said = [line for receipt in receipts for line in load_messages(receipt)]
    # There is no workspace in which to correct anything, so the warnings suggest no command.
    return Report._from_rows(
        SHOW_COLUMNS, outcome.rows, [*said, *warning_lines(outcome, None), *finding_lines(outcome)], outcome.ok
    )


def _settings(given: FilePath | Mapping[str, Any] | None) -> Settings:
    if given is None or isinstance(given, Mapping):
        return checked_settings(given or {}, "settings")
    if not Path(given).is_file():
        raise Refusal(f"--settings {given}: there is no such file")
    return read_settings(Path(given))
