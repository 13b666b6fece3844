"""This module finds a file's header, and the layout that the header belongs to."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from assets.core.inputs import KINDS
from assets.core.spelling import fold_spacing
from assets.core.tables import Type
from assets.intake import limits
from assets.intake.cells import readers
from assets.intake.cells.dates import looks_dated
from assets.intake.layouts.headers import header_by_places, holds_data
from assets.intake.layouts.layout import ACROSS, Field, Layout
from assets.intake.sheets import Batch, Sheet, TextRow, batches_of
from assets.intake.unreadable import NoLayoutFits, UnreadableFile
from assets.intake.words import fold_punctuation, is_blank, trim

_LONGEST_HEADING = 200
_HEADINGS_SHOWN = 20
SheetTops = Sequence[tuple[Sheet, Sequence[TextRow]]]
"""This type pairs each sheet with its first rows that are not blank."""


@dataclass(frozen=True)
class Match:
    """A match is the result of comparing one row, as a possible header, with one layout."""

    sheet: Sheet
    header: TextRow
    layout: Layout
    candidates: Mapping[str, Sequence[int]]
    """This maps each field that the row has to the positions of the cells that hold its heading."""
    notes: tuple[str, ...] = ()

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: found[0] for name, found in self.candidates.items()}

    @property
    def fields(self) -> list[Field]:
        return [field for field in self.layout.fields if field.name in self.candidates]

    @property
    def missing_headings(self) -> list[str]:
        """List the required headings that the row does not have, as messages show them."""
        absent = (field for field in self.layout.fields if not field.optional and field.name not in self.candidates)
        return list(dict.fromkeys(self._wanted(field) for field in absent))

    def _wanted(self, field: Field) -> str:
        return f"{field.headings[0]} ({self.layout.name}.{field.key})" if field.key else field.headings[0]

    @property
    def matched_columns(self) -> int:
        """Count the row's cells that hold a heading of the layout."""
        return len(set(self.positions.values()))

    @property
    def is_chosen(self) -> bool:
        """Say whether the header is complete and its layout was chosen.

        The user, the file's name or the worksheet's title can choose a layout.
        """
        is_its_sheet = self.layout.sheet is not None and self.sheet.title is not None
        return (self.layout.is_chosen or is_its_sheet) and not self.missing_headings

    @property
    def match_rank(self) -> tuple[bool, bool, int, int, bool]:
        """Return a key for ranking matches, in which the best match is the greatest.

        A complete match with a layout chosen by the user or the file's name is best, then one chosen by its worksheet.
        After that, more matched columns win, then fewer missing ones, then a user's layout over a built-in one.
        """
        by_name = self.is_chosen and self.layout.is_chosen
        return by_name, self.is_chosen, self.matched_columns, -len(self.missing_headings), self.layout.is_user_defined

    def positions_in(self, name: str) -> list[int]:
        """Return the positions of the cells that form a field: its own cell, then those joined to it."""
        joins = [part for field in self.layout.fields if field.name == name for part in field.joins]
        return [self.positions[part] for part in (name, *joins) if part in self.positions]

    def heading(self, position: int) -> str:
        return " ".join(trim(self.header.cells[position]).split())

    def column_name(self, position: int) -> str:
        """Return what a message calls a column: its heading, and its number if the layout names it by number."""
        heading = self.heading(position)
        if any(field.place == position + 1 and field.key for field in self.layout.fields):
            return f"{position + 1} ({heading})" if heading else str(position + 1)
        return heading or str(position + 1)

    def positions_of(self, *types: Type) -> list[int]:
        """Return the positions of the columns that are read as any of `types`."""
        return list(dict.fromkeys(self.positions[field.name] for field in self.fields if field.form.type in types))

    def batches(self) -> Iterator[Batch]:
        """Read the rows that belong to the header, in batches. Each call starts again from the first row."""
        if self.layout.body is None:
            return self.sheet.below(self.header)
        return batches_of(self.layout.body(self.sheet.records(), self.header), self.header)


