"""Warns of a value that is far from the one before it.

A jump covers the value, and the index's later values until one is back near the value before the jump. It also covers
the inputs that are new in those values. It ends when the rules' own figure, or the value before it, changes. An
override does not end it, because the wrong input may still count in other indices.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

import polars as pl

from assets.checks.check import COVERED, DORMANT, ENDED, JUMP, OPEN, WARNINGS, Check, Findings, as_warnings, warning_id
from assets.checks.examination import Examination, was_checked_by
from assets.checks.jump_inputs import values_counting_new_inputs
from assets.core.days import ALL_DAYS
from assets.core.figures import trimmed
from assets.core.inputs import RULINGS
from assets.engine.calculation import DETERMINED, WithRulings
from assets.engine.journals import INDICES
from assets.engine.market import Row
from assets.engine.sources import calculate_refs

NAME = "jumps"


@dataclass
class _Walk:
    """Goes through values in order, and keeps track of the open jumps that each one comes after."""

    exam: Examination
    stored: Mapping[str, Sequence[Row]]
    """The stored jumps, by the ref of the value that jumped."""
    cleared: set[str]
    own_figures: Mapping[str, Decimal | None]
    """What the rules give today, for the values whose figure in the series may be another."""
    warnings: dict[str, Row] = field(default_factory=dict)
    covered: list[tuple[str, str]] = field(default_factory=list)
    with_new_inputs: list[tuple[str, str, str]] = field(default_factory=list)
    """A warning, the ref of a value whose new inputs it covers, and the ref of the value before the jump."""
    _running: dict[str, list[tuple[Row, str]]] = field(default_factory=dict)
    """By ref, the open jumps that the value has not come back from, each with the ref of the value before the jump."""

    def visit(self, value: Row) -> None:
        """Record which earlier jumps cover a value, and raise or keep the value's own jumps.

        For example, with a threshold of 20%, take the values 10, 20, 21 and 10. The jump to 20 covers 20 and 21. The
        last 10 is near the value before the jump, so it is neither covered nor a new jump.
        """
        ref, is_examined = value["ref"], value["sort"] == "examined"
        own = self.own_figures.get(ref, value["value"])
        earlier = self._running.get(value["before"], [])
        running = []
        for jump, before in earlier:
            if is_examined and self._is_far_from(jump, value["value"]):
                self.covered.append((jump["warning"], ref))
            if self._is_far_from(jump, value["value"] if own is None else own):
                running.append((jump, before))
                if value["sort"] != "published" or value["is_overridden"]:
                    self.with_new_inputs.append((jump["warning"], ref, before))
        is_return = any(not self._is_far_from(jump, value["value"]) for jump, _ in earlier)
        for jump in self._jumps_of(value, own, is_return):
            self.warnings[jump["warning"]] = jump
            if jump["warning"] in self.cleared:
                continue
            running.append((jump, value["before"]))
            if is_examined and jump["is_override"] == value["is_overridden"]:
                self.covered.append((jump["warning"], ref))
            if not jump["is_override"]:
                self.with_new_inputs.append((jump["warning"], ref, value["before"]))
        self._running[ref] = running

    def _jumps_of(self, value: Row, own: Decimal | None, is_return: bool) -> list[Row]:
        """Give the value's stored jumps that have not ended, and raise any new one."""
        figures = {False: own, True: value["value"] if value["is_overridden"] else None}
        kept, has_changed = [], False
        for jump in self.stored.get(value["ref"], ()):
            is_same = (jump["value"], jump["previous"]) == (figures[jump["is_override"]], value["previous"])
            # A jump that holds an earlier proposal says nothing about the other figures that this run proposes.
            holds_others = value["sort"] != "examined" and jump["warning"] in self.exam.warnings_of_waiting_values
            if is_same or value["sort"] == "held" or holds_others:
                kept.append(jump)
            else:
                has_changed |= not jump["is_override"] and jump["warning"] not in self.cleared
        # Where the rules' figure has changed, the new one is checked, even if an override or a publication hides it.
        to_check = {False} if has_changed else set()
        if value["is_unchecked"]:
            to_check.add(value["is_overridden"])
        for is_override in sorted(to_check):
            figure = figures[is_override]
            if figure is not None and not is_return and self._is_far(figure, value["previous"], value["percent"]):
                kept.append(_raise(value, figure, is_override))
        return list({jump["warning"]: jump for jump in reversed(kept)}.values())

    def _is_far_from(self, jump: Row, figure: Decimal) -> bool:
        return self._is_far(figure, jump["previous"], jump["percent"])

    def _is_far(self, figure: Decimal, previous: Decimal | None, percent: float | str | None) -> bool:
        if previous is None or percent is None:
            return False
        move = abs(figure - previous)
        return move * 100 > abs(previous) * Decimal(str(percent)) and move >= Decimal(
            str(self.exam.settings.smallest_move)
        )


def _raise(value: Row, figure: Decimal, is_override: bool) -> Row:
    """Make the row of a new warning about a jump to `figure`."""
    was, now = trimmed(value["previous"], value["places"]), trimmed(figure, value["places"])
    change = f" ({(now - was) / abs(was):+.0%})" if was else ""
    return {
        "warning": warning_id([NAME, value["ref"], trimmed(now), trimmed(was), is_override]),
        "check": NAME,
        "subject": value["index"],
        **dict.fromkeys(("date", "last_day"), value["date"]),
        "text": f"{value['index']} jumped from {was:f} to {now:f} on {value['date']}{change}.",
        "state": OPEN,
        "about": JUMP,
        "covers": [value["ref"]],
        "value": figure,
        "previous": value["previous"],
        "percent": str(value["percent"]),
        "is_override": is_override,
    }


