"""The files of a study, and how to read them."""

from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, ValidationInfo, field_serializer, field_validator, model_validator

from spr_gis.inputs.settings.values import Ids, LonLat, NonNegative, Positive, Settings, setting

WORLD_NETWORKS = {"rail": "railways", "road": "main roads"}


def names_a_world_network(file: object) -> bool:
    return isinstance(file, str | PathLike) and str(file).lower().startswith("world:")


def _world_kind(file: object) -> str | None:
    if not names_a_world_network(file):
        return None
    if (kind := str(file).lower().removeprefix("world:")) not in WORLD_NETWORKS:
        raise ValueError(f"there is no '{file}'. The bundled networks are world:rail and world:road.")
    return kind


class Source(Settings):
    """A table or a layer, and whatever its file cannot say about itself."""

    file: Path
    layer: str | None = setting(None, "Layer or sheet of the file")
    where: str | None = setting(None, "Keep only these features of a layer, as in kind = 'port'")
    crs: str | None = setting(None, "Coordinate system, such as EPSG:32650")
    encoding: str | None = setting(None, "Encoding of text that is not UTF-8, such as big5")
    decimal: Literal[".", ","] | None = setting(None, "Decimal mark, where numbers like 1,234 leave doubt")
    columns: dict[str, str] = setting({}, "Map one of our columns to a header")
    _data: Any = PrivateAttr(default=None)
    _countries: tuple[str, ...] = PrivateAttr(default=())

    @property
    def data(self) -> Any:
        """The data frame or graph that stands in for the file, which is then only a label."""
        return self._data

    def holding(self, data: Any) -> Self:
        copy = self.model_copy()
        copy._data = data
        return copy

    @property
    def countries(self) -> tuple[str, ...]:
        """The study's, as codes: names are looked up in them, and a world network is cut to them."""
        return self._countries

    def within(self, countries: tuple[str, ...]) -> Self:
        """It, and the files that it names, in these countries."""
        parts: dict[str, Any] = {
            key: value.within(countries) for key, value in self if isinstance(value, Source)
        }
        if extra := getattr(self, "extra", ()):
            parts["extra"] = tuple(each.within(countries) for each in extra)
        copy = self.model_copy(update=parts)
        copy._countries = countries
        return copy

    @property
    def world(self) -> str | None:
        """The kind of the bundled network that this is, if it is one."""
        return _world_kind(self.file)

    @field_serializer("file", when_used="json")
    def _name_alone(self, file: Path) -> str:
        return file.name  # results get mailed, and the sender's folders are not the reader's business

    @model_validator(mode="before")
    @classmethod
    def _path_alone(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value

    @field_validator("file")
    @classmethod
    def _beside_the_study(cls, file: Path, info: ValidationInfo) -> Path:
        folder: Path | None = (info.context or {}).get("folder")
        if _world_kind(file):
            return file
        # A study written on Windows must open elsewhere.
        return folder / Path(str(file).replace("\\", "/")).expanduser() if folder else file


class DemandSource(Source):
    share: str | None = setting(None, "Column by which to share out the reserve; rows of one id are summed")
    factors: Ids = setting((), "Columns that multiply each row's demand or share")


class MatrixSource(Source):
    unit: Literal["km", "m", "mi", "ft", "h", "min", "s"] | None = setting(
        None, "Unit of the matrix, where its header does not say"
    )


class LineSource(Source):
    length_field: str | None = setting(
        None, "Field with each line's length (else length_km); none for as drawn"
    )
    unit: Literal["km", "m", "mi", "ft"] | None = setting(
        None, "Unit of the lengths, where their name does not say"
    )
    factor: Positive = setting(1.0, "Count each km as this many weighted km")
    freight: bool = setting(False, "Leave out lines for passengers only")
    mode: Annotated[str, Field(min_length=1)] = setting("rail", "What the results call these lines")
    speed_kmh: Positive | None = setting(None, "Speed on these lines; by default the study's")
    speed_field: str | None = setting(None, "Field with each line's speed, such as maxspeed")
    cost_per_km: NonNegative = setting(1.0, "Cost of moving one unit of stock by one km")
    transfer_hours: NonNegative = setting(0.0, "Hours lost each time a route gets on these lines")
    transfer_cost: NonNegative = setting(0.0, "Cost of getting one unit of stock on to these lines")
    terminals: Source | None = setting(None, "Places that are the only spots to get on or off these lines")
    oneway: bool = setting(False, "Obey OpenStreetMap's oneway tag")
    oneway_field: str | None = setting(None, "Field that marks the one-way lines")
    join_others: bool = setting(False, "Join these lines to those of the other files wherever they cross")

    @model_validator(mode="before")
    @classmethod
    def _as_the_world_is(cls, value: Any) -> Any:
        keys = {"file": value} if isinstance(value, str | Path) else value
        if isinstance(keys, dict) and (kind := _world_kind(keys.get("file"))):
            return {"mode": kind, "join_others": True} | keys
        return value


class AddedLink(Settings):
    """A line that the network lacks. Its ends are coordinates, or the ids of places or stations."""

    start: LonLat | str = Field(alias="from")
    end: LonLat | str = Field(alias="to")
    km: NonNegative | None = None
    name: str = ""


class Closure(Settings):
    """Lines taken out of use: those whose attributes match, or those near a spot."""

    match: dict[str, str] = Field(default={})
    near: LonLat | None = None
    radius_km: Positive = 1.0

    @model_validator(mode="after")
    def _names_lines(self) -> Self:
        if not self.match and not self.near:
            raise ValueError('a closure needs match = {field = "value"} or near = [lon, lat].')
        return self


class NetworkSettings(LineSource):
    tolerance_km: NonNegative = setting(0.0, "Close gaps up to this wide (km)")
    join_crossings: bool = setting(False, "Join lines wherever they cross")
    # Unset, such lines are joined, with a warning.
    separate_levels: bool | None = setting(None, "Do not join lines that meet at different heights or levels")
    max_access_km: Positive | None = setting(
        None, "A place farther than this from any line has no route (km)"
    )
    min_piece_km: NonNegative = setting(20.0, "Places pass over detached track shorter than this (km)")
    extra: tuple[LineSource, ...] = setting((), "A further line file, as in file=pipes.gpkg,mode=pipeline")
    add: tuple[AddedLink, ...] = setting((), "A link that the lines lack, as in from=A,to=B,km=180")
    close: tuple[Closure, ...] = setting((), "Lines out of use, as in near=[114.3,30.6],radius_km=2")
