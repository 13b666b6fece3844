"""This module reads and checks the rows of a recognised file, one batch at a time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from assets.core import zones
from assets.core.figures import counted
from assets.core.reading import Reading, TakeRows
from assets.core.refusals import Refusal
from assets.core.tables import Type, utc_column_of
from assets.core.threads import made_in_a_thread, map_in_threads
from assets.intake.bad_cells import BAD_CELL_SCHEMA, BadCells
from assets.intake.cells.conventions import AS_THE_LAYOUT_SAYS, Conventions
from assets.intake.cells.dates import DateOrder
from assets.intake.cells.derived_ids import ID_COLUMNS
from assets.intake.cells.readers import Cells, join_cells, keep_where
from assets.intake.checked_rows import CheckedRows
from assets.intake.layouts.layout import FAULT
from assets.intake.layouts.recognition import Match
from assets.intake.repeated_hours import RepeatedHours
from assets.intake.sheets import Batch, WrongWidthRow
from assets.intake.unreadable import UnreadableFile
from assets.intake.words import fold_punctuation, is_blank

_NAMES = ("buyer", "seller", "participant", "point", "series")
_SIMILAR_NAMES_SHOWN = 5
_LINES_SHOWN = 5


class _ParsedBatch(NamedTuple):
    """This is the result of reading the cells of one batch."""

    fields: pl.DataFrame
    """These are the layout's fields, and the columns that it derives from them."""
    unreadable: pl.DataFrame
    ambiguous_time_lines: list[int]
    """These lines have a time that occurred twice because the clocks went back."""
    left_out: Counter[str]
    keys_left_out: list[pl.DataFrame]


class _Rows:
    """This checks a file's rows, adds them to `checked`, and keeps account of the rows that are left out."""

    def __init__(self, match: Match, problems: BadCells, checked: CheckedRows) -> None:
        self._match, self._problems, self._checked = match, problems, checked
        self._no_keys = match.layout.kind.file.empty().select(*match.layout.kind.key, "line")
        self._blank_keys: list[pl.DataFrame] = []
        self._listed_keys: list[pl.DataFrame] = []
        self._names: set[str] = set()
        self._ids_like_floats: list[str] = []
        self.left_out: Counter[str] = Counter()

    def add_listed(self, counts: Counter[str], keys: Sequence[pl.DataFrame]) -> None:
        """Take account of the rows that the layout's `leave_out` removed."""
        self.left_out += counts
        self._listed_keys += keys

    def add(self, fields: pl.DataFrame, unreadable: pl.DataFrame) -> None:
        """Check the rows, and add those that have no problem. `unreadable` has the problems known so far."""
        for words, is_left_out in self._match.layout.left_out.items():
            self._blank_keys.append(_keys(self._match, gone := fields.filter(is_left_out)))
            self.left_out[words] += gone.height
            fields = fields.filter(~is_left_out.fill_null(False))
        rows, unsound = _checked_rows(self._match, fields)
        if (found := pl.concat([unreadable, unsound])).height:
            self._problems.add(found)
            rows = rows.join(found, on="line", how="anti", maintain_order="left")
        if rows.height:
            self._checked.add(rows)
            self._names.update(*(rows[name].unique().drop_nulls() for name in _NAMES if name in rows.columns))
            self._ids_like_floats = self._ids_like_floats or _warn_of_float_ids(rows)

    def make_keys_unique(self) -> None:
        """Leave one row for each key, once all rows are added."""
        blank_keys = pl.concat([self._no_keys, *self._blank_keys])
        self.left_out.update(self._checked.make_keys_unique(blank_keys, self._problems))

    def keys_left_out(self) -> pl.DataFrame:
        return pl.concat([self._no_keys, *self._listed_keys, *self._blank_keys]).drop("line")

    def warnings(self) -> list[str]:
        return [*_warn_of_similar_names(self._names), *self._ids_like_floats]


