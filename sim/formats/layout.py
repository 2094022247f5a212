"""Finding the header and the data among a file's rows: past titles, short of summary rows."""

import re
from collections import Counter

from sim.errors import InputError, counted
from sim.formats.cells import Row
from sim.formats.numbers import is_blank, is_number

_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|totale?|sum|summary|mean|average|avg|median|min|minimum|max|maximum"
    r"|std|stdev|std\.? ?dev|count|summe|gesamt|mittelwert|moyenne|somme|media|suma|promedio)\b",
    re.IGNORECASE,
)
_UNIT = re.compile(r"[(\[].*[)\]]|[kcm]?m|ft|[munpµ]?s|db[mw]?|m?w|deg|rad|[°%-]?", re.IGNORECASE)


def _width(cells: list[str]) -> int:
    return max((i + 1 for i, cell in enumerate(cells) if cell.strip()), default=0)


def _numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def find_layout(
    rows: list[Row], comments: list[Row], spaced: bool
) -> tuple[list[str], list[Row], list[str]]:
    """Return the header (empty if there is none), the data rows, and notes on what was left out."""
    sample = [cells for _, cells in rows[:: max(1, len(rows) // 200)] if _numbers(cells)]
    if not sample:
        raise InputError("found no rows of numbers. A table needs two or more columns of them.")
    sample = sample[len(sample) // 3 :]  # the start may be a preamble
    width = max(Counter(map(_width, sample)).items(), key=lambda item: item[::-1])[0]
    if width < 2:
        raise InputError("found one column only. Separate columns by commas, semicolons or tabs.")
    votes = Counter(i for cells in sample for i, cell in enumerate(cells) if is_number(cell))
    numeric = [i for i in range(width) if votes[i] * 2 >= len(sample)]

    def is_data(cells: list[str]) -> bool:
        held = [cells[i] for i in numeric if i < len(cells)]
        clean = all(is_number(cell) or is_blank(cell) for cell in held)
        return clean and len(held) == len(numeric) and _numbers(held) > 0

    first = next((i for i, (_, cells) in enumerate(rows) if is_data(cells)), 0)
    header, top, start = _find_header(rows[:first], width, spaced)
    if not header:
        # NumPy and MATLAB write the header as a comment.
        above = [row for row in comments if row[0] < rows[first][0] and _width(row[1]) == width]
        header = _find_header(above[-1:], width, spaced)[0]

    usual = {
        cell.strip() for _, cells in rows[first : (first + len(rows)) // 2][:1000] for cell in cells
    }

    def is_summary(cells: list[str]) -> bool:
        filled = [(i, cell.strip()) for i, cell in enumerate(cells) if cell.strip()]
        for i, text in filled:
            # In a column of labels the word must stand alone, and be new there.
            alone = _SUMMARY.fullmatch(text.rstrip(": ")) and text not in usual
            if alone or (i in numeric and _SUMMARY.match(text)):
                return True
        return not _numbers(cells) and not any(is_blank(cell) for _, cell in filled)

    end = len(rows)
    for i in range(len(rows) - 1, max(first, len(rows) - 30), -1):
        if is_summary(rows[i][1]):
            end = i
        elif is_data(rows[i][1]):
            break
    notes = []
    for what, left in (("title", rows[:top]), ("summary", rows[end:])):
        if left:
            lines = f"line {left[0][0]}" if len(left) == 1 else f"lines {left[0][0]}–{left[-1][0]}"
            notes.append(f"left out {counted(len(left), what + ' row')} ({lines})")
    repeated = rows[top][1] if header and top < start else None
    return header, [row for row in rows[start:end] if row[1] != repeated], notes


def _find_header(above: list[Row], width: int, spaced: bool) -> tuple[list[str], int, int]:
    """Return the header in the rows above the data, where it starts and where it ends."""

    def names(cells: list[str]) -> bool:
        count = sum(bool(cell.strip()) for cell in cells)
        # Spaces split a title into words too, so there only an exact count makes a header.
        return not _numbers(cells) and (count == width if spaced else count >= max(2, width / 2))

    for i in reversed(range(len(above))):
        cells = above[i][1]
        if i and all(_UNIT.fullmatch(cell.strip()) for cell in cells) and names(above[i - 1][1]):
            pairs = zip(above[i - 1][1], [*cells, *[""] * width], strict=False)
            return [f"{name.strip()} {unit.strip()}".strip() for name, unit in pairs], i - 1, i + 1
        if names(cells):
            return [cell.strip() for cell in cells], i, i + 1
    if above and _width(above[-1][1]) == width and not is_number(above[-1][1][0]):
        return [cell.strip() for cell in above[-1][1]], len(above) - 1, len(above)
    # Rows with a number may be damaged data, which must be reported rather than skipped.
    full = (i for i, (_, cells) in enumerate(above) if _width(cells) >= width and _numbers(cells))
    start = next(full, len(above))
    return [], start, start
