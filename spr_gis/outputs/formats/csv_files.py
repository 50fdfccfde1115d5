"""Tables as CSV files. No text is ever taken for a formula."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
from pydantic import TypeAdapter

from spr_gis.arrays import Floats
from spr_gis.inputs.gazetteer.locating import Located
from spr_gis.inputs.table import inert
from spr_gis.outputs.formats.characters import encodable, encodable_table
from spr_gis.progress import report

_CELLS_BETWEEN_REPORTS = 500_000
_AS_JSON = TypeAdapter(list[float]).dump_json


def write_csv(path: Path, table: pd.DataFrame, titles: Sequence[str] = (), decimal: str = ".") -> None:
    table = encodable_table(table)
    safe = table.map(lambda value: inert(value) if isinstance(value, str) else value).rename(columns=inert)
    text = "".join(f"{_quoted(title)}\n" for title in titles) + safe.to_csv(
        index=False, decimal=decimal, lineterminator="\n"
    )
    path.write_text(text, encoding=_encoding(text), newline="")


def write_located(path: Path, located: Located) -> None:
    write_csv(path, pd.DataFrame(located.columns), located.notes, located.decimal)


def write_distances(
    path: Path, demand_ids: Sequence[str], site_ids: Sequence[str], tables: Mapping[str, Floats | None]
) -> None:
    """The long matrix, with every digit, so that solving from it gives the same plans. One row at a time."""
    step = 2 * len(tables) + 1
    pieces = [b"", b"", *[b"", b","] * (len(tables) - 1), b""] * len(site_ids)
    pieces[1::step] = [f",{_quoted(site)},".encode() for site in site_ids]
    with path.open("wb") as file:
        header = ",".join(["demand_id", "site_id", *tables])
        file.write(header.encode(_encoding("".join([*demand_ids, *site_ids]))))
        for row, point in enumerate(demand_ids):
            if (row + 1) % max(_CELLS_BETWEEN_REPORTS // len(site_ids), 1) == 0:
                report(f"Writing {path.name}", (row + 1) / len(demand_ids))
            pieces[0::step] = [f"\n{_quoted(point)}".encode()] * len(site_ids)
            for k, table in enumerate(tables.values(), 1):
                if table is not None:
                    pieces[2 * k :: step] = digits(table[row].tolist()).split(b",")
            file.write(b"".join(pieces))
        file.write(b"\n")


def digits(numbers: list[float]) -> bytes:
    """With commas between, and nothing for what is not finite. Ten times as quick as repr, and as exact."""
    return _AS_JSON(numbers)[1:-1].replace(b"null", b"")


def _quoted(text: str) -> str:
    text = inert(encodable(text))
    return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text


def _encoding(text: str) -> str:
    """Excel needs the byte-order mark to read UTF-8, but some programs trip on it."""
    return "utf-8" if text.isascii() else "utf-8-sig"
