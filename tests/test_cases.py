"""Small inputs that are easy to misread, through the command line, with their right results."""

import shutil

import pytest

from tests.studies import CASES, scenarios_in, spr_gis

CROW = "--straight-line --max-sites 2 --objective median"
TOWNS = "--demand towns.csv --sites towns.csv --objective median --distances"


@pytest.fixture
def solve(tmp_path, monkeypatch):
    def run(case, options, status=0):
        folder = shutil.copytree(CASES / case, tmp_path / case)
        monkeypatch.chdir(folder)
        files = [
            part
            for role in ("demand", "sites")
            for file in folder.glob(f"{role}.*")
            if f"--{role}" not in options and file.suffix not in (".dbf", ".prj", ".shx")
            for part in (f"--{role}", file.name)
        ]
        said = spr_gis("solve", *files, *options.split(), status=status).stderr
        return said, scenarios_in(folder / "results")["1"] if status != 2 else None

    return run


@pytest.mark.parametrize(
    ("case", "options", "haul", "warning"),
    [
        ("matrix-in-metres", "--distances od.csv --objective median --distance-unit m", 394.327, ""),
        ("matrix-exports", "--distances qgis.csv --max-sites 1 --distance-unit m", 394.327, ""),
        ("matrix-exports", "--distances qneat3.csv --max-sites 1 --distance-unit m", 394.327, ""),
        (
            "matrix-exports",
            "--distances qneat3.csv --distances-column distance_km=network_cost --max-sites 1 "
            "--distance-unit m",
            394.327,
            "",
        ),
        ("matrix-exports", "--distances distance_m.csv --max-sites 1", 394.327, ""),
        ("matrix-half-or-no-diagonal", f"{TOWNS} triangle.csv --max-sites 1", 500, "filled in"),
        ("matrix-half-or-no-diagonal", f"{TOWNS} blank_diagonal.csv --max-sites 2", 100, "filled in"),
        ("matrix-half-or-no-diagonal", f"{TOWNS} long_no_self.csv --max-sites 2", 100, "filled in"),
        ("matrix-half-or-no-diagonal", f"{TOWNS} full.csv --max-sites 2", 100, ""),
        (
            "huge-distance",
            "--distances m.csv --max-sites 5 --max-capacity 214 --objective median",
            162_369.9,
            "far above",
        ),
        ("matrix-by-name", "--distances m.csv", 1_572_924.85, ""),
        ("id-float", "--distances m.csv", 1_572_924.85, ""),
        ("units-differ", CROW, 1_984_873, ""),
        ("capacity-header-ignored", CROW, 1_984_873, ""),
        ("capacity-min-as-max", CROW, 1_561_037, ""),
        ("merged-capacity", CROW, 1_984_873, "merged"),
        ("filtered-rows", CROW, 1_561_037, "hidden"),
        ("footnote-row", CROW, 1_561_037, ""),
        ("ods", CROW, 1_561_037, ""),
        ("lowercase-south", CROW, 17_813.91, ""),
        ("layer-without-unique-id", CROW, 21.50872, ""),
        ("other-formats", "--demand wkt.csv --straight-line", 143.3915, ""),
        ("zero-demand", "--straight-line --max-sites 1 --objective center", 20_074.51, "still counts"),
        ("zero-demand", "--straight-line --max-sites 1 --objective median", 1_433.915, ""),
    ],
)
def test_the_right_haul(solve, case, options, haul, warning):
    said, scenario = solve(case, options)
    assert (scenario["status"], scenario["weighted_distance"]) == ("optimal", pytest.approx(haul, rel=1e-6))
    assert warning in said if warning else "Warning" not in said


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        ("matrix-in-metres", "--distances od.csv", "look like metres. Set unit to m"),
        ("matrix-exports", "--distances qneat3.csv", "--distance-unit"),
        ("formula-placeholder-zero", CROW, "row 3: 'demand' is '=2000+500'"),
        ("superscript-digit", CROW, "row 5: 'demand' is '410¹'"),
        ("thousands-dot", CROW, "row 2: 'demand' is '1.200', which is ambiguous"),
    ],
)
def test_a_refusal(solve, case, options, message):
    assert message in solve(case, options, status=2)[0]


def test_a_stand_in_leaves_no_plan(solve):
    said, scenario = solve("matrix-sentinel", "--distances od.csv --max-sites 1", status=3)
    assert "4,294,967.295 for 2 pairs" in said
    assert "C has no route" in scenario["reason"]


def test_the_reading_is_shown(solve):
    said, _ = solve("units-differ", CROW)
    assert "'Demand (kt)' as demand in kt" in said
    assert "converted from t to kt" in said
