"""Given distances and times, held against the straight line."""

import numpy as np
import pandas as pd

from spr_gis.arrays import Floats, Ints
from spr_gis.crosscheck.pairs import Pairs
from spr_gis.crosscheck.scale import SYMBOLS, fits_mercator, likely_unit, mercator_stretch
from spr_gis.errors import InputError
from spr_gis.inputs.matrices.transcript import Measure
from spr_gis.progress import warn
from spr_gis.wording import counted

_EQUATOR_KM = 6378.137
_DEGREES = "The figures look like degrees. Measure them again on an ellipsoid, or in a projected CRS."
_SHORTEST = 0.85  # of the straight line; coordinates are rough, and tables run between stations
_SLOWEST_KMH, _FASTEST_KMH = 1.5, 900.0


def check_distances(pairs: Pairs, km: Floats, measure: Measure) -> None:
    """Refuse what is plainly in another unit, and warn of distances that cannot be."""
    points, sites, straight = pairs.sample(km)
    if not len(straight):
        if measure.suspect and not measure.unit:
            raise InputError(
                f"{pairs.label}: '{measure.header}' has no unit, and the program that heads it so seldom "
                "writes km. Set unit to km, m, mi, ft, h, min or s."
            )
        return
    given = km[points, sites]
    usual = int(np.argsort(given / straight)[len(given) // 2])
    example = (
        f"{pairs.named(points[usual], sites[usual])} is {given[usual]:,.6g} km by this file, and "
        f"{straight[usual]:,.4g} km as the crow flies"
    )
    if (
        measure.unit
        and measure.unit.factor < 1
        and likely_unit(given / measure.unit.factor, straight) == "degrees"
    ):
        raise InputError(f"{pairs.label}: {example}. {_DEGREES}")
    _refuse_transposed(pairs, km, points, sites, straight)
    if _check_unit(pairs, likely_unit(given, straight), measure, example):
        return
    _check_mercator(pairs, given, straight, pairs.ends(points, sites), example)
    if measure.suspect and not measure.unit:
        warn(f"{pairs.label}: '{measure.header}' has no unit, and is read as km. If it is a time, set unit.")
    _warn_of_strays(pairs, km, float(np.median(straight)))


def are_times(pairs: Pairs, hours: Floats, measure: Measure, *, needed: bool) -> bool:
    """Whether to use them. Unless the user insists, times that no vehicle keeps are refused or left out."""
    points, sites, straight = pairs.sample(hours)
    speed = float(np.median(straight / hours[points, sites])) if len(straight) else None
    if speed is None or _SLOWEST_KMH <= speed <= _FASTEST_KMH:
        return True
    message = (
        f"{pairs.label}: with '{measure.header}' in {measure.unit.name if measure.unit else 'hours'}, the "
        f"usual speed is {speed:,.3g} km/h as the crow flies. Set unit to the right one of h, min and s."
    )
    if needed and not measure.insisted:
        raise InputError(message)
    warn(message if measure.insisted else f"{message} Until then that column is not used.")
    return measure.insisted


def align(pairs: Pairs, first: Floats, other: Floats, header: str) -> None:
    """The first table says which pairs have a route. Where the other is blank, it goes by its usual ratio."""
    routed = first < np.inf
    if lost := int((~routed & (other < np.inf)).sum()):
        warn(
            f"{pairs.label}: {counted(lost, 'pair')} with only '{header}' filled in, taken to have no route."
        )
    other[~routed] = np.inf
    if (blank := routed & (other == np.inf)).any():
        known = routed & ~blank
        other[blank] = first[blank] * (other[known].sum() / (first[known].sum() or 1))
        example = pairs.named(*divmod(int(blank.argmax()), blank.shape[1]))
        warn(
            f"{pairs.label}: '{header}' is missing for {counted(int(blank.sum()), 'pair')}, such as "
            f"{example}. It was filled in at the other pairs' average rate. Give it, or empty the whole row "
            "if there is no route."
        )


def _check_unit(pairs: Pairs, suspect: str | None, measure: Measure, example: str) -> bool:
    """Whether there was a warning. The user's own setting is believed, and a header nearly so."""
    if suspect is None:
        return False
    if suspect not in SYMBOLS:
        remedy = f"{_DEGREES} If they are times, set unit to h."
    elif measure.unit and measure.unit.factor != 1:
        remedy = f"They do not seem to be in {measure.unit.name}. Set unit to the right one."
    else:
        remedy = (
            f"The figures look like {suspect}. Set unit to {SYMBOLS[suspect]}; or to km, if they really are."
        )
    message = f"{pairs.label}: {example}. {remedy}"
    # A factor on a mode of transport makes true km short, in a matrix that spr-gis wrote.
    if not measure.insisted and not (measure.unit and suspect in ("miles", "degrees")):
        raise InputError(message)
    warn(message)
    return True


def _check_mercator(
    pairs: Pairs, given: Floats, straight: Floats, ends: tuple[Floats, Floats], example: str
) -> None:
    start, end = (
        np.column_stack([np.radians(xy[:, 0]), np.arcsinh(np.tan(np.radians(xy[:, 1])))]) for xy in ends
    )
    message = (
        f"{pairs.label}: {example}. The lengths look as if they were measured in Web Mercator (EPSG:3857), "
        "which stretches them. Measure them again on the ellipsoid, or in a local projection."
    )
    stretch = mercator_stretch(np.minimum(np.abs(ends[0][:, 1]), np.abs(ends[1][:, 1])))
    if fits_mercator(given, straight, _EQUATOR_KM * np.hypot(*(end - start).T)):
        if len(np.unique(given)) > 2:
            raise InputError(message)
        warn(message)
    # Among many real routes some are nearly straight.
    elif len(given) >= 20 and np.median(stretch) > 1.3 and 0.99 < (given / straight / stretch).min() < 1.2:
        warn(message)


def _refuse_transposed(pairs: Pairs, km: Floats, points: Ints, sites: Ints, straight: Floats) -> None:
    """Where both files number their places alike, only the map can tell origins from destinations."""
    if set(pairs.demand["id"]) != set(pairs.sites["id"]) or len(straight) < 6:
        return
    site_of = pd.Index(pairs.sites["id"]).get_indexer(pairs.demand["id"])
    swapped = km[np.argsort(site_of)[sites], site_of[points]]
    known = np.isfinite(swapped) & (swapped > 0)
    if known.sum() >= 6:
        here, there = (np.log(each[known] / straight[known]).std() for each in (km[points, sites], swapped))
        if here > 0.25 and there < here / 3:
            raise InputError(
                f"{pairs.label}: its distances fit the places only with demand points and sites the other "
                "way round. Transpose it, or map demand_id to the column that holds the demand points."
            )


def _warn_of_strays(pairs: Pairs, km: Floats, usual_straight: float) -> None:
    slack = min(5.0, 0.2 * usual_straight) + 0.5
    counts, worst = [0, 0], [(0.0, ""), (0.0, "")]
    for rows, straight in pairs.straight_blocks():
        block = km[rows]
        too_long = np.where(np.isfinite(block), block - 8 * straight - 5 * usual_straight, 0)
        for kind, excess in enumerate((_SHORTEST * straight - slack - block, too_long)):
            counts[kind] += int((excess > 0).sum())
            i, j = np.unravel_index(excess.argmax(), excess.shape)
            if excess[i, j] > worst[kind][0]:
                named = pairs.named(rows.start + int(i), int(j))
                worst[kind] = (
                    excess[i, j],
                    f"{named} is {block[i, j]:,.6g} km, against {straight[i, j]:,.4g} km",
                )
    faults = (
        ("shorter than", "Check the ids, the coordinates and the unit."),
        ("many times", "If there is no route, leave the cell empty."),
    )
    for count, (_, example), (fault, remedy) in zip(counts, worst, faults, strict=True):
        if count:
            warn(
                f"{pairs.label}: {counted(count, 'distance')} {fault} the straight line. {example}. {remedy}"
            )
