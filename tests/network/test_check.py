import numpy as np
import pytest

from spr_gis.network.check import check_network
from tests.network.helpers import km, lines, places, settings_of

A, B = (100, 0), (102, 0)


def test_pieces_gaps_and_detours():
    network = lines([A, (101, 0)], [(101.02, 0), B], [A, (101, 3), B], [(102.01, 0), (102.5, 0)])
    check = check_network(settings_of(network), (places(A), places(B)))
    assert check.pieces["length_km"].tolist() == pytest.approx(
        [km(A, (101, 3), B, A) - 2.226, 54.547], abs=1e-3
    )
    assert check.gaps["gap_km"].tolist() == pytest.approx([2.226, 1.113], abs=1e-3)
    assert check.gaps["detours"].tolist() == [1, 0]
    assert np.isnan(check.gaps["way_round_km"][1])
    detour = check.detours.iloc[0]
    assert (detour["distance_km"], detour["mended_km"]) == pytest.approx((km(A, (101, 3), B), km(A, B)))
    assert detour["gaps"] == "1"


def test_a_sound_network_has_nothing_to_mend():
    check = check_network(settings_of(lines([A, (101, 0), B], [(101, 0), (101, 1)])))
    assert (len(check.pieces), len(check.gaps), len(check.detours)) == (1, 0, 0)
