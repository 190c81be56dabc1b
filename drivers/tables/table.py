"""The one reader of tables: which lines are titles, headings, units and data."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from tremord.drivers.tables import units
from tremord.drivers.tables.sheets import Sheet
from tremord.drivers.tables.wording import plain, vocabulary
from tremord.drivers.text.rows import NUMBER, Row, is_comment, split_comment, split_row
from tremord.drivers.understood import Remark, listed
from tremord.dsp.errors import InputError

_MOST_LINES, _LONGEST_LINE, _MOST_CELLS = 20_000, 10_000, 200
_HEAD_LINES, _MOST_TITLES = 200, 1000
_SUMS = vocabulary(
    "total totals sum average mean summe gesamt totale moyenne promedio итого 合計 合计 平均 합계"
)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"([-+\d.,]+(?:[eE][-+]?\d+)?)\s*([^\d\s.,+-].*)")

RoleOf = Callable[[str], str | None]


@dataclass
class Table:
    where: str
    header: Row | None = None
    """With any row of units joined to it."""
    rows: list[Row] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    """Whatever else it says: above the header, in comments, and under the last row."""
    sections: list[str] = field(default_factory=list)
    """For each row, the last comment above it."""
    header_is_comment: bool = False

    @property
    def headings(self) -> list[str]:
        return self.header.cells if self.header else []

    def column(self, index: int) -> list[str]:
        return [cell(row, index) for row in self.rows]

    def unused(self, used: Collection[int], titles: Collection[str] = ()) -> list[Remark]:
        """The columns that hold something and were not read, and the titles that were not."""
        filled = sorted({i for row in self.rows for i, each in enumerate(row.cells) if each} - {*used})
        names = dict(enumerate(self.headings))
        columns = [repr(names[i]) if names.get(i) else f"number {i + 1}" for i in filled]
        others = [each for each in dict.fromkeys(self.titles) if each not in titles]
        # Few are shown, so those that may change the meaning come first.
        others.sort(key=lambda each: not units.lengths(each))
        shown = [repr(each if len(each) < 58 else each[:56] + "…") for each in others]
        return [
            *[Remark(f"Columns not used: {listed(columns, 30)}.")] * bool(columns),
            *[Remark(f"Text not used: {listed(shown, 5)}.")] * bool(shown),
        ]


def cell(row: Row, index: int | None) -> str:
    return row.cells[index] if index is not None and index < len(row.cells) else ""


def number(text: str) -> float | None:
    return float(text.replace(",", ".")) if NUMBER.fullmatch(text) else None


def figure_and_unit(text: str) -> tuple[str, str]:
    """Of a cell such as 4.5 Hz. The unit is empty if it has none that is known."""
    found = _WITH_UNIT.fullmatch(text)
    return (found[1], found[2]) if found and units.is_unit(found[2]) else (text, "")


def row_text(row: Row) -> str:
    return " ".join(filter(None, row.cells))


def parse_table(sheet: Sheet, role_of: RoleOf, needed: Sequence[Collection[str]]) -> Table:
    """A header has two headings that are known. One in a comment has also a role from each of `needed`."""
    table, section, shapes = Table(sheet.where), "", set[tuple[str, int]]()
    for where, line in _lines(sheet):
        if not (comment := is_comment(line)):
            line, aside = split_comment(line)
            table.titles += [aside] * bool(aside)
        row = split_row(where, line.lstrip().lstrip("#") if comment else line)
        if len(row.cells) > _MOST_CELLS and not comment:
            raise InputError(f"{where} has over {_MOST_CELLS} columns. Give each station or point a row.")
        if not any(row.cells) or (table.header and row.cells == table.headings):  # As on each printed page.
            continue
        # A title may hold figures too, but not in the shape of the table.
        is_early = not shapes or not (comment or table.header or _shape(row) in shapes)
        is_early &= len(table.rows) < _HEAD_LINES and len(table.titles) < _HEAD_LINES
        if table.header and not table.rows and (headings := _with_units(table.header, row, comment)):
            table.header = replace(table.header, cells=headings)
        elif is_early and _is_header(row, comment, table, role_of, needed):
            table.titles += [row_text(each) for each in filter(None, [table.header, *table.rows])]
            table.header, table.header_is_comment, table.rows, table.sections = row, comment, [], []
            shapes.clear()
        elif comment:
            table.titles.append(section := " ".join(line.lstrip().lstrip("#").split()))
        else:
            table.rows.append(row)
            table.sections.append(section)
            shapes |= {_shape(row)} if _is_data(row) else set()
    _set_notes_aside(table)
    _join_spaced_headings(table, role_of)
    table.titles = list(dict.fromkeys([*table.titles, *sheet.notes]))
    if len(table.titles) > _MOST_TITLES:
        raise InputError(f"{table.where} has over {_MOST_TITLES:,} lines of words. Save the table alone.")
    return table


def _lines(sheet: Sheet) -> Iterable[tuple[str, str]]:
    """Each with its place. A quoted cell may hold a line's end, as a wrapped heading does."""
    joined = re.sub(
        r'(?<![^,;\t\n])"[^"\n]{0,100}(?:\n[^"\n]{0,100}){1,3}"(?![^,;\t\r\n])',
        lambda m: " ".join(m[0].split()),
        sheet.text,
    )
    lines = [(n, line) for n, line in enumerate(joined.replace("\x1a", "").splitlines(), 1) if line.strip()]
    if len(lines) > _MOST_LINES:
        raise InputError(f"{sheet.where} is over the limit of {_MOST_LINES:,} lines. Is it the right file?")
    for count, line in lines:
        where = f"{sheet.where}, line {count}"
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{where} is over {_LONGEST_LINE:,} characters long. Is it the right file?")
        # Excel's hint, Markdown's fence, and a rule under the headings say nothing.
        if not re.fullmatch(r"sep=.|```\w*|[-=+:|\s]+", line):
            yield where, line


