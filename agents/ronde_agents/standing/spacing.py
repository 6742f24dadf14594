"""Keeps a site's visits apart, whichever vehicles make them.

The solver knows no rule between two routes. So each visit gets a slot inside its contract's window,
and the slots lie so far apart that any starts within them do. All of it takes one pass over the visits.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, inf

Slot = tuple[float, float]  # the earliest and the latest start

_GROWTH_S = 600.0  # a slot that is overrun grows this far past the ETA, so that it need not grow again soon
_LEAST_WIDTH_S = 600.0  # another contract's visit leaves it this much, as no driver hits an instant
_FURTHEST_PUSH_S = 3 * 3_600.0  # an ETA that is further past its window pushes no further
_PUSHED_WIDTH_S = 1_800.0  # a slot that is pushed keeps this width, where there is room


@dataclass(frozen=True)
class Terms:
    """The window and the gaps that one visit must keep to."""

    series: str  # its contract and date
    opens_s: float
    closes_s: float
    gap_s: float  # from its start to that of another of its series ...
    apart_s: float  # ... and of any other visit to its site
    has_own_times: bool = False  # a person has set one end of its window ...
    is_fixed: bool = False  # ... or both, and then that is its slot whatever the gaps


def feasible(visits: Sequence[Terms], wishes_s: Sequence[float]) -> list[float]:
    """Starts in this order that keep every gap, near to those wished for. A gap outranks a window's end."""
    starts_s, earlier = [], _Earlier(visits)
    for visit, wish_s, cap_s in zip(visits, wishes_s, _caps_s(visits), strict=True):
        starts_s.append(max(min(wish_s, cap_s), earlier.floor_s(visit)))
        earlier.add(visit, starts_s[-1])
    return starts_s


