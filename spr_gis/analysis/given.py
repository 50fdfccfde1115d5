"""The sites that a user wants scored: named by id, or those of earlier results."""

import re
from dataclasses import dataclass

import pandas as pd
from geopandas import GeoDataFrame

from spr_gis.analysis.compare import Snapshot
from spr_gis.errors import InputError
from spr_gis.inputs.headers import fold
from spr_gis.inputs.table import as_text
from spr_gis.progress import note
from spr_gis.wording import listing, suggestion

_SEPARATORS = re.compile("[,，、;；\n]")


@dataclass(frozen=True, eq=False)
class Given:
    sites: list[int]
    earlier: Snapshot | None = None
    figures: pd.Series | None = None  # the row of its scenario there


def given_sites(plan: Snapshot | str | list[object], sites: GeoDataFrame, scenario: str) -> Given:
    """Of earlier results, it takes the scenario of this name, or else the one that they show first."""
    if isinstance(plan, Snapshot):
        return _of_results(plan, sites, scenario)
    words = (
        _split(plan, set(sites["id"]))
        if isinstance(plan, str)
        else [as_text(each) if isinstance(each, float) else str(each) for each in plan]
    )
    if not (words := [word for word in words if word]):
        raise InputError("the plan names no site. Give ids with commas between, or a folder of results.")
    return Given(sorted({_position(word, sites, is_alone=len(words) == 1) for word in words}))


def _split(text: str, ids: set[str]) -> list[str]:
    """An id may itself hold a comma, so the longest run that is one is taken."""
    starts = [0, *(found.end() for found in _SEPARATORS.finditer(text)), len(text) + 1]
    words, first = [], 0
    while first < len(starts) - 1:
        runs = {
            last: text[starts[first] : starts[last] - 1].strip() for last in range(first + 1, len(starts))
        }
        first = max((last for last, run in runs.items() if run in ids), default=first + 1)
        words.append(runs[first])
    return words


def _position(word: str, sites: GeoDataFrame, *, is_alone: bool) -> int:
    """By id, and failing that by name."""
    label = sites.attrs["label"]
    for column, spelling in (("id", str), ("name", str), ("id", str.casefold), ("name", fold)):
        found = sites.index[sites[column].map(spelling) == (spelling(word) or None)]
        if len(found) == 1:
            return int(found[0])
        if len(found):
            raise InputError(
                f"the plan names '{word}', which could be {listing(sites['id'][found])} in {label}. Give its "
                "id."
            )
    what = "neither a folder of results nor" if is_alone else "not"
    hint = suggestion(word, [*sites["id"], *sites["name"]]) or f" Its ids are {listing(sites['id'])}."
    raise InputError(f"the plan names '{word}', which is {what} a site in {label}.{hint}")


def _of_results(earlier: Snapshot, sites: GeoDataFrame, scenario: str) -> Given:
    rows = earlier.scenarios.set_index("scenario", drop=False)
    name = next(each for each in (scenario, earlier.about.show, rows.index[0]) if each in rows.index)
    ids = earlier.sites["id"][(earlier.sites["scenario"] == name) & earlier.sites["selected"]]
    if ids.empty:
        raise InputError(
            f"scenario '{name}' of the earlier results has no plan. Choose other results, or name the sites."
        )
    if len(unknown := ids[~ids.isin(sites["id"])]):
        raise InputError(
            f"the earlier plan opens {listing(unknown)}, which {sites.attrs['label']} does not have. Add "
            "those rows, or name the sites by their new ids."
        )
    if len(rows) > 1:
        note(f"The given sites are those of scenario {name} in the earlier results.")
    return Given(sites.index[sites["id"].isin(ids)].tolist(), earlier, rows.loc[name])