def _shape(row: Row) -> tuple[str, int]:
    return row.delimiter, len(row.cells)


def _is_data(row: Row) -> bool:
    return sum(bool(NUMBER.fullmatch(figure_and_unit(each)[0])) for each in row.cells) >= 2


def _is_header(
    row: Row, comment: bool, table: Table, role_of: RoleOf, needed: Sequence[Collection[str]]
) -> bool:
    if len(row.cells) > _MOST_CELLS or _is_data(row):
        return False
    filled = [each for each in row.cells if each and not NUMBER.fullmatch(figure_and_unit(each)[0])]
    roles = [role for each in filled if (role := role_of(each))]
    if not (comment or table.header):
        return len(roles) >= 2
    # A row of data may hold words that are headings too, as "Station,geophone,4.5" does.
    if not all({*roles} & {*each} for each in needed) or len(filled) < sum(map(bool, row.cells)):
        return False
    return not comment or (len(roles) >= len(filled) - 1 and (table.header_is_comment or not table.header))


def _with_units(header: Row, row: Row, comment: bool) -> list[str] | None:
    """The headings with their units, if the row under them is one of units."""
    cells = row.cells
    if row.delimiter == " ":
        cells = re.findall(r"[(\[][^)\]]*[)\]]|[^\s(\[]+", row_text(row))
        # Spaces cannot show that the names have no unit.
        cells = [""] * (len(cells) == len(header.cells) - 1 > 1) + cells
    said = [each for each in cells if each.strip("-()[]")]
    known = sum(units.is_bare(each) for each in said)
    bracketed = all(re.fullmatch(r"[(\[].*[)\]]", each) for each in said)
    is_loose = (comment or row.delimiter == " ") and len(cells) != len(header.cells)
    if is_loose or not 1 < len(cells) <= len(header.cells) or not (bracketed or 2 * known >= len(said)):
        return None
    if any(re.match(r"\W*[NSEW]?\s*\d(?!/)", each) for each in said):
        return None
    given = [each.strip("-()[]") and each.strip("()[]") for each in cells] + [""] * len(header.cells)
    given[0] *= plain(given[0]).strip(":") not in vocabulary(units.UNIT)  # The row's own label.
    return [f"{name} ({unit})" if unit else name for name, unit in zip(header.cells, given, strict=False)]


