import pandas as pd
import pytest

from spr_gis.errors import InputError
from spr_gis.inputs.places import read_sites
from spr_gis.inputs.settings import NetworkSettings, Source
from spr_gis.network.distances import network_distances

ALONG = "线路,车站,里程\n京沪,北京,0\n,天津,137\n,济南,497\n京九,济南,600\n京九,北京,0\n"
LINKS = "from,to,km,line\n北京,天津,137,京沪\n天津,济南,360,京沪\n济南,北京,600,京九\n"


@pytest.fixture
def measure(tmp_path):
    def between(text, names=("北京市", "济南"), **options):
        (tmp_path / "km.csv").write_text(text, encoding="utf-8")
        table = read_sites(Source(file="places").holding(pd.DataFrame({"id": names})))
        return network_distances(NetworkSettings(file=tmp_path / "km.csv", **options), table, table, 60).km[
            0, 1
        ]

    return between


@pytest.mark.parametrize("text", [ALONG, LINKS])
def test_both_forms_with_links_and_closures(measure, text):
    assert measure(text) == 497
    assert measure(text, close=[{"match": {"line": "京沪"}}]) == 600
    assert measure(text, add=[{"from": "天津", "to": "济南", "km": 300}]) == 437


def test_a_place_that_is_no_station(measure):
    with pytest.raises(InputError, match=r"'天津南' is not a station.*Did you mean '天津'.*'station' column"):
        measure(ALONG, names=("北京", "天津南"))


def test_km_that_turn_back_are_not_taken_as_cumulative(measure):
    with pytest.raises(InputError, match=r"row 4.*turn back"):
        measure(ALONG.replace("497", "60"))


def test_a_post_before_the_start_of_its_line(measure):
    assert measure("line,station,km\n1,A,-0.4\n1,B,5\n1,C,12\n", names=("A", "C")) == pytest.approx(12.4)
    with pytest.raises(InputError, match="negative"):
        measure("from,to,km\nA,C,-1\n", names=("A", "C"))


@pytest.mark.parametrize(
    ("header", "options", "km"),
    [
        ("里程(米)", {}, 0.497),
        ("distance_m", {}, 0.497),
        ("Miles", {}, 799.844),
        ("Milepost", {}, 799.844),
        ("Distance (mi)", {}, 799.844),
        ("里程", {"unit": "mi"}, 799.844),
        ("run_ft", {"length_field": "run_ft"}, 0.151486),
    ],
)
def test_units(measure, header, options, km):
    for text in (ALONG.replace("里程", header), LINKS.replace("km", header)):
        assert measure(text, **options) == pytest.approx(km, rel=1e-5)


def test_a_unit_in_the_title(measure):
    assert measure("Distances in miles,,\nfrom,to,distance\nA,C,10\n", names=("A", "C")) == pytest.approx(
        16.09344
    )


def test_km_beside_miles_and_times_as_lengths(measure):
    assert measure("from,to,miles,km\nA,C,10,16\n", names=("A", "C")) == 16
    with pytest.raises(InputError, match="holds times"):
        measure("from,to,minutes\nA,C,10\n", names=("A", "C"), length_field="minutes")
