"""Decides what becomes of a run's proposed values. Nothing is written here, so a dry run decides in the same way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from assets.checks.check import CLEARED, DORMANT, ENDED, FAILURE, JUMP, OPEN, VALUES
from assets.checks.examination import Examination, span_of_dates
from assets.checks.registry import CHECKS, Results, run_checks
from assets.core.refusals import Refusal
from assets.engine.calculation import DETERMINED, Calculation, Inputs
from assets.engine.journals import INDICES, Journal
from assets.engine.sources import unpublished_sources
from assets.ledger.snapshot import Snapshot
from assets.ledger.storage import provenance
from assets.publishing import proposals, stored_warnings
from assets.publishing.holding import held_values
from assets.publishing.proposals import RESTATES, Outdated
from assets.publishing.request import Candidates, Policy, Proposer, Request
from assets.publishing.second_person import barred_users

_MOST_REASONS = 3


@dataclass(frozen=True)
class Decision:
    candidates: Mapping[Journal, Candidates]
    held: pl.DataFrame
    """The candidates that are held, as rows of the table `held`."""
    all_held: pl.DataFrame
    """What that table will have afterwards, with the values of earlier runs."""
    warnings: pl.DataFrame
    """The warnings that the checks looked at. `is_changed` marks those to store, and `is_reported` those to show."""
    to_clear: pl.DataFrame
    """For an approval, the warnings that it clears."""
    checks_made: Sequence[str]
    """The checks that need not look at today's inputs again."""
    holds_are_on: bool
    """Whether an open warning holds the values that it covers."""

    def to_publish(self, journal: Journal) -> pl.DataFrame:
        return self.candidates[journal].rows.filter(~journal.ref.is_in(self.held["ref"].implode()))


def decide(
    snapshot: Snapshot, proposer: Proposer, tables: Inputs, request: Request, policy: Policy, held_before: pl.DataFrame
) -> Decision:
    """Run the checks on the proposed values, and decide which are held and which are published.

    `held_before` has the values that earlier runs held. If the request names a proposal whose figures have changed,
    raise `Outdated`.
    """
    calculation, hold = proposer.calculation, policy.review.hold
    candidates = {journal: proposer.candidates(journal, tables) for journal in calculation.market.journals}
    rows = {journal: one.rows for journal, one in candidates.items()}
    proposed = _with_check_columns(rows, may_be_held=hold != "never" or len(held_before) > 0)
    proposed = proposed.with_columns(is_proposed=True)
    if request.proposal:
        _require_unchanged(proposed, held_before.filter(proposal=request.proposal), request, calculation.market.name)
    waiting = held_before.filter(~proposer.supersedes, RESTATES | ~pl.col("ref").is_in(proposed["ref"].implode()))
    values = _with_sources(snapshot, calculation, proposed, waiting, holds_are_on=hold != "never")

    seen = held_before.sort(RESTATES).unique("digest", keep="first").select("digest", "checked_by", "value_before")
    exam = Examination(
        snapshot,
        calculation,
        policy.warnings,
        policy.rebuild,
        holds_are_on=hold != "never",
        values=values.filter(status="final").join(seen, on="digest", how="left", maintain_order="left"),
        replaced=proposed["ref"],
        waiting=waiting,
        comparisons=[one.comparison for one in candidates.values()],
        checked_loads=stored_warnings.checked_loads(snapshot.ledger),
    )
    stored = stored_warnings.not_ended(snapshot)
    results = run_checks(exam, stored)
    is_cleared = pl.col("warning").is_in(stored_warnings.cleared_ids(snapshot).implode())
    known = pl.concat([results.warnings, stored.drop("is_cleared")]).unique(
        "warning", keep="first", maintain_order=True
    )
    # A value's own day comes first among its reasons.
    covered = results.covered.filter(~is_cleared).join(known.select("warning", "date", "about"), on="warning")
    covered = covered.sort("date", "about", "warning", descending=[True, True, False])

    elsewhere = waiting.filter(~pl.col("is_revision")).join(proposed, on="ref", how="anti")
    holding = held_values(values, covered, elsewhere["ref"].to_list(), hold, proposer.is_one_unit)
    held = _as_held(exam, values, holding, known, results, request, policy).select(held_before.columns)
    holds = pl.col("warning").is_in(holding["warnings"].explode().drop_nulls().unique().implode())
    warnings = _with_new_states(exam, known.join(results.warnings, on="warning", how="semi"), stored, holds, is_cleared)

    to_clear = known.clear()
    if request.approval_reason is not None:
        to_clear, held = known.filter(holds), held.clear()
        warnings = warnings.with_columns(is_reported=False)
        if policy.review.second_person:
            _require_second_person(exam, held_before.filter(proposal=request.proposal), to_clear)
    elif request.proposal:  # A restatement that still waits keeps its id and its author.
        first = held_before.filter(proposal=request.proposal).row(0, named=True)
        held = held.with_columns(pl.lit(first[name]).alias(name) for name in ("proposal", "proposed_by"))
    published = proposed.join(held, on="ref", how="anti")
    all_held = proposals.regrouped(exam.market, held_before, waiting.join(published, on="digest", how="anti"), held)
    held = all_held.join(held, on="digest", how="semi").unique("digest", keep="last", maintain_order=True)
    checks_made = [name for name in CHECKS if name not in results.failed]
    return Decision(candidates, held, all_held, warnings, to_clear, checks_made, exam.holds_are_on)