def convert(
    match: Match, name: str, timezone: str, date_order: DateOrder | None, spool: Path, take_rows: TakeRows | None = None
) -> Reading:
    """Read and check every row below the header, and write the rows to `spool` or pass them to `take_rows`.

    If any cell is bad, the whole file is refused, with a count and a list of the first bad cells.
    """
    layout = match.layout
    conventions = conventions_of(match, timezone, date_order)
    problems = BadCells(name, match)
    checked = CheckedRows(layout, spool, take_rows)
    rows = _Rows(match, problems, checked)
    repeated_hours = RepeatedHours(conventions.written_in, timezone)
    read_as_first: list[int] = []
    last_line = 0
    batches = made_in_a_thread(match.batches())
    for misfits, batch in map_in_threads(partial(_read_batch, match, conventions), batches):
        read_as_first += batch.ambiguous_time_lines
        last_line = batch.fields["line"][-1] if batch.fields.height else last_line
        problems.add_misfits(misfits)
        rows.add_listed(batch.left_out, batch.keys_left_out)
        rows.add(repeated_hours.hold_back(batch.fields), batch.unreadable)
    if settled := repeated_hours.settle():
        rows.add(settled.fields, pl.DataFrame(schema=BAD_CELL_SCHEMA))
    rows.make_keys_unique()
    problems.refuse_if_any()
    warnings = (
        *_warn_of_ambiguous_times(read_as_first, conventions),
        *_warn_of_hours_shown_once(settled.lines_shown_once if settled else (), conventions),
        *_warn_if_cut_short(match, last_line),
        *_warn_of_hidden_errors(match),
        *rows.warnings(),
    )
    notes = (
        *match.sheet.notes,
        *match.notes,
        *conventions.notes(),
        *warnings,
        *_unread_columns(match),
        *(f"{counted(count, 'row')} left out: {why}" for why, count in rows.left_out.items() if count),
    )
    return Reading(
        name,
        layout.kind,
        layout.name,
        parts=tuple(checked.parts),
        summary=pl.concat(checked.summaries),
        stated=_stated_columns(match),
        notes=notes,
        counted_in=match.sheet.counted_in,
        warnings=warnings,
        keys_left_out=rows.keys_left_out(),
    )


def _stated_columns(match: Match) -> frozenset[str]:
    """Return the kind's columns that the file has, or that its layout gives."""
    layout = match.layout
    given = {column for field in match.fields for column in (field.name, *field.gives)}
    given |= {*layout.constants, *layout.gives}
    given |= {ID_COLUMNS[layout.kind.name]} if layout.derives_ids else set()
    given |= {instant.name for name, instant in layout.kind.utc_columns.items() if name in given}
    return frozenset(given & set(layout.kind.file.names))


def conventions_of(match: Match, timezone: str, date_order: DateOrder | None) -> Conventions:
    """Return the conventions in which to read a file: those that the user gives, and the means to find the rest."""
    layout = match.layout
    for position, heading in match.sheet.times_of_unknown_zone.items():
        if position in match.positions_of(Type.DATE, Type.TIME) and not layout.timezone:
            raise UnreadableFile(
                f"the column {heading!r} holds INT96 times, which do not say whether they are local or in UTC. Spark "
                'writes them in UTC: if so, load the file with a layout that has timezone = "UTC"'
            )
    conventions = Conventions(
        match.batches,
        match.positions_of(Type.DATE, Type.TIME),
        match.positions_of(Type.AMOUNT),
        match.sheet.point,
        timezone,
        layout.timezone or timezone,
        match.sheet.counted_in,
    )
    if date_order:
        conventions.order = date_order, "as --date-order says"
    elif layout.date_order:
        conventions.order = layout.date_order, AS_THE_LAYOUT_SAYS
    if layout.decimal_mark:
        conventions.mark = layout.decimal_mark, AS_THE_LAYOUT_SAYS
    if (before_delivery := layout.before_delivery) is not None:

        def is_plausible(order: DateOrder) -> bool:
            trial = replace(conventions, order=(order, ""))
            read = (_read_fields(match, batch.rows, trial).fields for batch in match.batches())
            return all(fields.select(before_delivery.all()).item() for fields in read)

        conventions.is_plausible = is_plausible
    return conventions


def _read_batch(match: Match, conventions: Conventions, batch: Batch) -> tuple[Sequence[WrongWidthRow], _ParsedBatch]:
    return batch.misfits, _read_fields(match, batch.rows, conventions)


def _read_fields(match: Match, texts: pl.DataFrame, conventions: Conventions) -> _ParsedBatch:
    texts, listed, left_out = _split_off_listed(match, _without_filler(match, texts))
    keys = []
    if listed.height:
        with suppress(Refusal):  # A row that is left out must never cause the file to be refused.
            keys.append(_keys(match, _read_cells(match, listed, conventions)[0]))
    return _ParsedBatch(*_read_cells(match, texts, conventions), left_out, keys)