def recognise(
    sheets: Sequence[Sheet], layouts: Sequence[Layout], advice: Callable[[SheetTops], str], choose_sheet: str
) -> Match:
    """Find the sheet, the header row and the layout with which to read the file.

    If no header fits any of `layouts`, the refusal includes `advice`. If several worksheets or lists fit, it includes
    `choose_sheet`.
    """
    tops = tops_of(sheets)
    nearest = _nearest(tops, layouts)
    whole = [match for match in nearest if not match.missing_headings]
    if not whole:
        if not nearest and sheets and sheets[0].detection_fault:
            raise sheets[0].detection_fault
        raise _no_layout(nearest, tops, layouts, advice)
    whole = [match for match in whole if match.match_rank[:2] == max(other.match_rank[:2] for other in whole)]
    if not all(match.layout.needs_no_heading for match in whole):
        whole = [match for match in whole if not match.layout.needs_no_heading]
    if len({match.sheet.title for match in whole}) > 1:
        titles = " and ".join(repr(match.sheet.title) for match in whole)
        raise UnreadableFile(f"{titles} each hold a table to load; {choose_sheet}")
    match = max(whole, key=lambda match: match.match_rank)
    _check_header(match)
    match = _with_columns_across(match)
    _check_no_rows_above(match, next(top for sheet, top in tops if sheet is match.sheet))
    return match


def tops_of(sheets: Sequence[Sheet]) -> SheetTops:
    return [(sheet, _top_of(sheet)) for sheet in sheets]


def is_sheet(sheet: Sheet, title: str | None) -> bool:
    """Say whether `sheet` can be the worksheet called `title`. If `title` is None, any sheet can.

    A file without worksheets always matches, because it may have been saved from that worksheet.
    """
    return title is None or sheet.title is None or fold_spacing(sheet.title) == fold_spacing(title)


def _nearest(tops: SheetTops, layouts: Sequence[Layout]) -> list[Match]:
    """Find the most likely header in each sheet."""
    return [
        match
        for sheet, top in tops
        if (match := _header_in(sheet, top, [layout for layout in layouts if _may_read(layout, sheet)]))
    ]


def _may_read(layout: Layout, sheet: Sheet) -> bool:
    return is_sheet(sheet, layout.sheet) and (sheet.encodings is None or layout.encoding in sheet.encodings)


def _top_of(sheet: Sheet) -> list[TextRow]:
    top: list[TextRow] = []
    for record in islice(sheet.records(), limits.ROWS_ABOVE_HEADER + 1):
        if len(record.cells) > limits.COLUMNS.most:
            # Further down the file, a row this wide is a bad row, or the result of trying the wrong separator.
            if len(top) <= 1:
                limits.COLUMNS.check(len(record.cells), record.line)
            break
        if not all(map(is_blank, record.cells)):
            top.append(record)
    return top


def _header_in(sheet: Sheet, top: Sequence[TextRow], layouts: Sequence[Layout]) -> Match | None:
    """Find the first row that is a complete header, or else the row that is closest to one."""
    wanted = {fold_punctuation(heading) for layout in layouts for field in layout.fields for heading in field.headings}
    by_places = {layout: header_by_places(layout, top) for layout in layouts if layout.needs_no_heading}
    near = []
    for record in top:
        named: dict[str, list[int]] = {}
        for position, cell in enumerate(record.cells):
            if len(cell) <= _LONGEST_HEADING and (folded := fold_punctuation(cell)) in wanted:
                named.setdefault(folded, []).append(position)
        tried = [layout for layout in layouts if (by_places[layout] is record if layout in by_places else named)]
        if not tried:
            continue
        # The closest layout wins even if a column is missing. Otherwise quotes with no bid could be read as outages.
        matches = sorted((_match(sheet, record, layout, named) for layout in tried), key=lambda m: m.match_rank)
        # Numbers alone fit almost any file, so they do not take a file whose headings fit another layout.
        if any(not match.missing_headings and not match.layout.needs_no_heading for match in matches):
            matches = [match for match in matches if match.is_chosen or not match.layout.needs_no_heading]
        best = matches.pop()
        if not best.missing_headings:
            _check_no_rival(best, matches)
            return replace(best, notes=tuple(_note_missing_headings(best, matches)))
        fitting = [
            match.layout.name for match in matches if match.layout.is_user_defined and not match.missing_headings
        ]
        near.append(
            replace(best, notes=tuple(f"To read it as {name}, set its files or use --layout" for name in fitting))
        )
    return max(near, key=lambda match: match.match_rank, default=None)


