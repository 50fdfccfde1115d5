import json

import numpy as np
import osmium
import osmnx
import pytest
import shapely

from spr_gis.errors import InputError
from spr_gis.inputs.settings import LineSource
from spr_gis.network import osm
from spr_gis.network.lines import read_line_file
from tests.network.helpers import CASES, between, km

NODES = {1: (100, 0), 2: (100.5, 0.5), 3: (101, 0), 4: (101.5, 0), 5: (102, 0)}
WAYS = [
    ([1, 2, 3], {"railway": "rail", "oneway": "yes"}),
    ([3, 4], {"route": "ferry", "railway": "ferry"}),
    ([4, 5], {"railway": "rail"}),
    ([1, 3], {"railway": "rail", "highspeed": "yes"}),
    *(
        ([2, 5], tags)
        for tags in (
            {"railway": "light_rail"},
            {"railway": "abandoned"},
            {"waterway": "river"},
            {"route": "ferry"},
            {"railway": "rail", "disused": "yes"},
        )
    ),
]


def osm_xml(nodes=NODES, ways=WAYS, sign=1):
    text = [f'<node id="{sign * n}" version="1" lon="{lon}" lat="{lat}"/>' for n, (lon, lat) in nodes.items()]
    for number, (refs, tags) in enumerate(ways, 1):
        children = [f'<nd ref="{sign * ref}"/>' for ref in refs] + [
            f'<tag k="{k}" v="{v}"/>' for k, v in tags.items()
        ]
        text.append(f'<way id="{sign * number}" version="1">{"".join(children)}</way>')
    return f'<?xml version="1.0"?><osm version="0.6">{"".join(text)}</osm>'


@pytest.fixture
def extract(tmp_path):
    (tmp_path / "rail.osm").write_text(osm_xml())
    return tmp_path / "rail.osm"


def along(*nodes):
    return pytest.approx(km(*(NODES[node] for node in nodes)), rel=6e-3)  # osmnx measures on a sphere


def test_running_railways_and_train_ferries_only_and_both_ways(extract):
    assert len(read_line_file(LineSource(file=extract)).lines) == 4
    assert between(extract, NODES[5], NODES[2]) == along(5, 4, 3, 2)


def test_freight_drops_high_speed_lines(extract):
    assert between(extract, NODES[1], NODES[5]) == along(1, 5)
    assert between(extract, NODES[1], NODES[5], freight=True) == along(1, 2, 3, 5)
    assert between(extract, NODES[1], NODES[5], where="highspeed IS NULL") == along(1, 2, 3, 5)


def test_pbf_under_a_chinese_name(extract, tmp_path):
    with osmium.SimpleWriter(tmp_path / "rail.osm.pbf") as writer:
        for item in osmium.FileProcessor(extract):
            writer.add(item)
    renamed = (tmp_path / "rail.osm.pbf").rename(tmp_path / "铁路.osm.pbf")
    assert between(renamed, NODES[5], NODES[2]) == along(5, 4, 3, 2)


def test_a_clipped_way_keeps_its_runs_and_is_not_drawn_across_the_hole(extract):
    extract.write_text(osm_xml(ways=[([98, 1, 2, 99, 4, 5], {"railway": "rail"})], sign=-1))
    assert between(extract, NODES[1], NODES[2]) == along(1, 2)
    assert between(extract, NODES[1], NODES[5]) == np.inf


def test_two_nodes_on_one_spot_are_a_bridge(extract):
    nodes = {**NODES, 6: (101, -1), 7: NODES[3], 8: (101, 1)}
    extract.write_text(osm_xml(nodes, [([1, 3, 5], {"railway": "rail"}), ([6, 7, 8], {"railway": "rail"})]))
    assert between(extract, nodes[1], nodes[8]) == np.inf


def test_a_partial_overpass_file_is_refused(extract):
    extract.write_text(osm_xml().replace("</osm>", "<remark> runtime error: timed out </remark></osm>"))
    with pytest.raises(InputError, match="cut this download short"):
        between(extract, NODES[1], NODES[5])