def _with_check_columns(revisions: Mapping[Journal, pl.DataFrame], may_be_held: bool = True) -> pl.DataFrame:
    """Put the revisions of every journal into one frame, with the columns that the checks and the holds use."""
    frames = [
        rows.with_columns(
            journal.ref,
            # A digest is slow to make. Where nothing can be held, it need only tell two figures of one value apart.
            digest=proposals.digests(journal, rows)
            if may_be_held
            else pl.concat_str(journal.ref, journal.figures[0], separator=" ", ignore_nulls=True),
            journal=pl.lit(journal.history),
            name=journal.name,
            figure=journal.figures[0],
            period=journal.period,
            built_on=journal.built_on,
        )
        for journal, rows in revisions.items()
    ]
    return pl.concat(frames, how="diagonal")


def _with_sources(
    snapshot: Snapshot, calculation: Calculation, proposed: pl.DataFrame, waiting: pl.DataFrame, holds_are_on: bool
) -> pl.DataFrame:
    """Add the unpublished values that the proposed ones are built on. They too must pass the checks."""
    market, values = calculation.market, proposed
    if holds_are_on:
        below = unpublished_sources(market, calculation.record, snapshot, proposed.select("ref", sources="built_on"))
        if len(below):
            below = below.with_columns(status=pl.lit("final"))
            by_journal = {
                journal: below.filter(
                    pl.col("index").is_in([s.id for step in market.steps_publishing_to(journal) for s in step.series])
                )
                for journal in market.journals
            }
            values = pl.concat(
                [proposed, _with_check_columns(by_journal).with_columns(is_proposed=False)], how="diagonal"
            )
    return _with_lacking_rows(snapshot, calculation, values, waiting)


def _with_lacking_rows(
    snapshot: Snapshot, calculation: Calculation, values: pl.DataFrame, waiting: pl.DataFrame
) -> pl.DataFrame:
    """Add to each mean's `built_on` the values that are absent from its period because they are withdrawn or held."""
    withdrawn = snapshot.record.published[INDICES].filter(status="withdrawn").select(INDICES.ref, *INDICES.key)
    held = waiting.filter(~pl.col("is_revision")).select(
        "ref", index="series", date="date", period_start="period_start"
    )
    absent = pl.concat([withdrawn, held]).select(
        lacking="ref", row_index="index", row_date="date", start="period_start"
    )
    if absent.is_empty():
        return values
    wanted = []
    for edition in calculation.market.each_edition:
        dated = values.filter(~DETERMINED, edition.gives, status="final")
        for step in edition.market.steps:
            if step.rows_wanted and len(own := dated.filter(pl.col("index").is_in([one.id for one in step.series]))):
                context = edition.market.context(span_of_dates(own), snapshot.coverage, INDICES.table.empty())
                wanted.append(
                    step.rows_wanted(own, context, snapshot.read).select("ref", "row_index", "row_date", "row_start")
                )
    if not wanted:
        return values
    same_period = (pl.col("row_start") == pl.col("start")).fill_null(True)
    lacking = (
        pl.concat(wanted).join(absent, on=["row_index", "row_date"]).filter(same_period).group_by("ref").agg("lacking")
    )
    both = pl.col("built_on").fill_null([]).list.set_union(pl.col("lacking").fill_null([]))
    return values.join(lacking, on="ref", how="left", maintain_order="left").with_columns(built_on=both).drop("lacking")


