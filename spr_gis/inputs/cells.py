"""A run of cells as numbers. None may turn into another number than its author meant."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from spr_gis.arrays import Floats
from spr_gis.inputs.numbers import Mark, evident_mark, parse_number

Cell = str | float  # text, "" when blank; or a number that the file stores as a number

_ROUND_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d\d0")


class Misread(Exception):  # noqa: N818 - it becomes an InputError once its row is known
    def __init__(self, position: int, why: str) -> None:
        self.position, self.why = position, why


def read_numbers(
    cells: Sequence[Cell], stated: Mark | None, usual: Mark | None, elsewhere: Callable[[], Mark | None]
) -> Floats:
    """NaN where blank. The decimal mark is the `stated` one, or shows in the cells, or else `elsewhere`."""
    mark = stated or first_mark(cells)
    if mark is None and any("." in cell or "," in cell for cell in cells if isinstance(cell, str)):
        mark = elsewhere()
        if mark != "," and _has_grouping_points(cells):
            mark = usual = None
    if (mark or usual) == "." and (numbers := plain_numbers(cells)) is not None:
        return numbers
    return np.array(
        [_number(position, cell, mark, usual) for position, cell in enumerate(cells)], dtype=float
    )


def first_mark(cells: Sequence[Cell]) -> Mark | None:
    return next(filter(None, (evident_mark(cell) for cell in cells if isinstance(cell, str))), None)


def _has_grouping_points(cells: Sequence[Cell]) -> bool:
    """No way of writing decimals gives both 1.200 and 830."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    return any(map(_ROUND_THOUSANDS.fullmatch, texts)) and any(text.strip("0").isdigit() for text in texts)


def plain_numbers(cells: Sequence[Any]) -> Floats | None:
    """The quick way, for text with decimal points that Python reads as we do."""
    with suppress(TypeError, ValueError):
        if not "".join(cells).encode().translate(None, b"0123456789.eE+-"):
            texts = [cell or "nan" for cell in cells] if "" in cells else cells
            numbers = np.fromiter(map(float, texts), float, len(texts))
            return None if np.isinf(numbers).any() else numbers
    return None


def _number(position: int, cell: Cell, mark: Mark | None, usual: Mark | None) -> float:
    if not isinstance(cell, str):
        return cell
    if not cell:
        return math.nan
    number = parse_number(cell, mark or ".")
    if number is None:
        raise Misread(position, _why_no_number(cell, mark))
    in_doubt = mark is None and not cell.isdigit() and ("," in cell or not usual)
    if in_doubt and number != (other := parse_number(cell, ",")):
        raise Misread(
            position,
            f"which is ambiguous: it may be {number:g} or {other:g}. Set decimal to '.' or ',', or drop "
            "the thousands separators.",
        )
    return number


def _why_no_number(cell: str, mark: Mark | None) -> str:
    if evident_mark(cell):
        return f"but the decimal mark here is '{mark}'. Use one decimal mark throughout."
    if cell.startswith("="):
        return (
            "which is not a number but a formula that was never calculated. Open the file in a spreadsheet, "
            "recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it, or type the values."
        )
    if cell.startswith("#"):
        return "which is not a number but a spreadsheet's error. Mend its formula, or type the value."
    return "which is not a number. Give digits alone, with no unit or footnote mark, or leave the cell empty."
