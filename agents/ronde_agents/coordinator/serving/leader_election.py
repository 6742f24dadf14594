"""The rule that keeps one fleet to one coordinator. It has no I/O; times are on any steady clock.

A coordinator asks before it holds, at every connect. It gives up if another store's claim is there, live or
retained: that store has the fleet's truth, whether or not its process is running. The claim outlasts a
clean exit too, and then passes only to a copy of that store. Should two hold all the same, as after a
partition, the latest take-over wins, and else the older store.
"""

from msgspec.structs import replace

from ronde_agents.errors import ServiceError
from ronde_protocol import Channel, Message, ProtocolError, Topics, decode, encode, limits
from ronde_protocol.values import Record

_RENEW_S = 2.0
_LEASE_S = 6.0
_BRIEF_PATIENCE_S = 0.1


class Claim(Record, frozen=True, kw_only=True):
    """A coordinator's word that it holds the fleet, or its question whether it may."""

    store: str
    run: str
    host: str
    created_s: float  # epoch times: of the store, of this run, and of the store's last take-over
    started_s: float
    taken_over_s: float = 0.0
    term: int = 0  # among coordinators that share a database
    holding: bool = False
    parted: bool = False  # it has stopped in good order
    sent_s: float = 0.0  # on the sender's steady clock; only it reads this

    @property
    def rank(self) -> tuple[float, float, float, str]:
        return self.taken_over_s, -self.created_s, -self.started_s, self.run


class RivalError(ServiceError):
    """Another coordinator has this fleet. Starting again will not help."""

    def __init__(self, finding: str, advice: str = "") -> None:
        super().__init__(f"{finding}; {advice}" if advice else finding)
        self.finding = finding


class Election:
    """One coordinator's part in the election.

    `patience_s` is how long a rival may take to show itself after the broker has lost its memory.

    `follows` is the run that last served from this store, or from the one that it is a copy of.
    """

    def __init__(
        self, topics: Topics, claim: Claim, patience_s: float, take_over: bool = False, follows: str = ""
    ) -> None:
        self.topic = topics.name(Channel.CLAIM)
        self.claim = claim
        self.has_held = False
        self.due_s = float("inf")
        self._fleet, self._patience_s, self._take_over = topics.fleet, patience_s, take_over
        self._follows, self._answered = follows, False
        self._twins_heard_s: dict[str, float] = {}
        self._lease_end_s = float("-inf")

    def holds(self, now_s: float) -> bool:
        """Whether the broker has lately echoed our claim. A process that was paused finds that it has not."""
        return now_s < self._lease_end_s

    def connected(self, now_s: float) -> list[Message]:
        self.disconnected()
        self.due_s = now_s + self._patience_s
        return [self._say(now_s, holding=False)]

    def disconnected(self) -> None:
        self._answered, self._lease_end_s, self.due_s = False, float("-inf"), float("inf")

    def receive(self, payload: bytes, retained: bool, now_s: float) -> list[Message]:
        """Take a claim from the broker. Raises RivalError when this coordinator must stop."""
        try:
            seen = decode(payload, Claim, limits.MAX_MESSAGE_BYTES)
        except ProtocolError:
            return []  # A cleared claim is empty.
        if retained and seen.store == self.claim.store:  # also an earlier run's, from a broker's old snapshot
            self.due_s = min(self.due_s, now_s + _BRIEF_PATIENCE_S)
        elif seen.run == self.claim.run:
            self._answered = True
            if seen.holding:
                self._lease_end_s = seen.sent_s + _LEASE_S
        elif seen.store == self.claim.store and seen.term < self.claim.term:
            pass  # the database has deposed it
        elif seen.store == self.claim.store and seen.holding and not self._is_alive(seen, now_s):
            self.due_s = self.due_s if self.has_held else now_s + 2 * _RENEW_S
        else:
            return self._meet(seen, now_s)
        return []

    def tick(self, now_s: float) -> list[Message]:
        if now_s < self.due_s:
            return []
        self.due_s = now_s + (_RENEW_S if self._answered else self._patience_s)
        self.has_held |= self._answered
        return [self._say(now_s, holding=self._answered)]

    def leaving(self, now_s: float, is_empty: bool = False) -> list[Message]:
        """The last claim, at a clean exit. A store that has nothing in it leaves the fleet to anyone."""
        farewell = b"" if is_empty else encode(replace(self.claim, holding=True, parted=True))
        return [Message(self.topic, farewell, retain=True)] if self.holds(now_s) else []

    def _is_alive(self, twin: Claim, now_s: float) -> bool:
        """Whether a claim for our own store comes from a running clone, and not from our previous run."""
        return now_s - self._twins_heard_s.setdefault(twin.run, now_s) > _RENEW_S / 2

    def _meet(self, rival: Claim, now_s: float) -> list[Message]:
        if self.has_held:
            if rival.holding and rival.rank > self.claim.rank:
                self.disconnected()
                raise RivalError(f"the coordinator on {rival.host} has taken over fleet {self._fleet}")
            return [self._say(now_s, holding=True)] if self._answered else []
        if self._take_over or (rival.parted and rival.run == self._follows):
            latest_s = max(self.claim.taken_over_s, rival.taken_over_s + 1)  # its clock may be ahead
            self.claim = replace(self.claim, taken_over_s=latest_s)
        elif rival.holding or (rival.rank > self.claim.rank and rival.store != self.claim.store):
            raise RivalError(
                f"fleet {self._fleet} is held by a coordinator with another store, on {rival.host}",
                "if that one is gone for good, start with --take-over",
            )
        return []

    def _say(self, now_s: float, holding: bool) -> Message:
        return Message(self.topic, encode(replace(self.claim, holding=holding, sent_s=now_s)), 0, holding)
