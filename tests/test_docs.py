"""The manual's examples, run as a reader would: page by page, in an empty folder."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

from spr_gis.inputs.settings import NetworkSettings, Scenario, Study, Sweep
from tests.overpass import WHOLE, serving
from tests.studies import scenarios_in, spr_gis

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "data/README.md", *sorted(ROOT.glob("docs/*.md"))]


def follow(name):
    """A block whose fence names a file is added to that file. Gives what the commands print."""
    printed = []
    page = (ROOT / "docs" / name).read_text(encoding="utf-8")
    for kind, file, text in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page, re.MULTILINE | re.DOTALL):
        if file:
            with Path(file).open("a", encoding="utf-8") as stream:
                stream.write(text)
        elif kind == "sh":
            printed += [spr_gis(*shlex.split(line)[1:]).stdout for line in text.splitlines()]
        elif kind == "python":
            exec(text, {})
        elif kind == "toml":
            tables = tomllib.loads(text)
            NetworkSettings(**tables["network"]) if "network" in tables else Sweep(**tables["sweep"][0])
    return "\n".join(printed)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_guide(reference):
    shutil.copy(reference / "osm/cologne-railway.osm.pbf", "region.osm.pbf")
    assert re.search(r"distances moved: \d+ longer", follow("guide.md"))
    assert all(
        Path(page).is_file()
        for page in (
            "first/map.html",
            "india/stress/report.html",
            "network-check/check.html",
            "results/map.html",
            "after/compare/compare.html",
            "evaluate/evaluation.csv",
            "report/report.html",
        )
    )


def test_the_reserve():
    printed = follow("reserve.md")
    page = (ROOT / "docs/reserve.md").read_text(encoding="utf-8")
    assert f"gives {re.search(r'Every refinery gets (.*) days', page)[1]} days to every point" in printed
    rows = re.findall(r"^\| (.*) \| ([\d,]+) \| ([\d.]+) \| (.*) \| (.*) \|$", page, re.MULTILINE)
    assert len(rows) == 3
    for name, cost, hours, room, days in rows:
        assert re.search(rf"{name} +optimal .* {hours} +{cost} ", printed)
        assert re.search(rf"{re.escape(room)}\. .*It costs {cost} million USD", printed)
        assert list(scenarios_in(Path("results"))[name]["days_of_cover"].values()) == pytest.approx(
            [float(days)] * 8, abs=0.01
        )


def test_the_study_file():
    follow("study.md")
    assert Path("model-2.lp").is_file()
    page = (ROOT / "docs/study.md").read_text(encoding="utf-8")
    keys = {*Scenario.model_fields, *Study.model_fields} - {"scenarios", "sweeps", "robust", "screening"}
    assert not [key for key in keys if f"`{key}" not in page]


def test_networks(monkeypatch):
    with serving(WHOLE) as (url, _):
        monkeypatch.setenv("SPR_GIS_OVERPASS_URL", url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        assert "in 2 pieces" in follow("networks.md")


def test_python():
    follow("python.md")
    assert Path("results/map.html").is_file()


def test_reasons():
    printed, page = (
        " ".join(follow("explain.md").split()),
        (ROOT / "docs/explain.md").read_text(encoding="utf-8"),
    )
    assert " ".join(re.search(r"```text\n(.*?)```", page, re.DOTALL)[1].split()) in printed
    assert re.search(r"the given sites cost \d+% more", printed)


def test_uncertainty():
    assert "Screening keeps 2 of 3" in follow("uncertainty.md")
    assert {page.parent.name for page in Path("china").glob("*/report.html")} == {
        "front",
        "stress",
        "sweep",
        "robust",
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            }
