"""Which town a name means, and how sure that is."""

import difflib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from spr_gis.inputs.gazetteer.countries import Town, country, country_names
from spr_gis.inputs.gazetteer.spelling import bare_town, is_plainly_bare, key_of, region_keys
from spr_gis.wording import listing

_SAME_TOWN_KM = 25.0  # a town and its district often share a name
_OWN_NAME = 5  # a town counts as this many times as large under its own name as under an old or foreign one
_CLOSE_RIVAL = 1 / 3  # of the largest namesake: with such a rival, no choice is made
_CITY, _TOWN, _HAMLET_SHARE = 100_000, 10_000, 0.01
_QUALIFIED = re.compile(r"(.+?)\s*(?:[,，(（/]|\s-\s)\s*(.*?)[)）]?")
_A_REGION = "is a province or state. Give a town in it."
_CITY_AND_DISTRICT = re.compile("(.{2,}?市).+")
_MOST_NAMED = 4


@dataclass(frozen=True)
class Match:
    town: Town | None
    doubt: str = ""  # what the user must know; with no town, why there is none
    aside: str = ""  # namesakes too small to warn of


class Gazetteer:
    def __init__(self, codes: Sequence[str]) -> None:
        self.codes, self.countries = codes, [country(code) for code in codes]

    def find(self, name: str, region: str = "") -> Match:
        for town_name, own_region, is_whole in self._readings(name):
            for spelt in dict.fromkeys((town_name, bare_town(town_name), bare_town(bare_town(town_name)))):
                if towns := self._towns(key_of(spelt)):
                    match = self._chosen(key_of(spelt), towns, own_region or region)
                    if match.town and not self.regions(own_region or region):
                        match = self._unless_a_region(name, match.town, match)
                    if (
                        match.town
                        and not match.doubt
                        and not (is_whole and is_plainly_bare(town_name, spelt))
                    ):
                        return Match(match.town, f"taken as {self._label(match.town)}, from part of the name")
                    return match
        if self.regions(name):
            return Match(None, _A_REGION)
        return Match(
            None, f"is not in the gazetteer of {listing(country_names(self.codes))}.{self._suggestion(name)}"
        )

    def _unless_a_region(self, name: str, town: Town, match: Match) -> Match:
        """Michigan is no town in Indiana, though one has that name; but Washington is a city too."""
        regions = self.regions(name)
        if not regions or (town.country, town.region) in regions:
            return match
        if town.population >= _CITY and key_of(town.name) == key_of(name):
            return Match(town, match.doubt or f"taken as {self._label(town)}, not the province or state")
        return Match(None, _A_REGION)

    def _towns(self, key: str) -> list[Town]:
        return [town for each in self.countries for town in each.towns.get(key, ())]

    def regions(self, text: str) -> set[tuple[str, str]]:
        """Each region that this may name, with its country."""
        for key in region_keys(text):
            pairs = zip(self.codes, self.countries, strict=True)
            if found := {(code, region) for code, each in pairs for region in each.regions.get(key, ())}:
                return found
        return set()

    def _readings(self, name: str) -> Iterator[tuple[str, str, bool]]:
        """The name of the town, that of any region within the text, and whether nothing else is left over."""
        yield name, "", True
        if parts := _QUALIFIED.fullmatch(name):
            first, rest = parts[1], re.split("[,，]", parts[2])[0]
            yield (first, rest, True) if self.regions(rest) else (first, "", False)
        for cut in reversed(range(2, len(name) - 1) if not name.isascii() else ()):  # as in 陕西省榆林市
            if self.regions(name[:cut]):
                yield name[cut:], name[:cut], True
                if address := _CITY_AND_DISTRICT.fullmatch(name[cut:]):
                    yield address[1], name[:cut], False
        town, _, last = name.rpartition(" ")
        if town and self.regions(last):
            yield town, last, True

    def _chosen(self, key: str, towns: list[Town], region: str) -> Match:
        def weight(town: Town) -> float:
            return max(town.population, _TOWN if town.is_known else 100) * (
                _OWN_NAME if key_of(town.name) == key else 1
            )

        towns, unread = sorted(towns, key=weight, reverse=True), ""
        if regions := self.regions(region):
            inside = [town for town in towns if (town.country, town.region) in regions]
            if not inside:
                return Match(None, f"is not known in {region}, only as {self._labels(towns)}.")
            towns = inside
        elif region:
            unread = f" ('{region}' is not a known province or state)"
        best, *rivals = _far_apart(towns)
        real = [town for town in rivals if _is_a_real_rival(key, town, best)]
        if rivals and (weight(rivals[0]) >= _CLOSE_RIVAL * weight(best) or (real and unread)):
            return Match(None, f"could be {self._labels([best, *rivals], 'or')}{unread}.")
        if real or unread:
            others = f", not {self._labels(real, 'or')}" if real else ""
            return Match(best, f"taken as {self._label(best)}{others}{unread}")
        if best.population < _CITY and key.isascii() and not key_of(best.name).startswith(key):
            return Match(best, f"taken as another name of {self._label(best)}")
        if best.population < _TOWN and not best.is_known and not regions:
            return Match(best, f"taken as {self._label(best)}, a small place")
        return Match(best, aside=f"not {self._labels(rivals, 'or')}" if rivals else "")

    def _label(self, town: Town) -> str:
        where = [town.name, town.region, *([town.country] if len(country_names(self.codes)) > 1 else [])]
        people = f"{town.population:,} people; " if town.population else ""
        return f"{', '.join(filter(None, where))} ({people}lon {town.lon:g}, lat {town.lat:g})"

    def _labels(self, towns: list[Town], joined_by: str = "and") -> str:
        """The largest in full, and the regions of the others."""
        named, rest = f" {joined_by} ".join(map(self._label, towns[:_MOST_NAMED])), towns[_MOST_NAMED:]
        regions = listing(dict.fromkeys(town.region or town.country for town in rest), most=12)
        return named + (f" {joined_by} {len(rest)} smaller in {regions}" if rest else "")

    @cached_property
    def _keys(self) -> list[str]:
        return [key for each in self.countries for key in each.towns]

    def _suggestion(self, name: str) -> str:
        key = key_of(bare_town(name))
        letters, slack = set(key), max(len(key) // 3, 1)
        alike = [
            other
            for other in self._keys
            if abs(len(other) - len(key)) <= slack and len(letters.difference(other)) <= slack
        ]
        close = difflib.get_close_matches(key, alike, 12, 0.78 if len(key) > 3 else 0.5)
        scores: dict[Town, tuple[float, str]] = {}
        for other in (*close, *map(key_of, name.split())):
            likeness = difflib.SequenceMatcher(None, key, other).ratio()
            for town in self._towns(other):
                scores.setdefault(town, (likeness + 0.03 * math.log10(town.population + 100), other))
        named = [
            f"{town.name if scores[town][1].isascii() else scores[town][1]} ({town.region or town.country})"
            for town in sorted(scores, key=scores.__getitem__, reverse=True)[:3]
        ]
        return f" Did you mean {' or '.join(named)}?" if named else ""


def _is_a_real_rival(key: str, rival: Town, best: Town) -> bool:
    """Beside a city, a hamlet is none; nor is a small town that only once bore the city's name."""
    if best.population < _CITY or rival.is_known:
        return True
    if key_of(best.name) == key and not key_of(rival.name).startswith(key):
        return rival.population >= _CITY
    return rival.population >= min(_TOWN, _HAMLET_SHARE * best.population)


def _far_apart(towns: list[Town]) -> list[Town]:
    """Without each town that lies beside an earlier one."""
    kept: list[Town] = []
    for town in towns:
        stretch = math.cos(math.radians(town.lat))
        if all(
            111 * math.hypot((town.lon - other.lon) * stretch, town.lat - other.lat) > _SAME_TOWN_KM
            for other in kept
        ):
            kept.append(town)
    return kept
