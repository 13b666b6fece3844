"""A determination for a date on which its index is never made would go unused, so it is refused."""

from collections.abc import Iterator, Mapping

from assets.core.days import DAY, Span
from assets.core.inputs import NOS
from assets.core.market import Objection, RulingsUnderReview
from assets.ngx.indices import BuiltIndex, TradedIndex, sessions, uses
from assets.ngx.timetable import MONTH_DAYS, Timetable, crude_periods


def misdated_determinations(
    timetable: Timetable, indices: Mapping[str, TradedIndex | BuiltIndex], review: RulingsUnderReview
) -> Iterator[Objection]:
    for ruling in review.new.filter(action="determine").iter_rows(named=True):
        day, index = ruling["from"], indices.get(ruling["index"])
        if index is None:
            continue
        around = Span(day - DAY * MONTH_DAYS, day + DAY * MONTH_DAYS)
        if index.commodity == "crude":
            # Its dates follow NOS dates, which may be loaded later.
            dates = timetable.business.business_days(around)
            period = next(crude_periods(timetable.knowing(review.read(NOS.table, around)), Span(day, day)), None)
            if index.runs_ahead and period and not period.unsettled:
                dates = [period.dated]
        elif isinstance(index, TradedIndex):
            dates = sessions(timetable, [index], around)["date"].to_list()
        else:
            dates = uses(timetable, [index], around)["date"].to_list()
        if day not in dates:
            nearest = f", such as {min(dates, key=lambda other: (abs(other - day), other))}" if dates else ""
            yield ruling, "from", f"a date on which {index.id} is calculated{nearest}"
