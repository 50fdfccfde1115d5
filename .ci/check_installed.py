"""An installed spr-gis needs neither its checkout nor a network."""

import json
import sys
import tempfile
import zipfile
from pathlib import Path

import spr_gis
from spr_gis.cli import app


def refuse_the_network(event: str, _details: object) -> None:
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        sys.exit(f"spr-gis used the network: {event}")


def run(*arguments: object) -> None:
    assert not app(["--quiet", *map(str, arguments)], standalone_mode=False)


assert Path(spr_gis.__file__).is_relative_to(sys.prefix)
sys.addaudithook(refuse_the_network)
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    run("demo", "--out", folder)
    scenarios = json.loads((folder / "summary.json").read_text())["scenarios"]
    assert [scenario["status"] for scenario in scenarios] == ["optimal"] * 6
    assert (folder / "map.html").is_file()
    (towns := folder / "towns.csv").write_text("city,demand\nBombay,2\nKochi,1\n")
    world = ("--country", "IN", "--network", "world:rail", "--extra", "world:road")
    run("solve", "--demand", towns, "--sites", towns, *world, "--max-sites", 1, "--out", folder / "india")
    assert (folder / "india/map.html").is_file()
    run("plugin", "install", "--profile", folder / "profile")
    (wheel,) = (folder / "profile/python/plugins/spr_gis_qgis").glob("*.whl")
    assert "spr_gis/qgis_plugin/metadata.txt" in zipfile.ZipFile(wheel).namelist()
