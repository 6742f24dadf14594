"""Keeps a site's visits apart, whichever vehicles make them.

The solver knows no rule between two routes. So each visit gets a slot inside its contract's window,
and the slots lie so far apart that any starts within them do.
"""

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


def least_gap_s(first: Terms, second: Terms) -> float:
    return first.gap_s if first.series == second.series else first.apart_s


def feasible(visits: Sequence[Terms], wishes_s: Sequence[float]) -> list[float]:
    """Starts in this order that keep every gap, near to those wished for. A gap outranks a window's end."""
    starts_s: list[float] = []
    for wish_s, cap_s in zip(wishes_s, _caps_s(visits), strict=True):
        starts_s.append(max(min(wish_s, cap_s), _floor_s(visits, starts_s)))
    return starts_s


def slots_around(visits: Sequence[Terms], starts_s: Sequence[float], share: float = 0.5) -> list[Slot]:
    """Slots that hold these feasible starts. Of the slack between two, the earlier gets `share`."""
    slots: list[Slot] = []
    for index, (visit, start_s) in enumerate(zip(visits, starts_s, strict=True)):
        later = zip(visits[index + 1 :], starts_s[index + 1 :], strict=True)
        slack_s = min((next_s - start_s - least_gap_s(visit, other) for other, next_s in later), default=inf)
        latest_s = (
            visit.closes_s if slack_s == inf else min(visit.closes_s, start_s + share * max(slack_s, 0.0))
        )
        earliest_s = _floor_s(visits, [slot[1] for slot in slots])
        slots.append((earliest_s, max(earliest_s, latest_s // 1)))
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
    bounds_s: list[float] = []  # by when each is sure to have started
    for visit, slot, start_s, cap_s in zip(visits, slots, starts_s, _caps_s(visits), strict=True):
        if len(moved) < begun and start_s is not None:
            earliest_s = latest_s = start_s
        else:
            earliest_s, latest_s = ceil(_floor_s(visits, bounds_s, _LEAST_WIDTH_S)), slot[1]
            if only_later:
                earliest_s = max(earliest_s, ceil(slot[0]))
            if earliest_s > slot[0]:
                latest_s = max(latest_s, earliest_s + _PUSHED_WIDTH_S)
            if start_s is not None and start_s > latest_s:
                latest_s = start_s + _GROWTH_S
            # Past its cap a visit makes a later one late, which the optimiser must get to see.
            latest_s = max(earliest_s, min(latest_s, cap_s // 1), slot[1] if only_later else earliest_s)
        moved.append((earliest_s, latest_s))
        limit_s = inf if len(moved) <= begun else visit.closes_s + _FURTHEST_PUSH_S
        bounds_s.append(min(max(latest_s, start_s or latest_s), limit_s))
    return moved


def _floor_s(visits: Sequence[Terms], earlier_s: Sequence[float], room_s: float = 0.0) -> float:
    """The first start of the visit that follows these starts. Only its own contract may make it late."""
    visit, *later = visits[len(earlier_s) :]
    still_to_come = sum(other.series == visit.series for other in later)
    last_chance_s = visit.closes_s - room_s - visit.gap_s * still_to_come
    after = (
        time_s + other.gap_s if other.series == visit.series else min(time_s + other.apart_s, last_chance_s)
        for other, time_s in zip(visits, earlier_s, strict=False)
    )
    return max([visit.opens_s, *after])


def _caps_s(visits: Sequence[Terms]) -> list[float]:
    """The last start of each that leaves room for those after it."""
    caps_s = [visit.closes_s for visit in visits]
    for index in reversed(range(len(visits))):
        for later in range(index + 1, len(visits)):
            caps_s[index] = min(caps_s[index], caps_s[later] - least_gap_s(visits[index], visits[later]))
    return caps_s
