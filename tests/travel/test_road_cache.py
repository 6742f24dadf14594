"""The cache and the choice of requests, against plain arithmetic."""

import random

import numpy as np
import pytest

from ronde_agents.travel import road_cache
from ronde_agents.travel.osrm import MAX_PLACES, Block
from ronde_agents.travel.road_cache import RoadCache, cover
from ronde_protocol import Location


def block(origins, destinations):
    cells = np.add.outer([1_000 * at.lat for at in origins], [at.lon for at in destinations]).astype(
        np.float32
    )
    return Block(cells, 2 * cells, {at: at.lat for at in [*origins, *destinations]})


def test_the_cache_stays_bounded_and_right_while_places_come_and_go(monkeypatch):
    """A slot that is used again must not show its former place's times."""
    monkeypatch.setattr(road_cache, "_KEPT_PLACES", 800)
    chance, cache = random.Random(1), RoadCache()
    pool = [Location(lat, lon) for lat in range(40) for lon in range(40)]
    for step in range(40):
        places = pool[:20] + chance.sample(pool[20:], 60)
        gaps = np.isnan(cache.durations_s(places))
        assert step == 0 or not gaps[:20, :20].any()
        for rows, columns in cover(gaps, 100):
            origins, destinations = [places[row] for row in rows], [places[column] for column in columns]
            cache.store(origins, destinations, block(origins, destinations))
        assert np.array_equal(cache.durations_s(places), block(places, places).durations_s)
        assert np.array_equal(cache.distances_m(places), block(places, places).distances_m)
        assert list(cache.snaps_m(places)) == [at.lat for at in places]
    assert np.isnan(cache.snaps_m(pool)).sum() >= len(pool) - 800


@pytest.mark.parametrize(
    ("size", "share", "limit"), [(1, 1, 100), (700, 1, 100), (700, 1e-4, 100), (90, 0.5, 7)]
)
def test_requests_cover_every_gap_within_the_limits(size, share, limit):
    """For any pattern of gaps."""
    gaps = np.random.default_rng(1).random((size, size)) < share
    left = gaps.copy()
    for rows, columns in cover(gaps, limit):
        assert len(rows) * len(columns) <= limit**2 and len(rows) + len(columns) <= MAX_PLACES
        left[np.ix_(rows, columns)] = False
    assert gaps.any() and not left.any()