def test_an_osmnx_graph_and_its_graphml(extract, tmp_path, monkeypatch):
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", ["railway", "oneway", "disused"])
    graph = osmnx.graph_from_xml(extract, retain_all=True, simplify=False)
    osmnx.save_graphml(osmnx.project_graph(graph), tmp_path / "rail.graphml")
    for network in (graph, tmp_path / "rail.graphml"):
        assert between(network, NODES[5], NODES[2]) == along(5, 4, 3, 2)


@pytest.mark.parametrize("name", ["RAIL.OSM", "铁路.Osm"])
def test_the_name_of_an_extract_is_free(extract, name):
    assert len(read_line_file(LineSource(file=extract.rename(extract.with_name(name)))).lines) == 4


@pytest.mark.parametrize(
    ("tags", "route"),
    [
        ({"railway:traffic_mode": "passenger"}, (1, 2, 3)),
        ({"railway:traffic_mode": "mixed", "highspeed": "yes"}, (1, 3)),
        ({"railway:traffic_mode": "freight"}, (1, 3)),
    ],
)
def test_freight_follows_the_traffic_mode(extract, monkeypatch, tags, route):
    extract.write_text(osm_xml(ways=[WAYS[0], ([1, 3], {"railway": "rail", **tags})]))
    monkeypatch.setattr(osmnx.settings, "useful_tags_way", ["railway", *tags])
    graph = osmnx.graph_from_xml(extract, retain_all=True, simplify=False)
    for network in (extract, graph, osmnx.graph_to_gdfs(graph, nodes=False)):
        assert between(network, NODES[1], NODES[3], freight=True) == along(*route)


def test_ways_that_carry_their_own_coordinates(extract):
    text = (CASES / "overpass-out-geom/rail.osm").read_text()
    for reply in (text, text.replace('ref="1"', "").replace('ref="2"', "")):
        extract.write_text(reply)
        assert between(extract, (10, 50), (10.2, 50)) == pytest.approx(14.339, abs=1e-3)
    extract.write_text(osm_xml(nodes={}))
    with pytest.raises(InputError, match="no coordinates"):
        between(extract, NODES[1], NODES[5])


def test_overpass_json(tmp_path):
    nodes = [{"type": "node", "id": n, "lon": lon, "lat": lat} for n, (lon, lat) in NODES.items()]
    ways = [{"type": "way", "id": n, "nodes": refs, "tags": tags} for n, (refs, tags) in enumerate(WAYS, 1)]
    drawn = [way | {"geometry": [nodes[ref - 1] for ref in way["nodes"]]} for way in ways]
    file = tmp_path / "export.json"
    for elements in (ways + nodes, drawn):
        file.write_text(json.dumps({"elements": elements}))
        assert between(file, NODES[5], NODES[2]) == along(5, 4, 3, 2)
    file.write_text(json.dumps({"elements": [*ways, nodes[0] | {"lon": None}]}))
    with pytest.raises(InputError, match="not a whole OpenStreetMap file"):
        between(file, NODES[5], NODES[2])
    file.write_text(json.dumps({"elements": drawn, "remark": "runtime error"}))
    with pytest.raises(InputError, match="cut this download short"):
        between(file, NODES[5], NODES[2])


@pytest.mark.parametrize(("spacing", "filters"), [(1, 1), (2**25, 3), (2**50, 0)])
def test_ids_of_any_size_need_no_large_filter(tmp_path, monkeypatch, spacing, filters):
    points = [(100 + n / 10, 0) for n in range(20)]
    ids = [(n + 1) * spacing for n in range(20)]
    with osmium.SimpleWriter(tmp_path / "rail.osm.pbf") as writer:
        for id_, point in zip(ids, points, strict=True):
            writer.add_node(osmium.osm.mutable.Node(id=id_, location=point))
        writer.add_way(osmium.osm.mutable.Way(id=1, nodes=ids, tags={"railway": "rail"}))
    made, id_filter = [], osmium.filter.IdFilter
    monkeypatch.setattr(osmium.filter, "IdFilter", lambda some: made.append(some) or id_filter(some))
    assert shapely.get_coordinates(
        osm.read_extract(tmp_path / "rail.osm.pbf").lines().geometry
    ) == pytest.approx(np.array(points))
    assert len(made) == filters
