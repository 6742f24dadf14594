"""Slow zones in plain Python: each road has periods, and in each period one factor."""

from itertools import pairwise
from math import inf, sqrt

_known = {"zones": None, "periods": {}}  # for the zones that were last asked about


def share(zone, origin, destination):
    (x, y), (to_x, to_y) = map(float, zone.offsets[origin]), map(float, zone.offsets[destination])
    a, b, c = (to_x - x) ** 2 + (to_y - y) ** 2, 2 * (x * (to_x - x) + y * (to_y - y)), x * x + y * y - 1
    if a == 0:
        return float(c < 0)
    root = sqrt(max(b * b - 4 * a * c, 0))
    enters, leaves = (min(max((-b + sign * root) / (2 * a), 0), 1) for sign in (-1, 1))
    return leaves - enters


def periods(zones, origin, destination):
    """From when, until when, and the factor."""
    if _known["zones"] is not zones:
        _known.update(zones=zones, periods={})
    if (origin, destination) not in _known["periods"]:
        crossed = [(zone, part) for zone in zones if (part := share(zone, origin, destination)) > 0]
        moments = sorted({-inf, inf, *(t for zone, _ in crossed for t in (zone.from_s, zone.until_s))})
        found = _known["periods"][origin, destination] = []
        for from_s, until_s in pairwise(moments):
            active = [(zone.factor, part) for zone, part in crossed if zone.from_s <= from_s < zone.until_s]
            added = sum(part * (factor - 1) for factor, part in active)
            found.append((from_s, until_s, min(1 + added, max(active, default=[1])[0])))
    return _known["periods"][origin, destination]


def _finish(spans, needed_s, now_s):
    for _, until_s, factor in spans:
        if now_s < until_s:
            if now_s + needed_s * factor <= until_s:
                break
            needed_s, now_s = needed_s - (until_s - now_s) / factor, until_s
    return now_s + needed_s * factor


def arrival(zones, origin, destination, free_s, depart_s):
    if not (zones and free_s):
        return depart_s + free_s
    return _finish(periods(zones, origin, destination), free_s, depart_s)


def departure(zones, origin, destination, free_s, arrive_s):
    if not (zones and free_s):
        return arrive_s - free_s
    mirrored = [
        (-until_s, -from_s, factor) for from_s, until_s, factor in periods(zones, origin, destination)
    ]
    return -_finish(mirrored[::-1], free_s, -arrive_s)
