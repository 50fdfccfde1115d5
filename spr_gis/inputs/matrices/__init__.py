"""A ready-made matrix of distances or times, as a person or another program wrote it."""

from dataclasses import dataclass

import pandas as pd

from spr_gis.arrays import Floats
from spr_gis.inputs.matrices import osrm
from spr_gis.inputs.matrices.filling import fill
from spr_gis.inputs.matrices.labels import Directory
from spr_gis.inputs.matrices.tables import read_transcript
from spr_gis.inputs.matrices.transcript import COST, Measure, Transcript
from spr_gis.inputs.settings import MatrixSource
from spr_gis.inputs.units import LENGTH, TIME


@dataclass(frozen=True, eq=False)
class Matrix:
    """Demand points by sites, infinite where there is no route. It has km or hours at least."""

    label: str
    tables: dict[str, Floats]  # by kind, km before hours before cost
    measures: dict[str, Measure]  # what the file said of each

    @property
    def km(self) -> Floats | None:
        return self.tables.get(LENGTH)

    @property
    def hours(self) -> Floats | None:
        return self.tables.get(TIME)

    @property
    def cost(self) -> Floats | None:
        return self.tables.get(COST)


def read_matrix(source: MatrixSource, demand: pd.DataFrame, sites: pd.DataFrame) -> Matrix:
    directories = Directory(demand, "demand point"), Directory(sites, "site")
    transcript: Transcript
    if source.data is None and osrm.is_reply(source.file):
        transcript = osrm.read_reply(source, *directories)
    else:
        transcript = read_transcript(source, *directories)
    tables = dict(
        zip((measure.kind for measure in transcript.measures), fill(transcript, *directories), strict=True)
    )
    for measure in transcript.measures:
        if measure.unit and measure.unit.factor != 1:
            tables[measure.kind] *= measure.unit.factor
    measures = {measure.kind: measure for measure in transcript.measures}
    return Matrix(transcript.label, tables, measures)
