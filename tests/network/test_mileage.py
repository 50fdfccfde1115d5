import pandas as pd
import pytest

from spr_gis.errors import InputError
from spr_gis.inputs.places import read_sites
from spr_gis.inputs.settings import NetworkSettings, Source
from spr_gis.network.routing import network_distances

ALONG = "线路,车站,里程\n京沪,北京,0\n,天津,137\n,济南,497\n京九,济南,600\n京九,北京,0\n"
LINKS = "from,to,km,line\n北京,天津,137,京沪\n天津,济南,360,京沪\n济南,北京,600,京九\n"


@pytest.fixture
def measure(tmp_path):
    def between(text, names=("北京市", "济南"), **options):
        (tmp_path / "km.csv").write_text(text, encoding="utf-8")
        table = read_sites(Source(file="places").holding(pd.DataFrame({"id": names})))
        return network_distances(NetworkSettings(file=tmp_path / "km.csv", **options), table, table).km[0, 1]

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
