"""Times as people write them, read as instants in UTC."""

import polars as pl

from assets.core import zones
from assets.core.days import INPUT_DAYS
from assets.core.tables import Type
from assets.intake import cells
from assets.intake.cells import Cells, Form, only
from assets.intake.conventions import Conventions
from assets.intake.dates import IN_RANGE
from assets.intake.words import trim

_A_TIME = "a date and a time of day, such as 2024-01-31 17:30:00"
_PLAIN = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-5][0-9](\.[0-9]{1,6})?$"
_ANY = (
    r"(?i)^[\s\x00\x{feff}]*(?<day>[^:]*?\d)(?:T|,?\s+(?:at\s+)?)"
    r"(?<hour>[01]?[0-9]|2[0-4]):(?<minute>[0-5][0-9])(?::(?<second>[0-5][0-9])(?:[.,](?<fraction>[0-9]{1,9}))?)?"
    r"\s*(?:(?<half>[ap])\.?\s?m\.?)?"
    r"\s*(?<utc>Z|UTC|GMT)?(?:(?<sign>[+-])(?<hours>0?[0-9]|1[0-4])(?::?(?<minutes>[0-5][0-9]))?)?[\s\x00]*$"
)


def _plain(texts: pl.Series, conventions: Conventions) -> pl.Series:
    plain = only(texts, texts.str.contains(_PLAIN))
    first = str(plain.first(ignore_nulls=True))
    form = f"%Y-%m-%d{'T' if 'T' in first else ' '}%H:%M:%S{'%.f' if '.' in first else ''}"
    written = plain.str.to_datetime(form, time_unit="us", strict=False, cache=False)
    # The first and last day may be other days on the market's clock.
    inside = only(written, written.dt.date().is_between(INPUT_DAYS.first, INPUT_DAYS.last, closed="none"))
    return inside.to_frame().select(zones.to_only_utc(pl.first(), conventions.written_in)).to_series()


def _number(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Int64).fill_null(0)


def _since_midnight() -> pl.Expr:
    """Null for an hour that its clock does not have."""
    hour, half = _number("hour"), pl.col("half").str.to_lowercase()
    microseconds = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    on_the_hour = _number("minute") + _number("second") + microseconds == 0
    hours = (
        pl.when(half.is_null())
        .then(pl.when((hour < 24) | on_the_hour).then(hour))
        .when(hour.is_between(1, 12))
        .then(hour % 12 + (half == "p") * 12)
    )
    return pl.duration(hours=hours, minutes=_number("minute"), seconds=_number("second"), microseconds=microseconds)


def _tolerant(texts: pl.Series, conventions: Conventions) -> Cells:
    parts = texts.str.extract_groups(_ANY).struct.unnest()
    days = cells.DAY.read(parts["day"], conventions)
    # What has no time in it is blank, or else unreadable.
    timeless = cells.word(trim).read(only(texts, parts["day"].is_null()), conventions)
    written = pl.lit(days.values).cast(Type.TIME.dtype) + _since_midnight()
    east = pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
    offset = pl.duration(minutes=(_number("hours") * 60 + _number("minutes")) * east)
    has_offset = pl.col("utc").is_not_null() | pl.col("sign").is_not_null()
    zone, wall, first = conventions.written_in, pl.col("written"), pl.col("first")
    read = (
        parts.select(written=written, offset=pl.when(has_offset).then(offset))
        .with_columns(first=zones.to_utc(wall, zone))
        .with_columns(
            instant=pl.coalesce(wall - pl.col("offset"), pl.when(zones.to_local(first, zone) == wall).then(first)),
            twice=pl.col("offset").is_null() & zones.to_only_utc(wall, zone).is_null(),
        )
        .with_columns(local=zones.to_local(pl.col("instant"), conventions.timezone))
    )
    expected = read.select(
        pl.coalesce(
            pl.lit(days.expected, dtype=pl.String),
            pl.lit(timeless.expected, dtype=pl.String),
            pl.when(pl.col("written").is_null())
            .then(pl.when(timeless.values.is_not_null() | parts["day"].is_not_null()).then(pl.lit(_A_TIME)))
            .when(pl.col("local").is_null())
            .then(pl.lit(f"a time that exists in {conventions.written_in}, whose clocks went forward over this one"))
            .when(~pl.col("local").dt.date().is_between(INPUT_DAYS.first, INPUT_DAYS.last))
            .then(pl.lit(IN_RANGE)),
        )
    ).to_series()
    instants = only(read["instant"], expected.is_null())
    return Cells(instants, expected if expected.is_not_null().any() else None, read["twice"] & instants.is_not_null())


TIME = Form(Type.TIME, _tolerant, _plain)
