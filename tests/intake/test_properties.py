import csv
import gzip
import json
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from assets.core.guards import failures
from assets.core.inputs import FLAGS, VENUES
from assets.core.refusals import Refusal
from tests.intake.formats.test_formats import SAVED
from tests.intake.layouts.test_aemo import TRADE_HEADER, report, trade
from tests.intake.layouts.test_emstradepoint import download
from tests.intake.layouts.test_ice_ngx import document, summary
from tests.intake.reading import HUB, as_csv, as_workbook, read, refusal

seeded = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
ZONE = ZoneInfo(HUB.timezone)
DAY_FORMS = {"%Y-%m-%d": None, "%d/%m/%Y": "dmy", "%m/%d/%Y": "mdy", "%d.%m.%y": "dmy", "%d-%b-%y": None}
CLOCK_FORMS = (" %H:%M:%S", "T%H:%M:%S", " %I:%M:%S %p", "T%H:%M:%S%z")


@st.composite
def some_trade(draw):
    moment = draw(st.datetimes(datetime(2005, 1, 1), datetime(2035, 1, 1))).replace(microsecond=0, tzinfo=UTC)
    start = moment.date() + timedelta(draw(st.integers(0, 40)))
    return {
        "trade_id": draw(st.text("0123456789T-", min_size=1, max_size=8)),
        "traded_at": moment.astimezone(ZONE).replace(tzinfo=None),
        "product": "Gas - Day",
        "delivery_start": start,
        "delivery_end": start + timedelta(draw(st.integers(0, 40))),
        "quantity": draw(st.decimals(1, 10**7, places=2)),
        "price": draw(st.decimals(-(10**4), 10**4, places=6)),
        "buyer": draw(st.text('ab \u00e9,;"\n', max_size=6).map(lambda text: f"F{text}z") | st.none()),
        "venue": draw(st.sampled_from(VENUES)),
        "anonymous": draw(st.booleans()),
        "flags": " ".join(sorted(draw(st.sets(st.sampled_from(FLAGS), max_size=3)))) or None,
    }


@st.composite
def some_writing(draw):
    """How to write each cell, and the date order that this uses."""
    day, clock = draw(st.sampled_from(list(DAY_FORMS))), draw(st.sampled_from(CLOCK_FORMS))
    marks = str.maketrans(",.", draw(st.sampled_from([",.", ".,", " ,", "'."])))
    number = draw(st.sampled_from(["{:f}", "{:,f}", "${:,f}", "{:.12e}"]))
    negative = draw(st.sampled_from(["-{}", "({})"]))
    no, yes = draw(st.sampled_from([("N", "Y"), ("no", "yes"), ("0", "1"), ("FALSE", "TRUE")]))
    case, blank = draw(st.sampled_from([str, str.upper, str.title])), draw(st.sampled_from(["", "NA"]))
    utc = draw(st.booleans()) and "%z" in clock

    def amount(value):
        return (negative if value < 0 else "{}").format(number.format(abs(value)).translate(marks))

    def moment(value):
        return value.replace(tzinfo=ZONE).astimezone(UTC if utc else ZONE).strftime(day + clock)

    writers = {"traded_at": moment, "anonymous": lambda value: yes if value else no}
    writers |= dict.fromkeys(("delivery_start", "delivery_end"), lambda value: value.strftime(day))
    writers |= dict.fromkeys(("quantity", "price"), amount) | dict.fromkeys(("product", "venue", "flags"), case)
    return lambda name, value: blank if value is None else writers.get(name, str)(value), DAY_FORMS[day]


@st.composite
def saved(draw, rows):
    container = draw(st.sampled_from(["text", "gzip", "workbook", "json"]))
    if container == "json":
        return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])
    rows = draw(st.sampled_from([[], [["Our trades"], []]])) + rows + draw(st.sampled_from([[], [[]], rows[:1]]))
    if container == "workbook":
        return as_workbook(Trades=rows)
    text = as_csv(
        rows,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return gzip.compress(text, mtime=0) if container == "gzip" else text


@settings(seeded, max_examples=60)
@given(st.lists(some_trade(), min_size=1, max_size=5, unique_by=lambda made: made["trade_id"]), st.data())
@pytest.mark.slow
def test_random_trades_in_random_forms_come_back_the_same(trades, data):
    write, order = data.draw(some_writing())
    names = data.draw(st.permutations(list(trades[0])))
    rows = [list(names), *([write(name, made[name]) for name in names] for made in trades)]
    assert read(data.draw(saved(rows)), date_order=order).rows.select(names).to_dicts() == trades


@settings(seeded, max_examples=150)
@given(st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"\xff\xfe", b"[{", b"<a", b"sep="]), st.binary())
def test_random_bytes_are_refused(start, rest):
    assert refusal(start + rest).startswith("in.csv")


SOUND = [*SAVED.values(), download({}, {}), report(TRADE_HEADER, trade(7)), document(summary(1))]


@settings(seeded, max_examples=100)
@given(st.sampled_from(SOUND), st.floats(0, 1), st.integers(0, 3), st.binary(max_size=3))
def test_a_damaged_file_is_refused_or_gives_sound_rows(content, where, lost, put):
    content = content.encode() if isinstance(content, str) else content
    place = int(where * len(content))
    with suppress(Refusal):
        found = read(content[:place] + put + content[place + lost :])
        assert failures(found.reading.kind.file, found.rows).is_empty()