def _keys(match: Match, fields: pl.DataFrame) -> pl.DataFrame:
    kind = match.layout.kind
    return fields.select(
        (pl.col(name) if name in fields.columns else pl.lit(None)).cast(kind.file.schema[name]).alias(name)
        for name in (*kind.key, "line")
    ).drop_nulls()


def _read_cells(
    match: Match, texts: pl.DataFrame, conventions: Conventions
) -> tuple[pl.DataFrame, pl.DataFrame, list[int]]:
    """Return the fields' values, the unreadable cells, and the lines whose time occurred twice."""
    fields, unreadable = texts.select("line"), [pl.DataFrame(schema=BAD_CELL_SCHEMA)]
    twice: set[int] = set()
    for field in match.layout.fields:
        if not field.is_read:
            continue
        if parts := [texts.to_series(position) for position in match.positions_in(field.name)]:
            written = join_cells(parts, field.form.type) if field.joins else parts[0]
            if field.read_where is not None:
                written = keep_where(written, fields.select(field.read_where).to_series())
            cells = field.form.read(written, conventions)
        else:
            cells = Cells(pl.repeat(None, texts.height, dtype=field.form.type.dtype, eager=True))
        fields = fields.with_columns(cells.values.alias(field.name))
        if cells.values.dtype == Type.TIME.dtype:
            instants = pl.col(field.name)
            fields = fields.with_columns(
                instants.alias(utc_column_of(field.name)),
                zones.to_local(instants, conventions.timezone).alias(field.name),
            )
        if cells.expected is not None:
            unreadable.append(texts.select("line", column=pl.lit(field.name), expected=cells.expected).drop_nulls())
        if cells.is_ambiguous_time is not None:
            twice.update(texts["line"].filter(cells.is_ambiguous_time))
    fields = fields.with_columns(_constant(value).alias(name) for name, value in match.layout.constants.items())
    return match.layout.derive(fields), pl.concat(unreadable), sorted(twice)


def _constant(value: object) -> pl.Expr:
    return pl.lit(value, Type.COUNT.dtype if type(value) is int else None)


def _split_off_listed(match: Match, texts: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame, Counter[str]]:
    """Return the rows to keep, the rows that `leave_out` lists, and the number that each rule removed."""
    left_out: Counter[str] = Counter()
    listed = [texts.clear()]
    for rule in match.layout.leave_out:
        parts = [texts.to_series(position) for position in match.positions_in(rule.field)]
        cells = (join_cells(parts, Type.TEXT) if len(parts) > 1 else parts[0]).fill_null("")
        is_listed = cells.is_in([text for text in cells.unique() if rule.applies_to(text)])
        left_out[rule.why] = int(is_listed.sum())
        listed.append(texts.filter(is_listed))
        texts = texts.filter(~is_listed)
    return texts, pl.concat(listed), left_out


def _without_filler(match: Match, texts: pl.DataFrame) -> pl.DataFrame:
    """Drop empty rows, rows that hold only blanks such as NA, and repeats of the header."""
    dated = match.positions_of(Type.DATE, Type.TIME)[0]
    # A row of data has a digit in its date, and mostly starts with one, so few rows need a closer look.
    dates = texts.to_series(dated)
    again = dates.eq_missing(match.header.cells[dated])
    if not dates.has_nulls() and (dates >= "0").all() and (dates < ":").all() and not again.any():
        return texts
    suspects = texts.filter(again | ~dates.str.contains("[0-9]").fill_null(False))
    if suspects.is_empty():
        return texts
    blank, repeated = pl.lit(True), pl.lit(True)
    for position in {match.positions[field.name] for field in match.fields if field.key != "ignore"}:
        distinct = suspects.to_series(position).unique().drop_nulls()
        blank &= pl.nth(position).is_in([text for text in distinct if is_blank(text)]).fill_null(True)
        heading = fold_punctuation(match.heading(position))
        repeated &= (
            pl.nth(position).is_in([text for text in distinct if fold_punctuation(text) == heading]).fill_null(False)
        )
    return texts.filter(~(blank | repeated))