def _set_notes_aside(table: Table) -> None:
    """Lines of words before the first row of data or after the last, and a spreadsheet's totals."""
    widest = max((len(each.cells) for each in table.rows), default=0)
    delimiter = next((each.delimiter for each in reversed(table.rows) if _is_data(each)), None)

    def is_note(row: Row) -> bool:
        if plain(row.cells[0]).strip(" :") in _SUMS and row is not table.rows[0]:
            return True
        if table.header is None:
            # A line that only lacks its numbers may be an unknown header, which must not pass unseen.
            return not _is_data(row) and _shape(row) != (delimiter, widest)
        if NUMBER.fullmatch(row.cells[0]) and _is_data(row):
            return False
        if row.delimiter not in (table.header.delimiter, delimiter) or sum(map(bool, row.cells)) == 1:
            return len(row_text(row).split()) > 1 or not re.search(r"\d", row_text(row))
        return row.delimiter == " " and not any(re.match(r"[-+]?\d", each) for each in row.cells[:3])

    if numbers := [n for n, row in enumerate(table.rows) if not is_note(row)]:
        kept = slice(numbers[0], numbers[-1] + 1)
        table.titles += [row_text(row) for row in (*table.rows[: kept.start], *table.rows[kept.stop :])]
        table.rows, table.sections = table.rows[kept], table.sections[kept]


def _join_spaced_headings(table: Table, role_of: RoleOf) -> None:
    """Where spaces part the columns, a heading of two words would move those after it by one."""
    header, width = table.header, max((len(each.cells) for each in table.rows), default=0)
    if header is None or header.delimiter != " " or not 0 < width < len(header.cells):
        return
    joined: list[str] = []
    for word in header.cells:
        last = role_of(joined[-1]) if joined else None
        if joined and (units.is_bare(word) or last in (None, role_of(word))):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    if len(joined) == width:
        table.header = replace(header, cells=joined)
    elif joined[:width] != header.cells[:width]:
        raise InputError(
            f"{header.where}: {len(header.cells)} words head {width} columns, so which heads which is not "
            "certain. Put commas between the headings."
        )


def check_widths(table: Table, rows: Sequence[Row], example: str) -> None:
    """A row of another width has had its columns shifted, by a decimal comma for instance."""
    width = len((table.header or rows[0]).cells)
    for row in rows:
        if len(row.cells) > width or (table.header is None and len(row.cells) < width):
            raise InputError(f"{row.where}: {len(row.cells)} columns where {width} are expected. {example}")


def check_decimal_marks(rows: Sequence[Row], indices: Collection[int]) -> None:
    """Refuse a mark that may group thousands, unless another number shows that it is the decimal mark."""
    cells = [(row, figure_and_unit(cell(row, index))[0]) for row in rows for index in indices]
    for mark, other in (",.", ".,"):
        marked = [(row, text) for row, text in cells if mark in text]
        doubtful = [(row, text) for row, text in marked if _MAYBE_THOUSANDS.fullmatch(text)]
        if not doubtful:
            continue
        row, text = doubtful[0]
        is_alone = len(doubtful) == len(marked)
        if is_alone and (mark == "," or row.delimiter == ";" or any(other in each for _, each in cells)):
            raise InputError(
                f"{row.where}: {text} could be {text.replace(mark, '')} or {text.replace(mark, '.')}. "
                "Write no thousands separators, and two or four decimals."
            )
