"""Users' text breaks no file, and weighted km are never passed off as km."""

import json
import re
import zipfile
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pyogrio
import pytest

import spr_gis as api
from spr_gis.outputs.findings.charts import Bars
from spr_gis.outputs.formats.svg import chart_svg
from tests.studies import STUDY, spr_gis, write_network, write_study

ODD = ["a\uffff\ufffe", "b\x01\x0b\x7f\x00c", "c\ud800", "d" + "😀" * 17_000, "_x0041_"]


def test_no_text_breaks_a_file(tmp_path):
    odd = pd.Series(ODD, dtype=object)
    places = pd.DataFrame({"id": list("ABCDE"), "lon": range(5), "lat": 0, "demand": 1})
    places = places.assign(name=odd, type=odd, **{"note\uffff\x02": odd})
    folder = api.solve(places, places, straight_line=True, title=ODD[1], unit=ODD[0]).save(tmp_path)
    for name in ("report.xlsx", "results.qgz"):
        with zipfile.ZipFile(folder / name) as archive:
            assert all(ElementTree.fromstring(archive.read(part)).tag for part in archive.namelist())
    for style in pyogrio.read_dataframe(folder / "results.gpkg", layer="layer_styles")["styleQML"]:
        assert ElementTree.fromstring(style).tag == "qgis"
    names = [cell.value for cell in openpyxl.load_workbook(folder / "report.xlsx")["Sites"]["C"]][1:]
    assert (names[0], names[2]) == ("a\ufffd\ufffd", "c\ufffd")
    assert 32_760 < len(names[3].encode("utf-16-le")) / 2 <= 32_767
    assert openpyxl.utils.escape.unescape(names[4]) == ODD[4]
    assert "c\ufffd" in (folder / "map.html").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error")
def test_no_text_breaks_a_chart():
    svg = ElementTree.fromstring(chart_svg(Bars("", ODD, range(5), "".join(ODD))))
    assert "a\ufffd\ufffd" in svg.itertext()


def test_km_with_a_factor_are_called_weighted_and_give_no_hours(tmp_path):
    write_network(tmp_path / "rail.gpkg", ["main", "loop"])
    write_network(tmp_path / "sea.gpkg", ["west", "east", "loop"])
    network = 'network = {file = "rail.gpkg", extra = [{file = "sea.gpkg", factor = 0.15}]}'
    questions = "[robust]\n[[sweep]]\ngrid = {max_sites = [1, 2]}\n"
    study = write_study(tmp_path, STUDY.replace('network = "rail.gpkg"', network) + questions)
    printed = spr_gis("report", study, "--workers", 1).stdout
    folder, factor = tmp_path / "report", "a km of sea.gpkg counts as 0.15"
    report = re.sub(r'srcdoc="[^"]*"', "", (folder / "report.html").read_text(encoding="utf-8"))
    notes = "\n".join(cell.value for cell in openpyxl.load_workbook(folder / "report.xlsx")["Notes"]["A"])
    page = (folder / "map.html").read_text(encoding="utf-8")
    content = json.loads(re.search(r"drawMap\(map_\w+, (.*)\);", page)[1])
    assert (content["places"]["kmName"], content["places"]["timed"]) == ("weighted km", False)
    assert "within 130 weighted km of its stock." in report
    assert factor in report.partition("<h2>Assumptions")[2]
    for text in (
        printed,
        report,
        notes,
        json.dumps([content["findings"], content["scenarios"][0]["figures"]]),
    ):
        assert factor in text
        assert not re.findall(r".{0,30}(?:\d km\b(?!/h)|[(·]km\)|\d h(?:ours)?\b|Hours)", text)
