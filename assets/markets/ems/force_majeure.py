"""This module settles force majeure certificates: it reduces positions and calculates compensation.

It follows emsTradepoint's "Participant Force Majeure".
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

import polars as pl

from assets.core.coverage import Coverage, Feed, gap_reason
from assets.core.days import ALL_DAYS, DAY
from assets.core.exact import SCALE, round_half_away
from assets.core.figures import written
from assets.core.inputs import CERTIFICATES
from assets.core.tables import Column, Type
from assets.engine.journals import REF_SEPARATOR, SOURCES, Journal
from assets.engine.market import Context, Correction, Row
from assets.engine.series import PublishedSeries
from assets.markets.ems.moments import ordering_column
from assets.markets.ems.positions import DEADLINE, IN_TIME, RECEIPT_DAY

FM = PublishedSeries(id="FM", commodity="gas", needs=("certificates",))
GAS_TRADES = Feed("trades", FM.commodity)
PLACES = {"position_before": 3, "reduction": 3, "position_after": 3, "vwap": 4, "amount": 2}
_REMEDY = "The administrator can supply its VWAP with `hubmark set-vwap`"
_SHARE_UNIT = Fraction(1, 10 ** PLACES["reduction"])
_DRIFT_BLOCKS_LATER_CERTIFICATES = Correction(since_version=2)
"""A certificate waits while an earlier statement of its delivery day needs restating."""


def _figure(name: str, description: str, *made_from: str) -> Column:
    return Column(name, Type.TOTAL, description, nullable=True, made_from=made_from)


STATEMENTS = Journal(
    "statements",
    "force_majeure_statements",
    "The latest revision of every force majeure statement, a row for each party. `statements` keeps all revisions.",
    (
        Column("index", Type.TEXT, f"Always {FM.id}"),
        RECEIPT_DAY,
        *CERTIFICATES.table.pick("certificate_id", "delivery_day"),
        Column("participant", Type.TEXT, "The participant that the row is about"),
        Column("role", Type.TEXT, "The participant's role", choices=("claimant", "affected", "rejected")),
        _figure("position_before", "Purchases less sales in GJ, after earlier reductions", "position"),
        _figure("reduction", "The GJ by which the position shrinks", "position", "quantity"),
        _figure("position_after", "The revised obligation", "position", "quantity"),
        _figure("vwap", "The price of the reduction in NZD/GJ", "notional", "volume"),
        _figure("amount", "NZD received, or paid if negative", "notional", "volume", "position", "quantity"),
        Column("reason", Type.TEXT, "Why the certificate is rejected", nullable=True, made_from=("received_at",)),
        Column("basis", Type.TEXT, "pro_rata, or determined if a ruling set the VWAP", nullable=True),
        Column("places", Type.COUNT, "The amount's decimal places"),
        SOURCES,
    ),
    key=("index", "date", "certificate_id", "delivery_day", "participant"),
    figures=("amount", "role", "position_before", "reduction", "position_after", "vwap", "reason"),
    period="delivery_day",
    name=pl.format("{} {} for {} ({})", "index", "certificate_id", "delivery_day", "participant"),
    together=("certificate_id", "delivery_day"),
    digested=(
        *("index", "date", "certificate_id", "delivery_day", "participant", "role", "position_before", "reduction"),
        *("position_after", "vwap", "amount", "reason", "basis", "places", "sources", "status"),
    ),
)
SETTLEMENTS = STATEMENTS.pending("settlements", "Each certificate's reductions and compensation, a row for each party.")
Line = dict[str, Any]


@dataclass
class _DayReductions:
    """This records how the certificates settled so far have changed the positions of one delivery day."""

    shifts: defaultdict[str, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    """This holds the total change in each participant's position."""
    claimed: defaultdict[str, Fraction] = field(default_factory=lambda: defaultdict(Fraction))
    """This holds the total of each claimant's accepted claims."""
    refs: dict[object, str] = field(default_factory=dict)
    """These are the rows that the next statement depends on: every claim, and each party's last reduction.

    A party's earlier reductions are not listed, because its last one depends on them.
    """
    drifted: Row | None = None
    """This is the first certificate whose published positions or reductions differ from those calculated now."""

    def add_statement(self, lines: Sequence[Row]) -> None:
        """Add the reductions of one statement."""
        for line in (line for line in lines if line["reduction"]):
            name, ref = line["participant"], _ref(line)
            self.shifts[name] += Fraction(line["position_after"]) - Fraction(line["position_before"])
            self.refs[name] = ref
            if line["role"] == "claimant":
                self.claimed[name] += Fraction(line["reduction"])
                self.refs[name, line["certificate_id"]] = ref


