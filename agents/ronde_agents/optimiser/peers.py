"""The other optimisers, and what they have in hand.

This only saves work. A plan still counts by the coordinator's verdict, and every optimiser keeps all that
is to be placed on its own agenda, so one that dies or is not heard costs nothing but a few seconds.
"""

from collections.abc import Collection
from typing import NamedTuple

from ronde_agents.optimiser.parameters import PARAMETERS
from ronde_protocol import Workload, limits


class _Peer(NamedTuple):
    workload: Workload
    heard_tick: int


class Peers:
    def __init__(self, name: str) -> None:
        self._name = name
        self._peers: dict[str, _Peer] = {}

    def __bool__(self) -> bool:
        return bool(self._peers)

    @property
    def turn(self) -> int:
        """Our place among them, by name."""
        return sum(name < self._name for name in self._peers)

    @property
    def jobs(self) -> set[str]:
        return {key for peer in self._peers.values() for key in peer.workload.placing}

    @property
    def vehicles(self) -> set[str]:
        return {key for peer in self._peers.values() for key in vehicles_in(peer.workload)}

    def hear(self, name: str, workload: Workload, tick: int) -> bool:
        """True if that is news."""
        known = self._peers.get(name)
        if name == self._name or (known is None and len(self._peers) >= limits.MAX_OPTIMISERS):
            return False
        self._peers[name] = _Peer(workload, tick)
        return known is None or known.workload != workload

    def forget_silent(self, tick: int) -> bool:
        """True if one is gone."""
        known, since = self._peers, tick - PARAMETERS.patience_ticks
        self._peers = {name: one for name, one in known.items() if one.heard_tick >= since}
        return len(self._peers) < len(known)


def vehicles_in(workload: Workload) -> set[str]:
    return {*workload.filling, *workload.reviewing}


def overlap(one: Workload, other: Workload) -> bool:
    return not (
        set(one.placing).isdisjoint(other.placing) and vehicles_in(one).isdisjoint(vehicles_in(other))
    )


def together(parts: Collection[Workload]) -> Workload:
    return Workload(
        placing=tuple(key for part in parts for key in part.placing),
        filling=tuple(key for part in parts for key in part.filling),
        reviewing=tuple(key for part in parts for key in part.reviewing),
    )
