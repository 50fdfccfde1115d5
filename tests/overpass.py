"""A stand-in for Overpass and Nominatim, on the loopback address."""

import json
import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import shapely

_NODES = {1: (110.1, 19.1), 2: (110.2, 19.2), 3: (110.3, 19.1), 4: (110.4, 19.4), 5: (110.45, 19.45)}
_WAYS = {
    10: ([1, 2, 3], {"railway": "rail", "oneway": "yes", "name": "西环线"}),
    11: ([1, 3], {"railway": "rail", "highspeed": "yes"}),
    12: ([4, 5], {"railway": "rail", "name": "island"}),
    13: ([3, 4], {"route": "ferry"}),
}
ELEMENTS = [{"type": "node", "id": n, "lon": lon, "lat": lat} for n, (lon, lat) in _NODES.items()] + [
    {"type": "way", "id": n, "nodes": nodes, "tags": tags} for n, (nodes, tags) in _WAYS.items()
]
WHOLE = (200, json.dumps({"elements": ELEMENTS}))
_PLACE = {
    "place_id": 1,
    "osm_type": "relation",
    "osm_id": 1,
    "lat": "19.25",
    "lon": "110.25",
    "importance": 1,
    "display_name": "Testland",
    "boundingbox": ["19", "19.5", "110", "110.5"],
    "geojson": {
        "type": "Polygon",
        "coordinates": [[[110, 19], [110.5, 19], [110.5, 19.5], [110, 19.5], [110, 19]]],
    },
}


def by_area(ways):
    """A reply that holds only the railways, given as name -> points, that a query's polygon touches."""

    def reply(query):
        numbers = list(map(float, re.search(r"poly:'([^']+)'", query)[1].split()))
        area = shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))
        if not (area.is_valid and shapely.box(-180, -90, 180, 90).covers(area)):
            return 400, "bad polygon"
        ids = {point: n for n, point in enumerate(sorted({p for way in ways.values() for p in way}), 1)}
        elements = []
        for n, (name, points) in enumerate(ways.items(), 1):
            if area.intersects(shapely.LineString(points)):
                elements += [{"type": "node", "id": ids[p], "lon": p[0], "lat": p[1]} for p in points]
                tags = {"railway": "rail", "name": name}
                elements.append({"type": "way", "id": n, "nodes": [ids[p] for p in points], "tags": tags})
        return 200, json.dumps({"elements": elements})

    return reply


@contextmanager
def serving(*replies, agents=None):
    """Answer queries with these in turn, then the last again. Gives (url, queries).

    A reply is (status, body), with any headers, or a function from the query to that. `agents` is a set to
    gather the clients' names in.
    """
    queries = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.reply(200, json.dumps([_PLACE] if "Testland" in self.path else []))

        def do_POST(self):
            queries.append(unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode()))
            reply = replies[min(len(queries), len(replies)) - 1]
            self.reply(*(reply(queries[-1]) if callable(reply) else reply))

        def reply(self, status, body, headers=None):
            if agents is not None:
                agents.add(self.headers["User-Agent"])
            self.send_response(status)
            for name, value in (headers or {}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", queries
        finally:
            server.shutdown()