def _match(sheet: Sheet, record: TextRow, layout: Layout, named: Mapping[str, list[int]]) -> Match:
    candidates = {}
    numbered = {field.place - 1 for field in layout.fields if field.place and field.key != "across"}
    for field in layout.fields:
        if field.place:
            if field.place <= len(record.cells):
                candidates[field.name] = [field.place - 1]
            continue
        for heading in field.headings:
            # A column that the layout names by number is not also read as the column that its heading suggests.
            free = [p for p in named.get(fold_punctuation(heading), ()) if field.key or p not in numbered]
            if found := [position for position in free if position >= layout.first_heading(record)]:
                closer = [
                    position for position in found if fold_spacing(record.cells[position]) == fold_spacing(heading)
                ]
                # Only a user's headings can differ in their symbols alone, as "Px ($)" and "Px (%)" do.
                candidates[field.name] = closer if layout.is_user_defined and closer else found
                break
    return Match(sheet, record, layout, candidates)


def _check_no_rival(best: Match, others: Sequence[Match]) -> None:
    """Refuse a header that fits two layouts equally well, if they would read the file differently."""
    for other in others:
        if other.match_rank == best.match_rank and not _read_alike(best, other):
            advice = "remove one's columns" if other.layout.kind is best.layout.kind else "say which with --kind"
            if best.layout.is_user_defined:
                advice = "say which with --layout, or give each layout its own patterns under files"
            cause = f"the header fits both {_described(best.layout)} and {_described(other.layout)}; {advice}"
            raise UnreadableFile(cause, best.header.line or None)


def _read_alike(one: Match, other: Match) -> bool:
    orders = {one.layout.date_order, other.layout.date_order} - {None}
    readings = [(match.layout.kind, match.positions, match.layout.conversions) for match in (one, other)]
    return readings[0] == readings[1] and len(orders) <= 1


def _note_missing_headings(best: Match, others: Sequence[Match]) -> Iterator[str]:
    """Yield a note for each heading that a user's layout names and the file does not have.

    The notes cover the chosen layout, and any layout that the user probably meant but that lost to a built-in one.
    Without them, a mistyped heading in a layout would go unnoticed.
    """
    for field in best.layout.fields:
        if field.key.startswith("columns") and field.name not in best.positions:
            yield f"it has no column {field.headings[0]!r}, which {best.layout.name}.{field.key} names"
    for other in others:
        is_meant = other.layout.is_chosen or (
            other.layout.conversions and other.matched_columns >= best.matched_columns
        )
        if (
            is_meant
            and other.missing_headings
            and other.layout.kind is best.layout.kind
            and not best.layout.is_user_defined
        ):
            lacking = other.missing_headings[0]
            yield f"read in the {best.layout.name} layout, since for {other.layout.name} it lacks {lacking}"


def _check_header(match: Match) -> None:
    """Refuse a header that repeats a field's heading, or has a column that the layout itself supplies."""
    supplied = {fold_punctuation(column): source for column, source in match.layout.supplied.items()}
    named = {position for found in match.candidates.values() for position in found}
    for position, cell in enumerate(match.header.cells):
        if fold_punctuation(cell) in supplied and position not in named:
            cause = f"the header has {match.heading(position)!r}, but {supplied[fold_punctuation(cell)]}"
            advice = "remove that setting, or list the heading under ignore"
            raise UnreadableFile(f"{cause}; {advice}", match.header.line or None)
    for field in match.fields:
        if len(found := match.candidates[field.name]) > 1 and field.key != "ignore":
            places = " and ".join(str(position + 1) for position in found)
            cause = f"the header has {match.heading(found[0])!r} more than once, in columns {places}"
            if match.layout.kind.name in KINDS:
                cause += "; a layout can name one by its number"
            raise UnreadableFile(cause, match.header.line or None)