def _checked_rows(match: Match, fields: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the rows in the kind's own columns, and every expectation that they fail."""
    from assets.core.guards import failures  # Imported here, so that read-only commands do not load pandera.

    layout, table = match.layout, match.layout.kind.file
    faults = [
        fields.select("line", column=pl.lit(name.removeprefix(FAULT)), expected=name).drop_nulls()
        for name in fields.columns
        if name.startswith(FAULT)
    ]
    if faults:
        # What the layout could not derive would fail the other checks too.
        fields = fields.filter(pl.all_horizontal(pl.selectors.starts_with(FAULT).is_null()))
    absent = (column for column in table.columns if column.name not in fields.columns)
    rows = table.conform(fields.with_columns(pl.lit(None).alias(column.name) for column in absent))
    rows = rows.with_columns(pl.col(c.name).fill_null(c.default) for c in table.columns if c.default is not None)
    broken = failures(table, rows)
    found = [
        fields.filter(~expectation.holds).select(
            "line", column=pl.lit(expectation.column), expected=pl.lit(expectation.expected)
        )
        for expectation in layout.expectations
    ]
    return rows, pl.concat([*faults, *found, broken.select(rows["line"].gather(broken["row"]), "column", "expected")])


def _warn_of_ambiguous_times(lines: Sequence[int], conventions: Conventions) -> list[str]:
    advice = "it is read as the first, so add its offset from UTC if it was the second"
    return [f"{_shown_twice(lines, conventions)}; {advice}"] if lines else []


def _warn_of_hours_shown_once(lines: Sequence[int], conventions: Conventions) -> list[str]:
    advice = (
        "but the file has it once. It is read as the first, so the second has no price. If the file's times are in "
        "another zone, set timezone in a layout"
    )
    return [f"{_shown_twice(lines, conventions)}, {advice}"] if lines else []


def _shown_twice(lines: Sequence[int], conventions: Conventions) -> str:
    places = ", ".join(f"{conventions.counted_in} {line}" for line in lines[:_LINES_SHOWN])
    more = f" and {len(lines) - _LINES_SHOWN:,} more" if len(lines) > _LINES_SHOWN else ""
    return f"{places}{more}: the clocks of {conventions.written_in} went back and showed this time twice"


def _warn_if_cut_short(match: Match, last_row_line: int) -> list[str]:
    """Warn if the file ends in a number with no line end, because some digits may be missing."""
    line = match.sheet.line_cut_in_a_number() if last_row_line else None
    # Where a layout has other sections, the file's last line may be no row of data.
    if line is None or (match.layout.body is not None and line != last_row_line):
        return []
    return [f"line {line} ends in a number, without a line end: check that the file was not cut short there"]


def _warn_of_hidden_errors(match: Match) -> Iterator[str]:
    """Warn about blanks in optional columns, if the format reads an error cell as a blank.

    In those columns a blank has a meaning. For example, a blank status means that the trade is valid.
    """
    optional = [match.positions[field.name] for field in match.fields if field.optional and field.is_read]
    if not match.sheet.hides_errors:
        return
    for batch in match.batches():
        for position in optional:
            cells = batch.rows.filter(pl.nth(match.positions_of(Type.DATE, Type.TIME)[0]).is_not_null())
            if cells.to_series(position).has_nulls():
                yield (
                    f"column {match.heading(position)} has blank cells, and in an xls workbook an error such as #N/A "
                    "is read as blank; if it has any, save the workbook as xlsx"
                )


def _unread_columns(match: Match) -> list[str]:
    read = set(match.positions.values())
    unread = [match.heading(position) for position in range(len(match.header.cells)) if position not in read]
    if not match.layout.reports_unread_columns or not any(unread):
        return []
    return [f"columns not read: {', '.join(repr(heading) for heading in unread if heading)}"]


def _warn_of_similar_names(names: set[str]) -> list[str]:
    """Warn about names that differ only in case, spacing or punctuation.

    No list gives the right spelling of these names, so the two spellings remain two names.
    """
    spellings: dict[str, list[str]] = {}
    for name in sorted(names):
        spellings.setdefault(fold_punctuation(name), []).append(repr(name))
    alike = [" and ".join(found[:2]) for found in spellings.values() if len(found) > 1]
    return [f"{pair} are kept as different names; one may be a typing error" for pair in alike[:_SIMILAR_NAMES_SHOWN]]


def _warn_of_float_ids(rows: pl.DataFrame) -> list[str]:
    """Warn about an id such as "71.0", which a program writes when it treats ids as numbers.

    Such a row would be counted in addition to the same row with the id "71".
    """
    for name in (name for name in rows.columns if name.endswith("_id")):
        pointed = rows[name].filter(rows[name].str.ends_with(".0"))
        if len(found := pointed.filter(pointed.str.contains(r"^[0-9]+\.0$"))):
            return [f"{name} {found[0]!r} is kept as it is written, so it is not the same id as {found[0][:-2]!r}"]
    return []
