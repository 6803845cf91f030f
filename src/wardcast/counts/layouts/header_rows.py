"""Finding the header among a sheet's titles and data. Rows go by their position on the grid."""

from dataclasses import replace
from itertools import pairwise

from wardcast.core.errors import InputError
from wardcast.counts.meaning.headers import meaning, measure_in
from wardcast.counts.text.cells import Grid, as_text
from wardcast.counts.text.dates import DAYS_IN_WEEK, EXCEL_DAY_DIGITS, is_date, parse_date
from wardcast.counts.text.numbers import is_number

ROWS_SEARCHED_FOR_HEADER = 60
# A row of data may well have two dates, such as a week's first and last.
FEWEST_DATES_ACROSS = 3

Row = list[str]


def top_rows(grid: Grid) -> list[Row]:
    """The rows among which the header must be."""
    return [list(row) for row in grid.cells.iloc[:ROWS_SEARCHED_FOR_HEADER].to_numpy(object)]


def date_positions(row: Row) -> list[int]:
    """Where a row's dates are, if it runs through dates as a header does. Otherwise empty."""
    day_numbers = [
        position
        for position, cell in enumerate(row)
        if len(cell) == EXCEL_DAY_DIGITS and cell.isdigit() and parse_date(cell)
    ]
    # Excel's day numbers look like counts, unless they step evenly by a day or a week.
    steps = {abs(int(row[right]) - int(row[left])) for left, right in pairwise(day_numbers)}
    if len(day_numbers) >= FEWEST_DATES_ACROSS and steps in ({1}, {DAYS_IN_WEEK}):
        return day_numbers

    dates = [position for position, cell in enumerate(row) if is_date(cell)]
    if len(dates) < FEWEST_DATES_ACROSS:
        return []
    all_differ = len({row[position] for position in dates}) == len(dates)
    are_close_together = len(dates) > (dates[-1] - dates[0]) / 2
    return dates if all_differ and are_close_together else []


def with_index_name_raised(grid: Grid) -> Grid:
    """Pivot tables put the date column's name on a line of its own, under the other headers. Move it up."""
    rows = top_rows(grid)
    for index in range(1, len(rows) - 1):
        filled = [position for position, cell in enumerate(rows[index]) if cell]
        if len(filled) != 1:
            continue
        (position,) = filled
        name = rows[index][position]
        if meaning(name) != "date" or not is_date(rows[index + 1][position]):
            continue
        cells = grid.cells.astype(object)
        cells.iloc[index - 1, position] = name
        # The name of an upper level of headers stands in the same column, but does not describe it.
        if index > 1 and meaning(rows[index - 2][position]) == "location":
            cells.iloc[index - 2, position] = ""
        return replace(grid, cells=as_text(cells.drop(index=cells.index[index])))
    return grid


def find_header_rows(grid: Grid, rows: list[Row], named: set[str]) -> tuple[int, int]:
    """The header's first and last row among the grid's `top_rows`. They differ only if it has two levels.

    `named` holds the headers that the user has named, case-folded.
    """
    dates_across = _row_of_dates(rows, named)
    if dates_across is not None:
        return dates_across, dates_across

    data_start = _first_row_of_data(rows, named)
    # The row with most known headers, then the fullest, then the first.
    best = max(
        range(data_start), key=lambda index: (_known_headers(rows[index], named), _filled(rows[index]))
    )
    if any(map(is_date, rows[best])) and not _known_headers(rows[best], named):
        # Its cells are data, which may identify a patient, so none is quoted.
        raise InputError(f"{grid.name} has no header. Add a first row that names the columns.")

    one_row_before_data = data_start < len(rows) and best + 2 == data_start
    if one_row_before_data and _are_two_levels(grid, rows, best):
        return best, best + 1
    if best > 0 and _are_two_levels(grid, rows, best - 1):
        return best - 1, best
    return best, best


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _known_headers(row: Row, named: set[str]) -> int:
    return sum(1 for cell in row if cell and (meaning(cell) or measure_in(cell) or cell.casefold() in named))


def _row_of_dates(rows: list[Row], named: set[str]) -> int | None:
    """A header with dates across. It has no ordinary header above it, and no second row of dates below."""
    for index, row in enumerate(rows):
        if not date_positions(row):
            continue
        has_dates_below = index + 1 < len(rows) and date_positions(rows[index + 1])
        if not has_dates_below and not any(_known_headers(above, named) > 1 for above in rows[:index]):
            return index
    return None


def _first_row_of_data(rows: list[Row], named: set[str]) -> int:
    """The first that looks like data and has room for a header above it; `len(rows)` if none does."""
    for index in range(1, len(rows)):
        if _looks_like_data(rows[index], named) and any(_filled(above) > 1 for above in rows[:index]):
            return index
    return len(rows)


def _looks_like_data(row: Row, named: set[str]) -> bool:
    dates = sum(map(is_date, row))
    numbers = sum(map(is_number, row))
    if dates:
        return dates + numbers > 1
    return numbers > 1 and not _known_headers(row, named)


def _are_two_levels(grid: Grid, rows: list[Row], upper: int) -> bool:
    """Whether row `upper` labels runs of the next row's columns: it has gaps or repeats, past the first."""
    top = rows[upper]
    bottom = rows[upper + 1]
    # Empty rows are not on the grid, so only the rows' own numbers show one between them.
    are_adjacent = grid.cells.index[upper + 1] == grid.cells.index[upper] + 1
    labels = {cell for cell in top[1:] if cell}
    if not are_adjacent or not labels or _filled(bottom) < 2:
        return False
    # A line such as "Period:, March 2021" is a title.
    if top[0].endswith(":") or any(map(is_date, top + bottom)):
        return False
    return len(labels) < _filled(bottom[1:]) or not bottom[0]