def _with_columns_across(match: Match) -> Match:
    """Add a field for each column of prices that the layout's `across` spans."""
    if match.layout.across is None:
        return match
    first, last = (match.positions[name] for name in match.layout.across)
    inside = [f.name for f in match.fields if f.is_read and first <= match.positions[f.name] <= last]
    if first > last or inside:
        found = f"which include the column for {inside[0]}" if inside else "which is from right to left"
        cause = f"{match.layout.name}.across gives columns {first + 1} to {last + 1}, {found}"
        raise UnreadableFile(f"{cause}; expected the first and the last column of prices", match.header.line or None)
    added = {f"{ACROSS}{position + 1}": [position] for position in range(first, last + 1)}
    layout = replace(match.layout, fields=(*match.layout.fields, *(Field(name, (), readers.FIGURE) for name in added)))
    return replace(match, layout=layout, candidates={**match.candidates, **added})


def _check_no_rows_above(match: Match, top: Sequence[TextRow]) -> None:
    """Refuse a file that has a row of data above its header.

    Rows above the header are skipped as titles, so the data would be lost.
    """
    dates, amounts = match.positions_of(Type.DATE, Type.TIME), match.positions_of(Type.AMOUNT)
    if match.layout.body is not None:
        return
    for line, cells in top:
        if line < match.header.line and len(cells) == len(match.header.cells):
            filled = [position for position in (*dates, *amounts) if not is_blank(cells[position])]
            dated = all(looks_dated(cells[position]) for position in filled if position in dates)
            if len(filled) > 1 and dated and all(any(map(str.isdigit, cells[position])) for position in filled):
                raise UnreadableFile(
                    f"this looks like a row of data, but the header is on line {match.header.line}", line
                )


def _described(layout: Layout) -> str:
    return f"{layout.kind.name} ({layout.name})"


def _no_layout(
    nearest: Sequence[Match], tops: SheetTops, layouts: Sequence[Layout], advice: Callable[[SheetTops], str]
) -> UnreadableFile:
    """Build the refusal for a file in which no row is a complete header, with the most likely cause."""
    titles = ", ".join(repr(sheet.title) for sheet, _ in tops)
    sheetless = [
        f"There is no worksheet {layout.sheet!r}, which {layout.name}.sheet names; the workbook has {titles}"
        for layout in layouts
        if tops and not any(is_sheet(sheet, layout.sheet) for sheet, _ in tops)
    ]
    if len(sheetless) == len(layouts):
        return UnreadableFile(sheetless[0].replace("There", "there", 1))
    firsts = [(sheet, top) for sheet, top in tops if any(fold_punctuation("".join(row.cells)) for row in top)]
    if not firsts:
        return UnreadableFile("the file is empty; to record that there were no rows, load a file with only a header")
    sheet, (first, *below) = max(firsts, key=lambda found: len(found[1][0].cells))
    best = max(nearest, key=lambda match: match.match_rank, default=None)
    if (best is None or best.matched_columns == 1) and len(first.cells) > 1 and holds_data(first, below):
        return UnreadableFile(
            "the header is missing: this row holds data, expected the names of the columns", first.line
        )
    taken = [layout for layout in layouts if layout.is_kind_accepted]
    # One heading in common with a kind that the market does not accept is too little to suggest that kind.
    if best and best.matched_columns == 1 and not best.layout.is_kind_accepted and taken:
        if near := [match for match in _nearest(tops, taken) if match.missing_headings]:
            best = max(near, key=lambda match: match.match_rank)
        else:
            best = Match(sheet, first, taken[0], {})
    if best is None:
        best = Match(sheet, first, layouts[0], {})
    found = [trim(cell)[:_LONGEST_HEADING] for cell in best.header.cells if not is_blank(cell)]
    return NoLayoutFits(
        f"the header fits no layout. The nearest is {_described(best.layout)}, for which it lacks "
        f"{', '.join(best.missing_headings)}. It has {', '.join(map(repr, found[:_HEADINGS_SHOWN]))}. "
        + ". ".join([*best.notes, *sheetless, advice(tops)]),
        best.header.line or None,
    )
