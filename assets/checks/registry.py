"""Lists every check, and runs them all."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from assets.checks import (
    built_on_drift,
    cautions,
    dominance,
    jumps,
    outlying_days,
    outlying_prices,
    outlying_trades,
    trades_on_days_off,
)
from assets.checks.check import COVERED, ENDED, FAILURE, OPEN, WARNINGS, Check, Findings
from assets.checks.examination import Examination
from assets.checks.on_values import ValueCheck
from assets.engine.journals import Journal
from assets.engine.market import Market

_MODULES = (
    outlying_trades,
    outlying_days,
    outlying_prices,
    trades_on_days_off,
    jumps,
    dominance,
    built_on_drift,
    cautions,
)
CHECKS: dict[str, Check] = {module.CHECK.name: module.CHECK for module in _MODULES}


class Results(NamedTuple):
    """What all the checks say in one run."""

    warnings: pl.DataFrame
    covered: pl.DataFrame
    succeeded: Sequence[str]
    """The checks that looked at the values. The others failed, are switched off, or do not apply to the market."""
    failed: Sequence[str]


def checks_of(market: Market, journal: Journal) -> list[Check]:
    return [check for check in CHECKS.values() if check.applies_to(market, journal)]


def run_checks(exam: Examination, stored: pl.DataFrame) -> Results:
    """Run every check. `stored` has the warnings that have not ended, with the extra column `is_cleared`."""
    found, succeeded, failed = [], [], []
    for name, check in CHECKS.items():
        own = stored.filter(check=name)
        if name in exam.settings.off or not any(check.applies_to(exam.market, one) for one in exam.market.journals):
            found.append(_ended(own))
            continue
        failures = own.filter(about=FAILURE)
        try:
            found += [check.look(exam, own.filter(pl.col("about") != FAILURE)), _ended(failures)]
            succeeded.append(name)
        except Exception as error:  # A fault in a check must not stop the run. It covers every value instead.
            found.append(_failure(name, error).look(exam, failures))
            # Nobody knows now which values its earlier warnings cover, so the open ones cover them all too.
            earlier = own.filter(pl.col("about") != FAILURE, state=OPEN).select("warning")
            found.append(Findings(WARNINGS.empty(), earlier.join(exam.values.select("ref"), how="cross")))
            failed.append(name)
    warnings, covered = (pl.concat(frames) for frames in zip(*found, strict=True))
    return Results(warnings, covered, succeeded, failed)


def _ended(warnings: pl.DataFrame) -> Findings:
    return Findings(WARNINGS.conform(warnings.with_columns(state=pl.lit(ENDED))), COVERED.to_frame())


def _failure(name: str, error: Exception) -> ValueCheck:
    """Make a substitute for a check that raised an error. The substitute finds every value doubtful."""
    # The message of an error from the system may hold a path, which a stored warning must not.
    cause = type(error).__name__ + ("" if isinstance(error, OSError) else f": {error}")

    def every_value(_: Examination, values: pl.DataFrame) -> pl.DataFrame:
        return values.select("ref", subject=pl.lit(name), cause=pl.lit(cause))

    text = f"The {name} check could not be made: {cause}"
    return ValueCheck(name, every_value, lambda _: text, ends_with_its_cause=True, about=FAILURE)
