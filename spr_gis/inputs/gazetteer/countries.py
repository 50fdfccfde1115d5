"""Countries by code or by name, and the towns and regions of each."""

import json
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from spr_gis.bundled import WORLD
from spr_gis.errors import InputError
from spr_gis.inputs.gazetteer.spelling import key_of
from spr_gis.inputs.settings import Study
from spr_gis.wording import suggestion

GAZETTEER = WORLD / "towns.zip"
# These have codes of their own, but their towns and lines are found under the first too.
_ALSO = {"CN": ("HK", "MO")}


@dataclass(frozen=True, eq=False)
class Town:
    name: str
    lon: float
    lat: float
    population: int  # 0 where it is not known
    region: str
    country: str
    is_known: bool  # by many names, though its population is not


@dataclass(frozen=True, eq=False)
class Country:
    towns: dict[str, list[Town]]  # by the key of any of their names
    regions: dict[str, list[str]]  # likewise


def find_country(text: str) -> str | None:
    """The two-letter code of a code or a name."""
    code: str | None = _member("countries")["codes"].get(key_of(text))
    return code


def country_codes(given: Iterable[str]) -> tuple[str, ...]:
    codes = []
    for text in given:
        if (code := find_country(text)) is None:
            raise InputError(
                f"country is '{text}', which is not "
                f"known.{suggestion(text, _member('countries')['names'].values())} Give its name, or its ISO "
                "code, such as IN or IND."
            )
        codes += [code, *_ALSO.get(code, ())]
    return tuple(dict.fromkeys(codes))


def in_its_countries(study: Study) -> Study:
    return study.within(country_codes(study.country)) if study.country else study


def country_names(codes: Iterable[str]) -> list[str]:
    codes = list(codes)
    implied = {other for code in codes for other in _ALSO.get(code, ())}
    return [_member("countries")["names"][code] for code in codes if code not in implied]


@cache
def country(code: str) -> Country:
    stored = _member.__wrapped__(code)
    towns: dict[str, list[Town]] = {}
    for name, lon, lat, population, region, is_known, keys in zip(*stored["towns"], strict=True):
        town = Town(name, lon / 1000, lat / 1000, population, stored["regions"][region], code, bool(is_known))
        for key in (key_of(name), *keys.split()):
            towns.setdefault(key, []).append(town)
    regions = {
        key: [stored["regions"][number] for number in numbers]
        for key, numbers in stored["region_keys"].items()
    }
    return Country(towns, regions)


@cache
def _member(name: str) -> Any:
    with zipfile.ZipFile(GAZETTEER) as archive:
        return json.loads(archive.read(f"{name}.json"))
