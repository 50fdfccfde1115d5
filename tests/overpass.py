"""A stand-in for Overpass and Nominatim, on the loopback address."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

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


@contextmanager
def serving(*replies):
    """Answer queries with these (status, body) in turn, then the last again. Gives (url, queries)."""
    queries = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.reply(200, json.dumps([_PLACE] if "Testland" in self.path else []))

        def do_POST(self):
            queries.append(unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode()))
            self.reply(*replies[min(len(queries), len(replies)) - 1])

        def reply(self, status, body):
            self.send_response(status)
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