def settlements(
    context: Context, certificates: pl.DataFrame, positions: pl.DataFrame, rulings: pl.DataFrame
) -> pl.DataFrame:
    """Settle the certificates in order of receipt, and then of id. Return a row for each party.

    Each certificate starts from the positions that the earlier ones left for its delivery day. If an earlier statement
    is published, its published reductions are used.
    """
    claims = certificates.with_columns(date=pl.col("received_at").dt.date(), in_time=IN_TIME)
    days = claims.filter(SETTLEMENTS.affects_days(context.span), "in_time")["delivery_day"].implode()
    earlier = pl.col("in_time") & pl.col("delivery_day").is_in(days) & (pl.col("date") < context.span.first)
    claims = claims.sort(ordering_column("received_at", context), "certificate_id")
    queues = claims.select(STATEMENTS.together).rows_by_key("delivery_day", include_key=True)
    claims = claims.filter(SETTLEMENTS.affects_days(context.span) | earlier)
    traded = positions.rows_by_key(STATEMENTS.together, named=True)
    final = context.published.filter(pl.col("status") == "final", pl.col("delivery_day").is_in(days))
    published = final.rows_by_key(STATEMENTS.together, named=True, include_key=True)
    set_vwaps = rulings.filter(action="set_vwap").sort("from", "load_id", "line").rows_by_key("period", named=True)

    books: defaultdict[object, _DayReductions] = defaultdict(_DayReductions)
    rows: list[Line] = []
    for claim in claims.iter_rows(named=True):
        key, book = (claim["certificate_id"], claim["delivery_day"]), books[claim["delivery_day"]]
        shared = dict.fromkeys(SETTLEMENTS.names) | {name: claim[name] for name in ("date", *STATEMENTS.together)}
        shared |= {"index": FM.id, "places": PLACES["amount"], "window_start": claim["date"]}
        shared["sources"] = sorted(set(book.refs.values())) if claim["in_time"] and book.refs else None
        parties = {party["participant"]: party for party in traded.get(key, ())}
        vwaps = {one["participant"]: one["value"] for one in set_vwaps.get(key[1], ()) if one["from"] <= claim["date"]}
        lines = [shared | line for line in _settle(claim, parties, vwaps, book, context.coverage)]
        later = (published.get(other, ()) for other in queues[key[1]][queues[key[1]].index(key) + 1 :])
        if key not in published and (
            reason := _why_blocked_by_drift(claim, lines, book) or _why_loaded_too_late(lines, later)
        ):
            lines = [shared | {"participant": claim["participant"], "role": "claimant", "withheld": reason}]
        stands = _is_complete(published.get(key, ()))
        if (
            stands
            and context.applies(_DRIFT_BLOCKS_LATER_CERTIFICATES)
            and not _reductions(published[key]) <= _reductions(lines)
        ):
            book.drifted = book.drifted or claim
        book.add_statement(published[key] if stands else lines)
        rows += lines
    return pl.DataFrame(rows, schema=SETTLEMENTS.schema)


def _ref(line: Row) -> str:
    return REF_SEPARATOR.join(str(line[part]) for part in STATEMENTS.key)


def _reductions(lines: Sequence[Row]) -> set[tuple[object, ...]]:
    return {(line["participant"], line["position_before"], line["reduction"]) for line in lines}


def _why_blocked_by_drift(claim: Row, lines: Sequence[Row], book: _DayReductions) -> str | None:
    """Say why a claim must wait for an earlier, drifted statement to be restated, or return None.

    Subtracting the published reductions from positions that have since changed could turn a buyer into a seller.
    """
    positions_unknown = lines[0]["withheld"] and lines[0]["reduction"] is None
    if not book.drifted or not claim["in_time"] or positions_unknown:
        return None
    name, received = book.drifted["certificate_id"], book.drifted["date"]
    return f"it builds on the statement of {name}, whose positions or reductions have drifted: restate {received} first"


def _why_loaded_too_late(lines: Sequence[Row], later_statements: Iterable[Sequence[Row]]) -> str | None:
    """Say why a certificate that was loaded late cannot be settled yet, or return None.

    If a certificate received after it is already published without its reductions, both must be restated in order.
    """
    claim = next((line for line in lines if line["role"] == "claimant" and line["reduction"]), None)
    if claim is None:
        return None
    for later in later_statements:
        reduces = _is_complete(later) and any(line["reduction"] for line in later)
        if reduces and not any(_ref(claim) in (line["sources"] or ()) for line in later):
            return (
                f"a certificate received after it is already published: restate {claim['date']} to settle both in order"
            )
    return None


def _is_complete(lines: Sequence[Row]) -> bool:
    """Say whether the rows are a complete statement: one claim, whose reduction equals the others' total.

    During a restatement, the rows being revised are hidden, so a published statement can be incomplete. The rows that
    remain are the same as those calculated now.
    """
    given_up = [Fraction(line["reduction"]) for line in lines if line["role"] == "affected"]
    claimed = [Fraction(line["reduction"] or 0) for line in lines if line["role"] != "affected"]
    return claimed == [sum(given_up)]


