"""A mask file, read with the settings so that they alone say what was fitted."""

import csv
from pathlib import Path

FORM = "Give a CSV file with the groups' names in its first row and first column, and 0 or 1 in each cell."
MARKS = {"0": False, "false": False, "1": True, "true": True}


def read_mask(path: Path) -> dict[str, list[str]]:
    """For each row's group, the columns' groups that may affect it. Raises ValueError, as a validator does."""
    try:
        lines = path.read_text(encoding="utf-8-sig").splitlines()
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}. {FORM}") from None
    except UnicodeError:
        raise ValueError(f"{path.name} is not UTF-8 text. {FORM}") from None
    separator = max(",;\t", key="".join(lines).count)
    rows = [[cell.strip() for cell in row] for row in csv.reader(lines, delimiter=separator)]
    filled = [(number, row) for number, row in enumerate(rows, start=1) if any(row)]
    if len(filled) < 2:
        raise ValueError(f"{path.name} has no rows under its header. {FORM}")
    # R leaves out the corner cell.
    sources = filled[0][1][1 - len(filled[1][1]) :]
    mask: dict[str, list[str]] = {}
    for number, (group, *cells) in filled[1:]:
        if len(cells) != len(sources) or any(cell.lower() not in MARKS for cell in cells) or group in mask:
            raise ValueError(
                f"{path.name}, row {number}: this is not a new name and {len(sources)} marks. {FORM}"
            )
        mask[group] = [source for source, cell in zip(sources, cells, strict=True) if MARKS[cell.lower()]]
    if odd := set(sources) ^ set(mask):
        raise ValueError(f'{path.name}: "{min(odd)}" is not both a row and a column. {FORM}')
    return mask
