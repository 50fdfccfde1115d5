"""Which place a matrix means by each of its labels."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from spr_gis.arrays import Floats, Ints
from spr_gis.inputs.table import inert
from spr_gis.wording import suggestion

NOWHERE = -1

_WHOLE = re.compile(r"(-?\d+)[.,]0+")  # as a program writes an id that it took for a number


class Directory:
    """Finds a place by its id, or else by its name. Case may differ, where that leaves no doubt."""

    def __init__(self, places: pd.DataFrame, noun: str) -> None:
        self.noun, self._places = noun, places
        self.ids: list[str] = places["id"].tolist()
        self._names: list[str] = places["name"].tolist()
        self._exact = {spell(id_): k for spell in (inert, str) for k, id_ in enumerate(self.ids)}
        self._loose = _unique(self._names) | _unique(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def xy(self) -> Floats:
        """NaN where the places have no coordinates."""
        return np.asarray(shapely.bounds(self._places["geometry"].array)[:, :2])

    def own_name(self, position: int) -> str:
        """Nothing, for a place that has only an id."""
        name = self._names[position]
        return "" if name == self.ids[position] else name.casefold()

    def find(self, label: str) -> int:
        return self._exact.get(label, self._loose.get(_loosely(label), NOWHERE))

    def positions(self, labels: Sequence[str]) -> Ints:
        return np.array([self.find(label) for label in labels], dtype=np.intp)

    def why_unknown(self, label: str) -> str:
        if not label:
            return f"the {self.noun} is missing. Fill it in, or delete its distances."
        if [*map(_loosely, self._names)].count(_loosely(label)) > 1:
            return f"'{label}' is the name of several {self.noun}s. Give the id instead."
        padded = [id_ for id_ in self.ids if id_.lstrip("0") == _loosely(label).lstrip("0")]
        hint = suggestion(label, [*self.ids, *self._names])
        hint = f" Did '{padded[0]}' lose or gain leading zeros?" if padded else hint
        return (
            f"'{label}' is not the id of any {self.noun}, nor its name.{hint} Correct it, or delete its "
            "distances."
        )


def _loosely(label: str) -> str:
    whole = _WHOLE.fullmatch(label)
    return whole[1] if whole else label.casefold()


def _unique(labels: list[str]) -> dict[str, int]:
    keys = list(map(_loosely, labels))
    times = Counter(keys)
    return {key: k for k, key in enumerate(keys) if times[key] == 1}