def _settle(
    claim: Row, parties: Mapping[Any, Row], set_vwaps: Mapping[str, Decimal], book: _DayReductions, coverage: Coverage
) -> list[Line]:
    """Return one claim's rows: rejected, withheld, or settled with a row for each affected party.

    This applies the methodology's "FM Conditions" and "Affected Participants".
    """
    claimant = claim["participant"]
    rejected = {"participant": claimant, "role": "rejected"}
    if not claim["in_time"]:
        return [rejected | {"reason": f"received after {DEADLINE:%H:%M} on {claim['delivery_day'] - DAY}"}]
    increase = Fraction(claim["quantity"]) - book.claimed[claimant]
    if increase <= 0:
        return [rejected | {"reason": "it is no increase over the claims already accepted for the day"}]
    # If the positions are unknown for one certificate, they are also unknown for the day's later certificates.
    if unknown := _why_positions_unknown(claim, parties, coverage):
        return [{"participant": claimant, "role": "claimant", "withheld": unknown}]

    before = defaultdict(Fraction, book.shifts)
    for name, party in parties.items():
        before[name] += Fraction(party["position"])
    if increase > abs(before[claimant]):
        position = written(_to_decimal(before[claimant]))
        sizes = f"{written(_to_decimal(increase))} GJ is more than the net position of {position}"
        unnamed = "" if claimant in parties else f": no trade for the day names {claimant!r}"
        return [rejected | {"reason": f"the increase of {sizes} GJ{unnamed}"}]
    opposite = {name: abs(position) for name, position in sorted(before.items()) if position * before[claimant] < 0}
    affected = [
        _reduction_line(name, "affected", before[name], share) for name, share in pro_rata(increase, opposite).items()
    ]
    return _add_compensation(
        affected, _reduction_line(claimant, "claimant", before[claimant], increase), parties, set_vwaps
    )


def _why_positions_unknown(claim: Row, parties: Mapping[Any, Row], coverage: Coverage) -> str | None:
    """Say why the positions at the time of receipt are not known, or return None."""
    for gap in coverage.gaps(GAS_TRADES):
        # The gap after the last covered day is ignored: nothing is published for those days, and a running
        # statement uses the trades loaded so far.
        if (gap.first <= claim["date"] and gap.last < ALL_DAYS.last) or (gap == ALL_DAYS and not parties):
            return gap_reason(GAS_TRADES, gap)
    if unnamed := parties.get(None):
        return (
            f"trades for {claim['delivery_day']} lack a buyer or seller ({unnamed['trade_id']} is one), "
            "so positions are not known: load them again with both"
        )
    return None


def pro_rata(total: Fraction, sizes: Mapping[str, Fraction]) -> dict[str, Fraction]:
    """Divide `total` among the parties in proportion to their `sizes`, in thousandths.

    Each share is first rounded down. The spare thousandths go to the largest remainders, and ties are decided by name.
    For example, 1 divided among three equal parties gives 0.334, 0.333 and 0.333.
    """
    whole = sum(sizes.values())
    exact = {name: total * size / whole for name, size in sizes.items()}
    shares = {name: share // _SHARE_UNIT * _SHARE_UNIT for name, share in exact.items()}
    spare = total - sum(shares.values())
    for name in sorted(shares, key=lambda name: (shares[name] - exact[name], name)):
        # The extra is under a thousandth only if a claim or a position has more than three decimal places.
        extra = min(_SHARE_UNIT, spare, sizes[name] - shares[name])
        shares[name] += extra
        spare -= extra
    return shares


def _reduction_line(name: str, role: str, position: Fraction, reduction: Fraction) -> Line:
    return {
        "participant": name,
        "role": role,
        "basis": "pro_rata",
        "position_before": _to_decimal(position),
        "reduction": _to_decimal(reduction),
        "position_after": _to_decimal(position - reduction if position > 0 else position + reduction),
    }


def _add_compensation(
    affected: list[Line], claimant: Line, parties: Mapping[Any, Row], set_vwaps: Mapping[str, Decimal]
) -> list[Line]:
    """Add each party's VWAP and amount to its row (the methodology's "Compensation").

    If an affected party has no VWAP, compensation is withheld for all parties, but the reductions still apply.
    """
    lines = [*affected, claimant]
    traded = {
        name: round_half_away(Fraction(party["notional"]) / Fraction(party["volume"]), PLACES["vwap"])
        for name, party in parties.items()
        if party["volume"]
    }
    vwaps = {**set_vwaps, **traded}
    if unpriced := {line["participant"] for line in affected} - set(vwaps):
        # Each row is sent to its own party, so it must not name another party.
        return [
            line | {"withheld": f"compensation is withheld: {who} has no trade left to average. {_REMEDY}"}
            for line in lines
            for who in [line["participant"] if line["participant"] in unpriced else "an affected party"]
        ]
    for line in affected:
        line["vwap"] = vwaps[line["participant"]]
        if line["participant"] not in traded:
            line["basis"] = "determined"
        worth = Fraction(line["reduction"]) * Fraction(line["vwap"])
        line["amount"] = round_half_away(worth if line["position_before"] > 0 else -worth, PLACES["amount"])
    total = sum((Fraction(line["amount"]) for line in affected), Fraction(0))
    claimant["amount"] = round_half_away(-total, PLACES["amount"])
    claimant["vwap"] = round_half_away(abs(total) / Fraction(claimant["reduction"]), PLACES["vwap"])
    return lines


def _to_decimal(quantity: Fraction) -> Decimal:
    """Convert a quantity to a Decimal. Quantities have at most six decimal places, so nothing is lost."""
    return round_half_away(quantity, SCALE)
