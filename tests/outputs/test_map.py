import math
import re

import pytest

import spr_gis as api
from tests.browser import opened
from tests.studies import (
    HOSTILE,
    STUDY,
    scenarios_in,
    spr_gis,
    write_hostile_study,
    write_network,
    write_study,
)

HIGHLIGHT = '[stroke="#D55E00"]'


def click_centre(page, mark):
    box = mark.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def test_the_china_map(china):
    plans = scenarios_in(china)
    assert (china / "map.html").stat().st_size < 3_000_000
    with opened(china / "map.html") as page:
        for name in ("1", "4 doubled", "3"):
            page.get_by_role("button", name=name, exact=True).click()
            assert page.locator("path.site").count() == len(plans[name]["sites"])
            assert f"{plans[name]['weighted_distance']:,.0f}" in page.inner_text(".figures")

        largest = max(plans["3"]["sites"], key=lambda site: site["stored"])["id"]
        served = [link for link in plans["3"]["assignments"] if link["site_id"] == largest]
        widths = [mark.bounding_box()["width"] for mark in page.locator("path.site").all()]
        assert widths[0] > 1.8 * widths[-1]
        click_centre(page, page.locator("path.site").first)
        assert page.inner_text(".picked h3") == largest
        assert set(page.locator(".picked td:first-child").all_inner_texts()) == {
            link["demand_id"] for link in served
        }
        assert page.locator(f"path.route{HIGHLIGHT}").count() == sum(link["distance"] > 0 for link in served)
        page.mouse.click(500, 600)
        assert page.locator(f"path{HIGHLIGHT}").count() == 0

        assert len({mark.get_attribute("fill") for mark in page.locator("path.site").all()}) == 5
        assert page.locator(".label.strong").count() >= 22
        assert "km" in page.inner_text(".leaflet-control-scale")
        assert re.search(
            r"OpenStreetMap.*ODbL.*Natural Earth", page.inner_text(".leaflet-control-attribution")
        )
        assert "reconstruction" in page.inner_text("header")


def test_at_phone_width(china):
    with opened(china / "map.html", width=375, height=700) as page:
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        frame = page.locator(".folium-map").bounding_box()
        assert frame["width"] == 375
        for mark in page.locator("path.site").all():
            assert 0 < mark.bounding_box()["x"] < 375
            assert frame["y"] < mark.bounding_box()["y"] < frame["y"] + frame["height"]
        page.locator(".sites button", has_text="Xining").click()
        assert "Golmud" in page.inner_text(".picked")


@pytest.mark.parametrize(("width", "height"), [(1360, 860), (375, 700)])
def test_the_largest_sites_are_labelled_and_no_label_sits_by_another(china, width, height):
    sites = sorted(scenarios_in(china)["3"]["sites"], key=lambda site: -site["stored"])
    with opened(china / "map.html", width=width, height=height) as page:
        dots = [mark.bounding_box() for mark in page.locator("path.site").all()]  # the largest first
        labels = page.evaluate(
            """[...document.querySelectorAll(".label.strong")].map((label) =>
                [label.textContent, label.getBoundingClientRect().toJSON(),
                 label.nextSibling?.className === "leader"])"""
        )

    def gap(box, dot):
        x, y, radius = dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2, dot["width"] / 2
        return (
            math.hypot(max(box["left"] - x, 0, x - box["right"]), max(box["top"] - y, 0, y - box["bottom"]))
            - radius
        )

    assert {site["id"] for site in sites[:7]} <= {name for name, *_ in labels}
    for name, box, has_leader in labels:
        nearest = min(range(len(dots)), key=lambda k: gap(box, dots[k]))
        stocks = {site["id"]: site["stored"] for site in sites}
        assert has_leader or stocks[name] == pytest.approx(sites[nearest]["stored"], rel=1e-5), name


def test_a_routes_width_shows_its_amount(study):
    spr_gis("run", study)
    with opened(study.with_name("results") / "map.html") as page:
        ten, twenty, five = (
            float(mark.get_attribute("stroke-width")) for mark in page.locator("path.route").all()
        )
        assert twenty - ten == pytest.approx(2 * (ten - five))
        assert twenty > 2 * five


def test_hostile_names_stay_text(tmp_path):
    spr_gis("stress", write_hostile_study(tmp_path))
    with opened(tmp_path / "stress" / "map.html") as page:
        assert page.title() == page.inner_text("h1") == HOSTILE[0]
        assert page.locator("nav button").first.inner_text() == HOSTILE[2]
        assert set(page.locator(".sites button span:first-child").all_inner_texts()) == set(HOSTILE)
        seen = set()
        for mark in page.locator("path.site").all():
            click_centre(page, mark)
            seen.add(page.locator(".tip b").last.inner_text())
            assert page.locator(".label").first.text_content() == page.inner_text(".picked h3")
        assert seen == set(HOSTILE)
        assert page.locator("img").count() == 0
    with opened(tmp_path / "stress" / "report.html") as page:
        assert page.inner_text("h1") == HOSTILE[0]
        assert all(name in page.inner_text(".lead") for name in HOSTILE)
        assert HOSTILE[3] in page.locator("svg text").all_text_contents()
        assert page.frame_locator("iframe").locator("path.site").count() == 4


def test_a_scenario_with_no_plan_says_why(tmp_path):
    spr_gis(
        "run",
        write_study(tmp_path, STUDY.replace("max_sites = 1", "max_sites = 1\nmax_distance = 50")),
        status=3,
    )
    with opened(tmp_path / "results" / "map.html") as page:
        assert page.locator("path.site").count() == 2
        page.get_by_role("button", name="one", exact=True).click()
        assert "raise max_distance to" in page.inner_text(".no-plan")
        assert page.locator("path.site").count() == 0


def test_places_across_the_antimeridian_are_neighbours(tmp_path):
    (tmp_path / "fiji.csv").write_text("id,lon,lat,demand\nWest,178.5,-17,5\nEast,-179.2,-16.5,1\n")
    api.solve(tmp_path / "fiji.csv", tmp_path / "fiji.csv", straight_line=True, max_sites=1).save(
        tmp_path / "out"
    )
    with opened(tmp_path / "out" / "map.html") as page:
        west, east = (mark.bounding_box()["x"] for mark in page.locator("path.demand").all())
        assert 340 < west < east < 1360
        assert page.locator("path.route").bounding_box()["width"] == pytest.approx(east - west, abs=15)


def test_the_map_of_a_comparison(study):
    spr_gis("run", study)
    closed = write_network(study.with_name("closed.gpkg"), ["main"])
    spr_gis("run", study, "--network", closed, "--out", study.with_name("new"))
    spr_gis("compare", study.with_name("results"), study.with_name("new"))
    with opened(study.with_name("new") / "compare" / "compare.html") as page:
        assert "300 → 450" in page.inner_text(".figures")
        assert page.locator("path.feature[stroke-dasharray]").count() == 2
        assert "Line removed" in page.inner_text(".key")
        page.get_by_label("Routes").uncheck()
        assert page.locator("path.feature[stroke-dasharray]").count() == 0


def test_a_notebook_shows_the_map(study, tmp_path):
    (tmp_path / "cell.html").write_text(
        f"<link rel=icon href=data:,>{api.run(study)._repr_html_()}", encoding="utf-8-sig"
    )
    with opened(tmp_path / "cell.html") as page:
        assert page.frame_locator("iframe").locator("path.site").count() == 1
