"""The cells of a matrix as numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from spr_gis.arrays import Floats, first
from spr_gis.errors import InputError
from spr_gis.inputs.cells import Cell, Misread, first_mark, plain_numbers, read_numbers
from spr_gis.inputs.numbers import Mark
from spr_gis.inputs.sheets import Page
from spr_gis.inputs.table import as_text

_NO_ROUTE = re.compile(
    r"(?i)<?null>?|none|nan?|n/a|\+?inf(inity)?|∞|[-–—/\\x×*]|--|no route|unreachable|不通|无"
)


@dataclass
class Figures:
    """Reads a table's figures page after page, with one decimal mark."""

    mark: Mark | None

    def read(self, page: Page, cells: Sequence[Cell], headers: Sequence[str]) -> Floats:
        """`cells` run across these headers, row after row. NaN where blank."""
        self.mark = self.mark or first_mark(cells)
        read = partial(read_numbers, stated=self.mark, usual=page.usual_decimal, elsewhere=lambda: None)
        try:
            if (values := plain_numbers(cells) if self.mark == "." else None) is None:
                words = {cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit()}
                blanks: dict[Cell, str] = {word: "" for word in words if _NO_ROUTE.fullmatch(word)}
                values = read([blanks.get(cell, cell) for cell in cells] if blanks else cells)
            if (position := first(values < 0)) is not None:
                raise Misread(position, "which is negative. Leave the cell empty where there is no route.")
        except Misread as fault:
            row, column = divmod(fault.position, len(headers))
            raise InputError(
                f"{page.label}, row {page.block.rows[row]}: '{headers[column]}' is "
                f"'{as_text(cells[fault.position])}', {fault.why}"
            ) from None
        return values