def _look(exam: Examination, stored: pl.DataFrame) -> Findings:
    cleared = set(stored.filter("is_cleared")["warning"])
    stored = stored.with_columns(ref=pl.col("covers").list.first())
    # A cleared jump matters only while its value is examined. It is kept in case the clearance is retracted.
    stored = stored.filter(~pl.col("is_cleared") | pl.col("ref").is_in(exam.values["ref"].implode()))
    series = _from_the_first_jump(exam, stored)
    if not exam.holds_are_on:  # Every value is published at once, so no jump stays open.
        return _without_holds(stored, series)
    recalculated = _recalculated(exam, series, stored)
    own_figures = dict(recalculated.select("ref", "value").rows())
    by_ref: defaultdict[str, list[Row]] = defaultdict(list)
    for jump in stored.iter_rows(named=True):
        by_ref[jump["ref"]].append(jump)
    walk = _Walk(exam, by_ref, cleared, own_figures)
    for value in series.iter_rows(named=True):
        walk.visit(value)

    by_the_rules = pl.concat(
        [recalculated.drop_nulls("value"), series.join(recalculated, on="ref", how="anti")], how="diagonal"
    )
    jumps = as_warnings([{name: jump.get(name) for name in WARNINGS.names} for jump in walk.warnings.values()])
    sharing, loads = values_counting_new_inputs(exam, jumps, walk.with_new_inputs, by_the_rules)
    jumps = jumps.drop("load_ids").join(loads, on="warning", how="left")
    # The decision makes a jump open if it holds a value.
    jumps = jumps.with_columns(
        state=pl.when(pl.col("load_ids").is_null()).then(pl.lit(DORMANT)).otherwise(pl.lit(OPEN))
    )
    still_holds = pl.col("warning").is_in(list(exam.warnings_of_waiting_values))
    ended = stored.join(jumps, on="warning", how="anti").filter(~still_holds).with_columns(state=pl.lit(ENDED))
    covered = pl.concat([pl.DataFrame(walk.covered, COVERED, orient="row"), sharing]).unique()
    return Findings(pl.concat([WARNINGS.conform(jumps), WARNINGS.conform(ended)]), covered)


def _without_holds(stored: pl.DataFrame, series: pl.DataFrame) -> Findings:
    """Raise the new jumps under `hold = "never"`, where a warning does not need to say which values it covers."""
    jumping = series.filter("is_unchecked", "is_far").iter_rows(named=True)
    raised = as_warnings([_raise(value, value["value"], value["is_overridden"]) for value in jumping])
    return Findings(pl.concat([WARNINGS.conform(stored), raised]).unique("warning", keep="first"), COVERED.to_frame())


def _from_the_first_jump(exam: Examination, stored: pl.DataFrame) -> pl.DataFrame:
    """Give the values of each index that has a jump, from its first jump on."""
    seen = exam.values.filter(was_checked_by(NAME)).select("ref", "value_before", is_seen=True)
    overrides = exam.snapshot.read(RULINGS.table, ALL_DAYS).filter(action="override")
    overridden = pl.struct("index", "date").is_in(overrides.select("index", date="from").to_struct().implode())
    is_unchanged = pl.col("is_seen").fill_null(False) & pl.col("previous").eq_missing(pl.col("value_before"))
    price, previous = (pl.col(name).cast(pl.Float64) for name in ("value", "previous"))
    series = (
        exam.series.join(seen, on="ref", how="left", maintain_order="left")
        .with_columns(percent=exam.threshold("jump_percent"))
        .with_columns(
            is_unchecked=(pl.col("sort") == "examined") & ~is_unchanged,
            is_overridden=DETERMINED & overridden,
            is_far=exam.is_far(price, previous, pl.col("percent")).fill_null(False),
        )
    )
    jumps = (pl.col("is_unchecked") & pl.col("is_far")) | pl.col("ref").is_in(stored["ref"].implode())
    return series.filter(jumps.cum_max().over("index"))


def _recalculated(exam: Examination, series: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    """Calculate by the rules alone the values that are overridden, and the published values that have a jump.

    Each has a row. Its `value` is blank if the rules give none.
    """
    has_jump = pl.col("ref").is_in(stored["ref"].implode())
    wanted = series.filter(pl.col("is_overridden") | (has_jump & (pl.col("sort") == "published")))
    columns = series.select("ref", *INDICES.key, "period_end", "value", "basis", "sources")
    if wanted.is_empty():
        return columns.clear()
    named = wanted.select("index", pl.col("date").alias("from"), action=pl.lit("override"))
    inputs = WithRulings(exam.snapshot, lambda rulings: rulings.join(named, on=named.columns, how="anti"))
    calculated = calculate_refs(exam.market, exam.calculation.record, inputs, wanted["ref"].to_list())
    return wanted.select("ref").join(calculated.select(columns.columns), on="ref", how="left")


CHECK = Check(NAME, "No new value is far from the one before it.", _look, lambda _, journal: journal.has_prices)
