"""Listed pairs to a table of demand points by sites: either way round, and with what a chart leaves out."""

from typing import NamedTuple

import numpy as np

from spr_gis.arrays import Bools, Floats, Ints, first
from spr_gis.errors import InputError
from spr_gis.inputs.matrices.labels import NOWHERE, Directory
from spr_gis.inputs.matrices.transcript import Entries, Transcript
from spr_gis.progress import warn
from spr_gis.wording import counted, listing

_SAME_SPOT_DEGREES = 0.1
_LEAST_CHARTED = 0.75  # the share of pairs that a chart, once mirrored, has figures for


class _Reading(NamedTuple):
    """One way round: for each label, the demand point or the site that it is."""

    backwards: bool  # the origins are the sites
    points: Ints
    sites: Ints

    @property
    def pairs(self) -> int:
        return len(set(self.points.tolist()) - {NOWHERE}) * len(set(self.sites.tolist()) - {NOWHERE})


def fill(transcript: Transcript, demand: Directory, sites: Directory) -> list[Floats]:
    """A table for each measure, infinite where there is no route."""
    origins, destinations = transcript.origins.texts, transcript.destinations.texts
    forwards = _Reading(False, demand.positions(origins), sites.positions(destinations))
    backwards = _Reading(True, demand.positions(destinations), sites.positions(origins))
    reading, reverse = sorted(
        (forwards, backwards), key=lambda each: (-each.pairs, each.backwards != transcript.backwards)
    )
    transcript.announce(reading.backwards)
    tables = _placed(transcript, reading, demand, sites)
    twins = _twins(demand, sites, tables[0])
    mirrored = (
        twins is not None
        and reverse.pairs > 0
        and _has_gaps(tables[0], twins)
        and _mirror(transcript, tables, _placed(transcript, reverse, demand, sites), twins)
    )
    transcript.entries.clear()
    if twins is not None:
        _fill_diagonal(transcript, tables, twins)
    unlisted = np.isnan(tables[0])
    _check_labels(transcript, reading, reverse, (demand, sites), mirrored, bool(unlisted.any()))
    if unlisted.any() and not transcript.wide:
        warn(
            f"{transcript.label} leaves out {counted(int(unlisted.sum()), 'pair')}; they are taken to have "
            "no route."
        )
    for table in tables:
        table[np.isnan(table)] = np.inf
    return tables


def _placed(transcript: Transcript, reading: _Reading, demand: Directory, sites: Directory) -> list[Floats]:
    tables = [np.full(len(demand) * len(sites), np.nan) for _ in transcript.measures]
    if transcript.wide:
        _refuse_repeats(transcript, reading)
    for entries in transcript.entries:
        ends = (entries.origins, entries.destinations)[:: -1 if reading.backwards else 1]
        point, site = np.broadcast_arrays(reading.points[ends[0]], reading.sites[ends[1]])
        wanted = (point != NOWHERE) & (site != NOWHERE)
        cells = point[wanted] * len(sites) + site[wanted]
        for table, values in zip(tables, entries.values, strict=True):
            given, earlier = values[wanted], table[cells]
            table[cells[::-1]] = given[::-1]  # the first of a pair that comes twice stays
            if not transcript.wide:
                _refuse_rivals(
                    transcript, entries, wanted, given, np.where(np.isnan(earlier), table[cells], earlier)
                )
    return [table.reshape(len(demand), len(sites)) for table in tables]


def _refuse_rivals(
    transcript: Transcript, entries: Entries, wanted: Bools, given: Floats, kept: Floats
) -> None:
    if (position := first(given != kept)) is not None:
        k = np.flatnonzero(wanted)[position]
        pair = (
            transcript.origins.texts[entries.origins[k]],
            transcript.destinations.texts[entries.destinations[k]],
        )
        raise transcript.error(
            entries.rows[k],
            f"the pair {pair[0]}, {pair[1]} came earlier with another distance. Keep one of the two.",
        )


def _refuse_repeats(transcript: Transcript, reading: _Reading) -> None:
    down, across = (reading.points, reading.sites)[:: -1 if reading.backwards else 1]
    codes = np.concatenate([entries.origins[:, 0] for entries in transcript.entries])
    rows = [row for entries in transcript.entries for row in entries.rows]
    for labels, places, own, part in (
        (transcript.origins, down, codes, "row"),
        (transcript.destinations, across, transcript.entries[0].destinations, "column"),
    ):
        repeated = places[own] != NOWHERE
        repeated[np.unique(places[own], return_index=True)[1]] = False
        if (k := first(repeated)) is not None:
            message = f"'{labels.texts[own[k]]}' has a {part} already. Keep one of the two."
            raise transcript.error(rows[k] if part == "row" else 0, message)


