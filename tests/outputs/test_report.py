"""The report's first page stands alone, and the workbook opens on the same."""

import re
import shutil

import openpyxl
import pytest

import spr_gis as api
from spr_gis.inputs.settings import About, NetworkSettings, Scenario
from spr_gis.outputs.findings.measure import PLAIN_KM
from spr_gis.outputs.findings.readable import Readable
from tests.browser import opened
from tests.studies import CASES, STUDY, spr_gis, write_study

SETTINGS = [name for name in (*Scenario.model_fields, *NetworkSettings.model_fields) if "_" in name]
A4_HEIGHT = (297 - 2 * 14) / 25.4 * 96


def test_the_report(study):
    limits = "min_capacity = 5\nmax_capacity = 60\nmax_distance = 500\n"
    sweep = '[[sweep]]\nscenario = "two"\ndraws = 4\ndemand_spread = 0.3\n'
    write_study(study.parent, STUDY.replace("max_sites = 1", "max_sites = 3") + limits + sweep + "[robust]\n")
    spr_gis("report", study, "--scenario", "two", "--workers", 1)
    with opened(study.with_name("report") / "report.html") as page:
        first = page.locator("#first")
        assert "Hold 65 kt at 2 sites: B (40 kt) and C (25 kt)." in page.inner_text(".lead")
        assert first.locator("h2").all_inner_texts() == [
            "Recommendation",
            "What drives it",
            "Main risks",
            "Caveats",
        ]
        assert [some.locator("li").count() for some in first.locator("ul").all()][:2] == [3, 3]
        assert not [name for name in SETTINGS if name in first.inner_text()]
        assert first.bounding_box()["height"] <= A4_HEIGHT
        assert page.frame_locator("iframe").locator("path.site").count() == 2

        sections = ["Scenarios", "Why", "Outages", "Time against", "Sweep", "One set", "Assumptions", "Data"]
        headings = page.locator("#appendix h2").all_inner_texts()
        assert [heading[: len(start)] for heading, start in zip(headings, sections, strict=True)] == sections
        captions = page.locator("figcaption").all_inner_texts()
        assert (
            len(captions) == page.locator("figure").count() == 2
        )  # the stocks and the costs; no front of one dot
        stated = page.inner_text("#appendix").partition("Assumptions")[2]
        for fact in (
            "limit of 2 sites",
            "minimum stock of 5 kt",
            "capacity of 60 kt",
            "range of 500 km",
            "100 km/h",
        ):
            assert fact in stated
        assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) <= 6
        page.set_viewport_size({"width": 375, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_store_that_holds_nothing(tmp_path):
    folder = shutil.copytree(CASES / "existing-store", tmp_path / "case")
    spr_gis("report", folder / "study.toml")
    with opened(folder / "report/report.html") as page:
        lead = page.inner_text(".lead")
        assert "Hold 4 Mt at 1 site: New." in lead
        assert "OldCavern stands empty: it has room for 2.5 Mt" in lead
        assert "Open, but empty" in page.frame_locator("iframe").locator(".legend").first.inner_text()


def test_the_workbook_opens_on_a_summary(china):
    book = openpyxl.load_workbook(china / "report.xlsx")
    assert book.sheetnames == ["Summary", "Scenarios", "Sites", "Assignments", "Distances", "Notes"]
    rows = list(book.active.values)
    assert any(str(row[0]).startswith("Hold 66.6 Mt at 25 sites") for row in rows)
    assert ("Tianjin", "coastal harbour", 588.8) in [row[:3] for row in rows]


def test_plans_are_told_by_their_differences(study):
    assert "From scenario one to two: C opens." in api.run(study).summary["findings"]


@pytest.mark.parametrize(
    ("unit", "value", "said"),
    [
        ("10⁴ t", 6657.5, "66.6 Mt"),
        ("万吨", 3, "30 kt"),
        ("t", 1200, "1,200 t"),
        ("thousand barrels", 714_000, "714 million barrels"),
        ("10^4 m3", 320, "3.2 million m³"),
        ("short tons", 2.5e6, "2.5 million short tons"),
        ("MT", 50_000, "50,000 MT"),  # metric tonnes or megatonnes
        ("kb/d", 5000, "5,000 kb/d"),
        ("20 ft boxes", 12, "12 × 20 ft boxes"),
        ("", 0.125, "0.125"),
    ],
)
def test_readable_amounts(unit, value, said):
    assert Readable(About(unit=unit), PLAIN_KM).stock(value) == said


@pytest.mark.parametrize(
    ("currency", "said"), [("million USD", "12.3 billion USD"), ("$", "12,345 $"), ("亿元", "12,345 亿元")]
)
def test_readable_money(currency, said):
    assert Readable(About(currency=currency), PLAIN_KM).money(12_345) == said
