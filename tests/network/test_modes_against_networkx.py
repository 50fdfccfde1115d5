"""Random networks of several files, against a networkx graph that is built from their description alone."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from spr_gis.inputs.places import read_sites
from spr_gis.inputs.settings import LineSource, NetworkSettings, Source
from spr_gis.network.distances import network_distances
from tests.network.helpers import lines, places

STUDY_KMH = 50
# Towns on a circle, over 100 km apart: a chord passes no third town, and no leg reaches the next.
TOWNS = [(100 + 3 * np.cos(turn), 3 * np.sin(turn)) for turn in np.arange(9) * 2 * np.pi / 9]


@dataclass
class File:
    links: pd.DataFrame
    terminals: list[int] | None
    settings: dict

    @property
    def stops(self):
        return self.terminals or sorted({*self.links["from"], *self.links["to"]})


def random_files(chance):
    files = []
    for number in range(chance.integers(1, 4)):
        # The main file calls at every town. Each line is drawn either way.
        ring = [(town, (town + 1) % len(TOWNS)) for town in range(len(TOWNS))] if number == 0 else []
        chords = [chance.choice(len(TOWNS), 2, replace=False) for _ in range(chance.integers(3, 9))]
        links = pd.DataFrame([chance.permutation(pair) for pair in (*ring, *chords)], columns=["from", "to"])
        links["km"] = 100 * chance.integers(3, 9, len(links))
        links["kmh"] = chance.choice([np.nan, 20, 80, 120], len(links))
        links["way"] = chance.choice(["forward", "backward", "both"], len(links))
        settings = {
            "mode": str(chance.choice(["rail", "pipeline", "barge"])),
            "speed_kmh": [None, 10, 70][chance.integers(3)],
            "speed_field": [None, "kmh"][chance.integers(2)],
            "oneway_field": [None, "way", "way"][chance.integers(3)],
            "cost_per_km": float(chance.choice([0, 0.5, 1, 1, 2])),
            "transfer_hours": float(chance.choice([0, 3])),
            "transfer_cost": float(chance.choice([0, 0, 100, 300])),
            "factor": float(chance.choice([1, 1, 1.5])),
        }
        file = File(links, None, settings)
        if number and chance.random() < 0.6:
            file.terminals = chance.choice(file.stops, min(3, len(file.stops)), replace=False).tolist()
        files.append(file)
    return files


def peer(files):
    """A node for each town, and one for each file at each town. Costs are exact, so that ties are ties."""
    graph = nx.MultiDiGraph()

    def arc(start, stop, km, hours, cost):
        graph.add_edge(start, stop, hours=hours, cost_then_km=Fraction(cost) * 10**6 + Fraction(km))

    for number, file in enumerate(files):
        own = file.settings
        for town in file.stops:
            arc(town, (number, town), 0, own["transfer_hours"], own["transfer_cost"])
            arc((number, town), town, 0, 0, 0)
        for start, stop, length, kmh, way in file.links.itertuples(index=False):
            km = length * own["factor"]
            speed = kmh if own["speed_field"] and kmh > 0 else own["speed_kmh"] or STUDY_KMH
            for ends, barred in (((start, stop), "backward"), ((stop, start), "forward")):
                if not (own["oneway_field"] and way == barred):
                    arc(*((number, town) for town in ends), km, km / speed, km * own["cost_per_km"])
    return graph


def named(towns):
    return pd.DataFrame({"id": [f"Town {town}" for town in towns]})


def as_layer(file):
    paths = [
        [TOWNS[start], TOWNS[stop]] for start, stop in zip(file.links["from"], file.links["to"], strict=True)
    ]
    layer = lines(*paths, length_km=file.links["km"], kmh=file.links["kmh"], way=file.links["way"])
    return layer, file.terminals and places(*(TOWNS[town] for town in file.terminals))[["id", "geometry"]]


def as_mileage(file):
    names = {end: named(file.links[end])["id"] for end in ("from", "to")}
    return file.links.assign(**names), file.terminals and named(file.terminals)


def settings_from(files, form):
    def source(kind, file, **more):
        data, stops = form(file)
        terminals = None if stops is None else Source(file="terminals").holding(stops)
        return kind(file="lines", terminals=terminals, **file.settings, **more).holding(data)

    return source(NetworkSettings, files[0], extra=[source(LineSource, file) for file in files[1:]])


@pytest.mark.parametrize(("form", "seed"), list(product([as_layer, as_mileage], range(40))))
def test_quickest_and_cheapest_routes_equal_networkx(form, seed):
    chance = np.random.default_rng(seed)
    files = random_files(chance)
    # Either side may be the smaller, and be searched from.
    points, sites = (chance.permutation(len(TOWNS))[: chance.integers(4, 10)].tolist() for _ in range(2))
    demand, origins = (
        places(*(TOWNS[town] for town in towns))
        if form is as_layer
        else read_sites(Source(file="places").holding(named(towns)))
        for towns in (points, sites)
    )
    found = network_distances(settings_from(files, form), demand, origins, STUDY_KMH)
    graph = peer(files)
    hours, km, cost = np.full((3, len(points), len(sites)), np.inf)
    for column, site in enumerate(sites):
        quickest = nx.single_source_dijkstra_path_length(graph, site, weight="hours")
        cheapest = nx.single_source_dijkstra_path_length(graph, site, weight="cost_then_km")
        for row, point in enumerate(points):
            if point in quickest:
                hours[row, column] = quickest[point]
                cost[row, column], km[row, column] = divmod(cheapest[point], 10**6)
    assert found.km == pytest.approx(km, abs=1e-6)
    assert (found.km if found.cost is None else found.cost) == pytest.approx(cost, abs=1e-6)
    assert (found.km / STUDY_KMH if found.hours is None else found.hours) == pytest.approx(hours, abs=1e-6)
    pairs = [tuple(pair) for pair in np.argwhere(np.isfinite(km)).tolist()]
    trips = found.trips(demand, origins, pairs)
    assert [sum(leg.km for leg in trips[pair].legs) for pair in pairs] == pytest.approx(
        km[np.isfinite(km)], abs=1e-6
    )
