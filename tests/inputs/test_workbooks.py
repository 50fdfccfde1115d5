import shutil
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from spr_gis.errors import InputError
from spr_gis.inputs.places import read_demand, read_sites
from spr_gis.inputs.settings import DemandSource, Source
from tests.studies import CASES

KINDS = pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])


def saved_by_libreoffice(kind, **options):
    return read_sites(Source(file=CASES / "workbook-cells" / f"sites.{kind}", **options))


def workbook(path, rows, merged=(), edit=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    if edit:
        with zipfile.ZipFile(path) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        parts["xl/worksheets/sheet1.xml"] = edit(parts["xl/worksheets/sheet1.xml"])
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
    return path


@KINDS
def test_every_kind_reads_as_it_looks(kind, caplog):
    sites = saved_by_libreoffice(kind, columns={"fixed_cost": "sum"})
    assert sites["id"].tolist() == ["007", "北 京", "C"]
    assert sites["max_capacity"].tolist() == [1500.5, 1500.5, 20]
    np.testing.assert_array_equal(sites["fixed_cost"], [5, 0, np.nan])
    assert sites.attrs["stocks"]["max_capacity"].unit.name == "kt"
    assert "row 4: 'capacity' is merged" in caplog.text
    assert "hidden or filtered rows count like the others (5)" in caplog.text


@KINDS
@pytest.mark.parametrize(
    ("header", "message"), [("broken", "#DIV/0!.*error"), ("when", "2024.*not a number")]
)
def test_an_error_or_a_date_is_no_number_and_no_blank(kind, header, message):
    with pytest.raises(InputError, match=f"row 3.*{message}"):
        saved_by_libreoffice(kind, columns={"fixed_cost": header})


@pytest.mark.parametrize(("kind", "name"), [("xlsx", "s.xls"), ("xls", "s.et"), ("ods", "s.csv")])
def test_the_ending_may_lie(kind, name, tmp_path):
    shutil.copy(CASES / "workbook-cells" / f"sites.{kind}", tmp_path / name)
    assert len(read_sites(Source(file=tmp_path / name))) == 3


def test_text_and_web_pages_that_pose_as_xls(tmp_path):
    (tmp_path / "s.xls").write_text("id\tcapacity\nA\t5\n")
    assert read_sites(Source(file=tmp_path / "s.xls"))["max_capacity"][0] == 5
    (tmp_path / "s.xls").write_text("<html><table><tr><td>id</td></tr></table></html>")
    with pytest.raises(InputError, match="web page"):
        read_sites(Source(file=tmp_path / "s.xls"))


def test_a_merged_demand_is_not_counted_twice(tmp_path):
    path = workbook(tmp_path / "d.xlsx", [["id", "demand"], ["A", 9], ["B"]], merged=["B2:B3"])
    with pytest.raises(InputError, match=r"row 3.*merged"):
        read_demand(DemandSource(file=path))


def test_limits_under_one_merged_heading(tmp_path):
    rows = [["id", "Capacity (kt)"], [None, "min", "max"], ["A", 1, 5]]
    sites = read_sites(Source(file=workbook(tmp_path / "s.xlsx", rows, merged=["A1:A2", "B1:C1"])))
    assert (sites["min_capacity"][0], sites["max_capacity"][0]) == (1, 5)
    assert {stock.unit.name for stock in sites.attrs["stocks"].values()} == {"kt"}


def test_formatting_below_the_table_is_no_row(tmp_path):
    blank = b"".join(b'<row r="%d"><c r="A%d" s="0"/></row>' % (row, row) for row in range(3, 150_000))
    path = workbook(
        tmp_path / "s.xlsx",
        [["id"], ["A"]],
        edit=lambda xml: xml.replace(b"</sheetData>", blank + b"</sheetData>"),
    )
    assert read_sites(Source(file=path))["id"].tolist() == ["A"]


def test_a_stray_cell_in_the_far_corner_is_named(tmp_path):
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    path = workbook(
        tmp_path / "s.xlsx", [["id"], ["A"]], edit=lambda xml: xml.replace(b"</sheetData>", stray)
    )
    with pytest.raises(InputError, match="row 1,048,576 and column XFD"):
        read_sites(Source(file=path))


def test_a_digit_set_high_is_a_footnote_mark(tmp_path):
    cell = CellRichText("410", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    with pytest.raises(InputError, match="410¹"):
        read_demand(DemandSource(file=workbook(tmp_path / "d.xlsx", [["id", "demand"], ["A", cell]])))
