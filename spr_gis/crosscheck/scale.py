"""What lengths of no stated unit may be in, going by the true km."""

import numpy as np

from spr_gis.arrays import Floats

# How many of a unit make a km, and how far below and above that the usual ratio may lie.
# Hours on the move come to about as much as degrees do.
_SUSPECTS = {
    "metres": (700.0, 2_800.0),
    "feet": (2_800.0, 15_000.0),
    "miles": (0.6, 0.93),
    "degrees": (0.0085, 0.03),
}
SYMBOLS = {"metres": "m", "feet": "ft", "miles": "mi"}
_MERCATOR_FIT = 0.012


def likely_unit(stated: Floats, true_km: Floats) -> str | None:
    """Metres, feet, miles or degrees; None when km will do, or when no unit explains the numbers.

    `true_km` are positive, and the least that the lengths can be: straight lines, or lines as drawn.
    """
    low, usual = np.quantile(stated / true_km, [0.1, 0.5])
    for name, (least, most) in _SUSPECTS.items():
        if least <= usual < most and low >= 0.9 * least:
            return name
    return None


def mercator_stretch(latitudes: Floats) -> Floats:
    """How many times too long a length comes out when it is measured in Web Mercator."""
    return np.asarray(1 / np.cos(np.radians(np.clip(latitudes, -85, 85))))


def fits_mercator(km: Floats, true_km: Floats, mercator_km: Floats) -> bool:
    """Whether `km` follow the Mercator lengths, and more closely than any one multiple of the true ones."""
    to_mercator, to_true = km / mercator_km, km / true_km
    close = np.quantile(np.abs(to_mercator - 1), 0.8) < _MERCATOR_FIT
    stretched = np.median(mercator_km / true_km) > 1.03
    return bool(close and stretched and to_mercator.std() <= to_true.std() / to_true.mean() + 1e-4)