def _as_held(
    exam: Examination,
    values: pl.DataFrame,
    holding: pl.DataFrame,
    warnings: pl.DataFrame,
    results: Results,
    request: Request,
    policy: Policy,
) -> pl.DataFrame:
    """Make rows of the table `held`.

    `series` is the id of the index, and `index` is the name that people see, which for a statement also has its party.
    `value_before` is the index's value just before, as the checks saw it. `previous` is shown to people: it is the
    figure that a revision replaces, or else the value before.
    """
    texts = (
        holding.select("ref", warning=pl.col("warnings").list.head(_MOST_REASONS))
        .explode("warning")
        .join(warnings.select("warning", "text"), on="warning", maintain_order="left")
        .group_by("ref")
        .agg(pl.col("text").unique(maintain_order=True).str.join("\n"))
    )
    names = pl.concat([values.select("ref", "name", "date"), exam.waiting.select("ref", name="index", date="date")])
    origins = names.unique("ref").select(
        origin="ref", through=pl.format("It is built on {} of {}, which is held.", "name", "date")
    )
    otherwise = (
        "Every value waits for approval." if policy.review.hold == "always" else "Its restatement waits as a whole."
    )
    replaced = pl.concat(
        rows.select(journal.ref, replaced=journal.figures[0], is_revision=True)
        for journal, rows in exam.snapshot.record.published.items()
    )
    befores = exam.series.filter(sort="examined").select("ref", value_before="previous") if len(holding) else None
    rows = values.join(holding, on="ref", maintain_order="left")
    for more, key in ((texts, "ref"), (origins, "origin"), (replaced, "ref")):
        rows = rows.join(more, on=key, how="left", maintain_order="left")
    if befores is None:
        rows = rows.with_columns(value_before=pl.col("figure"))
    else:
        rows = rows.join(befores, on="ref", how="left", maintain_order="left")
    return rows.with_columns(
        proposal=pl.lit(None, pl.String),
        action=pl.lit(request.action),
        first_day=request.span.first,
        last_day=request.span.last,
        restatement_reason=pl.lit(request.reason, pl.String),
        proposed_by=pl.lit(provenance.user()),
        series="index",
        index="name",
        period_start="period",
        period_end=pl.coalesce("period_end", "period"),
        value="figure",
        previous=pl.coalesce("replaced", "value_before"),
        reason=pl.coalesce("text", "through", pl.lit(otherwise)),
        checked_by=pl.lit(list(results.succeeded), pl.List(pl.String)),
        is_revision=pl.col("is_revision").fill_null(False),
    )


def _with_new_states(
    exam: Examination, warnings: pl.DataFrame, stored: pl.DataFrame, holds: pl.Expr, is_cleared: pl.Expr
) -> pl.DataFrame:
    """Settle the state of each warning that the checks looked at, and mark those that changed or must be reported."""
    state, is_on_values = pl.col("state"), pl.col("about").is_in([VALUES, JUMP, FAILURE])
    if exam.holds_are_on:
        holds_elsewhere = pl.col("warning").is_in(list(exam.warnings_of_waiting_values))
        new_state = pl.when(state == DORMANT, holds | holds_elsewhere).then(pl.lit(OPEN)).otherwise(state)
    else:  # What is published under `hold = "never"` counts as cleared.
        new_state = pl.when(is_on_values, state != ENDED).then(pl.lit(CLEARED)).otherwise(state)
    compared = {
        "state": state,
        "size": pl.col("covers").list.len(),
        "loads": pl.col("load_ids"),
        "held": pl.col("has_held"),
    }
    before = stored.select("warning", "raised_at", **{f"old_{name}": cell for name, cell in compared.items()})
    differs = {name: cell.ne_missing(pl.col(f"old_{name}")) for name, cell in compared.items()}
    is_news = state.is_in([OPEN, CLEARED]) & ~is_cleared & (differs["state"] | differs["size"])
    return (
        warnings.drop("raised_at")
        .join(before, on="warning", how="left", maintain_order="left")
        .with_columns(state=new_state, has_held=holds | pl.col("old_held").fill_null(False))
        .with_columns(
            is_changed=pl.any_horizontal(*differs.values()),
            is_reported=is_news | holds,
            raised_at=pl.when(is_news | pl.col("raised_at").is_null())
            .then(provenance.utc_now())
            .otherwise("raised_at"),
        )
        .drop(f"old_{name}" for name in compared)
    )


def _require_unchanged(proposed: pl.DataFrame, seen: pl.DataFrame, request: Request, market: str) -> None:
    if set(proposed["digest"]) != set(seen["digest"]):
        again = "restate" if request.action == "restate" else "run"
        raise Outdated(
            f"The figures of proposal {request.proposal} have changed since it was held, so nothing was published. "
            f"`hubmark {again}` proposes today's, and `hubmark review {market}` lists them."
        )


def _require_second_person(exam: Examination, rows: pl.DataFrame, warnings: pl.DataFrame) -> None:
    if deed := barred_users(exam.snapshot, exam.market, rows, warnings).get(provenance.user().casefold()):
        raise Refusal(f"{deed}, so a second person must approve proposal {rows['proposal'][0]}.")
