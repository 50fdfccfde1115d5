"""GeoParquet, which the GDAL in pyogrio's wheels does not read."""

from importlib.util import find_spec
from pathlib import Path

import geopandas as gpd

from spr_gis.errors import InputError

SUFFIXES = (".parquet", ".geoparquet")


def read_geoparquet(path: Path) -> gpd.GeoDataFrame:
    if not find_spec("pyarrow"):
        raise InputError(
            f"{path}: reading GeoParquet needs pyarrow. Install it beside spr-gis with `pip install pyarrow` "
            "(the extra 'parquet'), or save the layer as a GeoPackage."
        )
    try:
        frame = gpd.read_parquet(path)
    except (ValueError, OSError, NotImplementedError) as error:
        raise InputError(
            f"{path}: it cannot be read as GeoParquet ({str(error).splitlines()[0].rstrip('.')}). "
            "Check that it opens in QGIS, and save it from there as a GeoPackage."
        ) from None
    spare = [name for name in frame.select_dtypes("geometry") if name != frame.geometry.name]
    frame = frame.drop(columns=spare)
    return frame.reset_index(drop=frame.index.name in (None, *frame.columns))
