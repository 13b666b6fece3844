"""Small markets and files for the reader's tests."""

import csv
import io
from dataclasses import dataclass
from datetime import time
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import polars as pl
import pytest

from assets.core.calendars import Calendar
from assets.core.inputs import KINDS
from assets.core.reading import Reading
from assets.core.refusals import BadRows, Refusal
from assets.engine.market import Commodity, Market
from assets.intake.reader import Options, read_file
from assets.markets.ems.graph import build
from assets.markets.ems.settings import EmsSettings

EMS = build(EmsSettings(), EmsSettings().calendars())


def market(timezone="Pacific/Auckland", products=("Gas - Day",), locations=("North Hub",), steps=()):
    gas = Commodity("gas", time(0), products, locations)
    return Market("hub", "A hub", timezone, Calendar(frozenset()), (gas,), tuple(KINDS.values()), steps)


HUB = market()
TRADE = {
    "trade_id": "T1",
    "traded_at": "2024-01-15 10:30:00",
    "product": "Gas - Day",
    "delivery_start": "2024-01-16",
    "delivery_end": "2024-01-16",
    "quantity": "1250",
    "price": "5.95",
}


@dataclass
class Read:
    reading: Reading
    rows: pl.DataFrame

    def __getitem__(self, column):
        return self.rows[column].to_list()

    @property
    def content(self):
        return self.rows.drop("line").to_dicts()


def read(content, market=HUB, **options):
    with TemporaryDirectory() as folder:
        path, spool = Path(folder, "copy [1] 'a'"), Path(folder, "spool [2]")
        spool.mkdir()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        reading = read_file(path, "in.csv", market, Options(**options), spool)
        rows = reading.rows().collect()
    assert rows.schema == reading.kind.file.schema
    return Read(reading, rows)


def refusal(content, market=HUB, **options):
    with pytest.raises(Refusal) as refused:
        read(content, market, **options)
    return str(refused.value)


def problems(content, market=HUB, **options):
    with pytest.raises(BadRows) as refused:
        read(content, market, **options)
    return refused.value.problems


def table(*changes):
    """A header, and a trade for each set of changes to TRADE."""
    trades = [TRADE | {"trade_id": f"T{number}"} | change for number, change in enumerate(changes, 1)]
    header = list(dict.fromkeys(name for trade in (TRADE, *trades) for name in trade))
    return [header, *([trade.get(name, "") for name in header] for trade in trades)]


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return text.getvalue()


def trades(*changes, **dialect):
    return as_csv(table(*changes), **dialect)


def as_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def real(name):
    path = Path(__file__).parents[3] / "shared" / "real" / name
    if not path.exists():
        pytest.skip(f"the real file {name} is not beside the project")
    return path
