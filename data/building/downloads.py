"""The published packages that the bundled data is made from. None of their code is run."""

import json
import re
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyogrio
from geopandas import GeoDataFrame

from spr_gis.arrays import Floats, Ints


class Lines(NamedTuple):
    xy: Floats
    ends: Ints
    km: Floats


def wheel(folder: Path, name: str, version: str) -> zipfile.Path:
    pattern = f"{name.replace('-', '_')}-{version}-*.whl"
    if not any(folder.glob(pattern)):
        command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", f"{name}=={version}"]
        subprocess.run(command, cwd=folder, check=True)
    return zipfile.Path(next(folder.glob(pattern)))


def npm_package(folder: Path, name: str, version: str) -> Path:
    if not (packed := folder / f"{name}-{version}.tgz").exists():
        command = [shutil.which("npm") or "npm", "pack", "--silent", f"{name}@{version}"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    with tarfile.open(packed) as package:
        package.extractall(folder / name, filter="data")
    return folder / name / "package"


def world_network(folder: Path, name: str) -> Lines:
    """Every edge of scgraph-data's railways or highways, with its stored length."""
    module = (wheel(folder, "scgraph-data", "2.0.0") / f"scgraph_data/world_{name}.py").read_text("utf-8")
    # The module is two literals. Reading them as JSON runs none of it.
    literals = dict(re.findall(r"^(graph|nodes)=(.*)$", module, re.MULTILINE))
    neighbours = json.loads(re.sub(r"(\d+):", r'"\1":', literals["graph"]))
    edges = [(a, int(b), km) for a, links in enumerate(neighbours) for b, km in links.items() if a < int(b)]
    starts, stops, km = zip(*edges, strict=True)
    return Lines(
        np.array(json.loads(literals["nodes"]))[:, ::-1], np.column_stack([starts, stops]), np.array(km)
    )


def atlas(folder: Path, layer: str, scale: str) -> GeoDataFrame:
    """Natural Earth's land or countries."""
    topology = npm_package(folder, "world-atlas", "2.0.2") / f"countries-{scale}.json"
    return pyogrio.read_dataframe(topology, layer=layer)