def slots_around(visits: Sequence[Terms], starts_s: Sequence[float], share: float = 0.5) -> list[Slot]:
    """Slots that hold these feasible starts. Of the slack between two, the earlier gets `share`."""
    later, slacks_s = _Later(), []
    for visit, start_s in zip(reversed(visits), reversed(starts_s), strict=True):
        slacks_s.append(later.cap_s(visit) - start_s)
        later.add(visit, start_s)
    slots, earlier = [], _Earlier(visits)
    for visit, start_s, slack_s in zip(visits, starts_s, reversed(slacks_s), strict=True):
        latest_s = min(visit.closes_s, inf if slack_s == inf else start_s + share * max(slack_s, 0.0))
        earliest_s = visit.opens_s if visit.is_fixed else earlier.floor_s(visit)
        latest_s = max(earliest_s, latest_s // 1)
        slots.append((earliest_s, visit.closes_s if visit.is_fixed else latest_s))
        earlier.add(visit, _expected_s(visit) if visit.is_fixed else latest_s)
    return slots


def slots_as_it_goes(
    visits: Sequence[Terms],
    slots: Sequence[Slot],
    starts_s: Sequence[float | None],
    begun: int,
    only_later: bool,
) -> list[Slot]:
    """The slots once the first `begun` visits have really started. The other starts are ETAs, or unknown."""
    moved: list[Slot] = []
    earlier = _Earlier(visits)  # by when each is sure to have started
    for visit, slot, start_s, cap_s in zip(visits, slots, starts_s, _caps_s(visits), strict=True):
        if len(moved) < begun and start_s is not None:
            moved.append((start_s, start_s))
            earlier.add(visit, start_s)
            continue
        earliest_s, latest_s = ceil(earlier.floor_s(visit, _LEAST_WIDTH_S)), slot[1]
        if only_later:
            earliest_s = max(earliest_s, ceil(slot[0]))
        if visit.is_fixed:
            moved.append(slot)
            bound_s = _expected_s(visit)
        elif earliest_s > earlier.last_chance_s(visit):  # its contract will run late, however soon it starts
            moved.append((earliest_s, max(earliest_s + _LEAST_WIDTH_S, slot[1] if only_later else 0)))
            bound_s = earliest_s
        else:
            if earliest_s > slot[0]:
                latest_s = max(latest_s, earliest_s + _PUSHED_WIDTH_S)
            if start_s is not None and start_s > latest_s:
                latest_s = start_s + _GROWTH_S
            # Past its cap a visit makes a later one late, which the optimiser must get to see.
            bound_s = max(earliest_s, min(latest_s, cap_s // 1), slot[1] if only_later else earliest_s)
            moved.append((earliest_s, bound_s))
        earlier.add(visit, min(max(bound_s, start_s or bound_s), visit.closes_s + _FURTHEST_PUSH_S))
    return moved


def overruns_s(visits: Sequence[Terms], starts_s: Sequence[float]) -> list[float]:
    """By how much its contract's gap alone makes each visit late. The first ones have had these starts."""
    last_s: dict[str, float] = {}
    overruns: list[float] = []
    for index, visit in enumerate(visits):
        start_s = max(visit.opens_s, last_s.get(visit.series, -inf) + visit.gap_s)
        overruns.append(0.0 if index < len(starts_s) else max(start_s - visit.closes_s, 0.0))
        if index < len(starts_s):
            start_s = starts_s[index]
        elif visit.is_fixed:
            start_s = min(start_s, visit.closes_s)
        last_s[visit.series] = start_s
    return overruns


def _expected_s(fixed: Terms) -> float:
    """The start to count on in a person's window. The end of a wide one would crowd out the next visits."""
    return min(fixed.closes_s, fixed.opens_s + _PUSHED_WIDTH_S)


class _Greatest:
    """The greatest value of each series, and of all series but one."""

    def __init__(self) -> None:
        self._by_series: dict[str, float] = {}
        self._leaders: list[str] = []  # the two with the greatest values

    def add(self, series: str, value: float) -> None:
        self._by_series[series] = max(value, self.of(series))
        self._leaders = sorted({*self._leaders, series}, key=self.of, reverse=True)[:2]

    def of(self, series: str) -> float:
        return self._by_series.get(series, -inf)

    def without(self, series: str) -> float:
        return next((self.of(other) for other in self._leaders if other != series), -inf)


class _Earlier:
    """The starts so far, in a pass from the first visit to the last."""

    def __init__(self, visits: Sequence[Terms]) -> None:
        self._left = Counter(visit.series for visit in visits)
        self._closes_s = {visit.series: visit.closes_s for visit in visits if not visit.has_own_times}
        self._starts_s, self._clear_s = _Greatest(), _Greatest()

    def add(self, visit: Terms, start_s: float) -> None:
        self._left[visit.series] -= 1
        self._starts_s.add(visit.series, start_s)
        self._clear_s.add(visit.series, start_s + visit.apart_s)

    def last_chance_s(self, visit: Terms) -> float:
        """The last start of the next visit that leaves room for the rest of its series."""
        closes_s = self._closes_s.get(visit.series, inf) if visit.has_own_times else visit.closes_s
        return min(visit.closes_s, closes_s - visit.gap_s * (self._left[visit.series] - 1))

    def floor_s(self, visit: Terms, room_s: float = 0.0) -> float:
        """The first start of the next visit, by its own gap. Only its own contract may make it late."""
        after_others_s = min(self._clear_s.without(visit.series), self.last_chance_s(visit) - room_s)
        return max(visit.opens_s, self._starts_s.of(visit.series) + visit.gap_s, after_others_s)


class _Later:
    """The starts so far, in a pass from the last visit to the first."""

    def __init__(self) -> None:
        self._negated_s = _Greatest()

    def add(self, visit: Terms, start_s: float) -> None:
        self._negated_s.add(visit.series, -start_s)

    def cap_s(self, visit: Terms) -> float:
        """The last start of the visit before them that keeps its gaps."""
        own_s, others_s = -self._negated_s.of(visit.series), -self._negated_s.without(visit.series)
        return min(own_s - visit.gap_s, others_s - visit.apart_s)


def _caps_s(visits: Sequence[Terms]) -> list[float]:
    """The last start of each that leaves room for those after it."""
    later, caps_s = _Later(), []
    for visit in reversed(visits):
        caps_s.append(min(visit.closes_s, later.cap_s(visit)))
        later.add(visit, caps_s[-1])
    return caps_s[::-1]