def _twins(demand: Directory, sites: Directory, table: Floats) -> tuple[Ints, Ints] | None:
    """The demand points that are also sites, and those sites. None where the files only number alike."""
    site = sites.positions(demand.ids)
    point = np.flatnonzero(site != NOWHERE)
    site = site[point]
    apart = np.abs(demand.xy[point] - sites.xy[site]).max(axis=1) > _SAME_SPOT_DEGREES
    if len(point) and np.isnan(demand.xy[point] + sites.xy[site]).any():
        # With no map to go by, the names must agree, and one table must lie within the other.
        names = (
            (demand.own_name(i), sites.own_name(j))
            for i, j in zip(point.tolist(), site.tolist(), strict=True)
        )
        apart = np.array(
            [bool(a and b and a != b) for a, b in names] + [len(point) < min(len(demand), len(sites))]
        )
    own = table[point, site]
    return None if apart.any() or (np.isfinite(own) & (own > 0)).any() else (point, site)


def _has_gaps(table: Floats, twins: tuple[Ints, Ints]) -> bool:
    return int((table > 0).sum()) < table.size - len(twins[0])


def _mirror(
    transcript: Transcript, tables: list[Floats], reversed_: list[Floats], twins: tuple[Ints, Ints]
) -> bool:
    """A chart gives each pair one way only. Its other half is blank, or 0."""
    here, there = tables[0] > 0, reversed_[0] > 0
    charted = int((here | there).sum()) >= _LEAST_CHARTED * (here.size - len(twins[0]))
    if (here & there).any() or not charted or not there.any():
        return False
    missing = ~here & (there | np.isnan(tables[0]))
    for table, other in zip(tables, reversed_, strict=True):
        np.copyto(table, other, where=missing)
    warn(
        f"{transcript.label} gives each pair in one direction only, as a triangular chart does. "
        f"The other direction was filled in with the same figure, for {counted(int(there.sum()), 'pair')}."
    )
    return True


def _fill_diagonal(transcript: Transcript, tables: list[Floats], twins: tuple[Ints, Ints]) -> None:
    blank = ~np.isfinite(tables[0][twins])
    if blank.any():
        for table in tables:
            table[twins[0][blank], twins[1][blank]] = 0.0
        warn(
            f"{transcript.label} has no figure from a place to itself. That diagonal was filled in with 0, "
            f"for {counted(int(blank.sum()), 'place')} with the same id in both tables."
        )


def _check_labels(
    transcript: Transcript,
    reading: _Reading,
    reverse: _Reading,
    tables: tuple[Directory, Directory],
    mirrored: bool,
    gaps: bool,
) -> None:
    """A label of no place is passed over only when nothing is missing, or it may be a misspelling."""
    ends = (transcript.origins, transcript.destinations)[:: -1 if reading.backwards else 1]
    absent = [
        np.setdiff1d(np.arange(len(directory)), np.r_[own, other] if mirrored else own)
        for directory, own, other in zip(tables, reading[1:], reverse[1:], strict=True)
    ]
    incomplete = any(map(len, absent)) or (gaps and not transcript.wide)
    strangers: list[str] = []
    for labels, directory, own, other in zip(
        ends, tables, reading[1:], (reverse.sites, reverse.points), strict=True
    ):
        unknown = np.flatnonzero((own == NOWHERE) & (other == NOWHERE)).tolist()
        if unknown and incomplete:
            raise transcript.error(labels.rows[unknown[0]], directory.why_unknown(labels.texts[unknown[0]]))
        strangers += [labels.texts[k] for k in unknown if labels.texts[k]]
    for directory, places in zip(tables, absent, strict=True):
        if len(places):
            raise InputError(
                f"{transcript.label}: it has no distances for the {directory.noun} "
                f"{listing(directory.ids[k] for k in places.tolist())}. Add them, with empty cells where "
                "there is no route."
            )
    if strangers:
        warn(
            f"{transcript.label}: {listing(dict.fromkeys(strangers))}: not a place of this study, so passed "
            "over."
        )
