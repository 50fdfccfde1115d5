"""Time and memory of whole commands on large inputs.

    python -m benchmarks.limits [matrices] [largest] [sheets]

Needs Linux or macOS, and 6 GB of disk.
"""

import io
import sys
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from benchmarks.commands import measure

SHEET_ROWS = 1_048_576
MODEL = ("--max-sites", 10, "--time-limit", 20)


def write_places(path: Path, count: int, seed: int) -> np.ndarray:
    xy = np.random.default_rng(seed).uniform((100, 25), (120, 45), (count, 2))
    rows = (f"{path.stem[0]}{k},{lon},{lat},{1 + k % 9}\n" for k, (lon, lat) in enumerate(xy.tolist()))
    path.write_text("id,lon,lat,demand\n" + "".join(rows))
    return xy


def write_matrix(path: Path, demand: np.ndarray, sites: np.ndarray, detour: float, *, wide: bool) -> None:
    """A row at a time: a child's peak memory counts its parent's."""
    ids = [f"s{j}" for j in range(len(sites))]
    with path.open("w") as file:
        file.write(f"km,{','.join(ids)}\n" if wide else "origin,destination,distance\n")
        for i, xy in enumerate(demand):
            km = (111 * detour * np.hypot(*((sites - xy) * (0.9, 1)).T)).round(3).tolist()
            if wide:
                file.write(f"d{i},{','.join(map(str, km))}\n")
            else:
                file.write("".join([f"d{i},{id_},{value}\n" for id_, value in zip(ids, km, strict=True)]))


def show(work: str, *arguments: object, status: int = 0) -> None:
    usage = measure(*arguments, status=status)
    print(f"| {work} | {usage.seconds:.1f} s | {usage.gigabytes:.2f} GB |", flush=True)


def matrices(folder: Path) -> None:
    for points in (5_000, 50_000):
        files = ("--demand", folder / "d.csv", "--sites", folder / "s.csv", "--distances", folder / "m.csv")
        demand, sites = write_places(folder / "d.csv", points, 1), write_places(folder / "s.csv", 1000, 2)
        for form, detour in (("long", 1.1), ("wide", 1.15)):
            write_matrix(folder / "m.csv", demand, sites, detour, wide=form == "wide")
            show(f"`solve`, {points:,} × 1,000, {form}", "solve", *files, *MODEL, "--out", folder / form)
        show("`compare` of those two", "compare", folder / "long", folder / "wide")


def largest(folder: Path) -> None:
    write_places(folder / "d.csv", 100_000, 1)
    write_places(folder / "s.csv", 2_500, 2)
    files = ("--demand", folder / "d.csv", "--sites", folder / "s.csv", "--out", folder / "largest")
    show(
        "`solve`, 100,000 × 2,500, straight lines",
        "solve",
        *files,
        "--straight-line",
        *MODEL,
        "--no-distances-csv",
    )


def write_sheet(path: Path, rows: Iterable[str]) -> None:
    """A workbook with a header and then these rows of XML."""
    import openpyxl

    book, small = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["id", "lon", "lat", "demand"])
    book.save(small)
    with zipfile.ZipFile(small) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            before, mark, after = source.read(name).partition(b"</sheetData>")
            with target.open(name, "w") as part:
                part.write(before)
                part.writelines(row.encode() for row in (rows if mark else ()))
                part.write(mark + after)


def sheets(folder: Path) -> None:
    def row(number: int, filled: bool) -> str:
        values = zip("ABCD", (number, 110 + number % 7, 30, 1), strict=True)
        cells = (f'<c r="{x}{number}" s="0"' + (f"><v>{v}</v></c>" if filled else "/>") for x, v in values)
        return f'<row r="{number}">{"".join(cells)}</row>'

    write_places(folder / "s.csv", 3, 2)
    write_sheet(folder / "formatted.xlsx", (row(k, k < 6) for k in range(2, SHEET_ROWS + 1)))
    write_sheet(folder / "full.xlsx", (row(k, True) for k in range(2, SHEET_ROWS + 1)))
    with (folder / "long.csv").open("w") as file:
        file.write("id,lon,lat,demand\n")
        file.writelines(f"{k},110.5,30.5,1\n" for k in range(4_000_000))
    for work, name, status in (
        ("`solve`, four places in a sheet formatted to its last row", "formatted.xlsx", 0),
        ("Refusing a sheet filled to its last row", "full.xlsx", 2),
        ("Refusing a CSV file of 4 million places", "long.csv", 2),
    ):
        files = ("--demand", folder / name, "--sites", folder / "s.csv", "--out", folder / "small")
        show(work, "solve", *files, "--straight-line", status=status)


if __name__ == "__main__":
    print("| Work | Time | Memory |\n|---|---|---|")
    for part in (sheets, matrices, largest):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as name:
                part(Path(name))
