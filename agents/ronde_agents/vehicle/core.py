"""A driver's app without its screen or socket: actions and routes go in, messages come out."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from itertools import accumulate

from msgspec.structs import replace

from ronde_protocol import (
    Channel,
    Connection,
    Finished,
    Location,
    Message,
    Position,
    ProtocolError,
    Route,
    Status,
    Stop,
    Topics,
    convert,
    decode,
    encode,
    limits,
    moment,
)
from ronde_protocol.driver import DIVERSION, HAND_BACK, POSTS, DriverState, Outcome

STATUS_EVERY_S = 30.0
_MOST_SEQ_LEAP = 1_000_003
_PANIC_EVERY_S, _PANIC_LASTS_S = 2.0, 7_200.0
_OUTCOMES_AT_ONCE, _SEEN_AT_ONCE = 100, 10
_OUTCOME_BYTES = limits.MAX_MESSAGE_BYTES - 8_192  # the rest of a status always fits in what is left


class Driver:
    """Keeps the newest route and the driver's state, and repeats each outcome until it is stored."""

    def __init__(
        self, topics: Topics, vehicle_id: str, understands: Iterable[str] = (), name: str = ""
    ) -> None:
        self._understands = tuple(dict.fromkeys(understands))
        if not set(self._understands) <= {DIVERSION, POSTS, HAND_BACK}:
            raise ValueError(f"`understands` is a list that may hold {DIVERSION!r}, {POSTS!r}, {HAND_BACK!r}")
        self.route: Route | None = None
        self.state: DriverState = "idle"
        self.job: str | None = None
        self.post: Location | None = None  # while driving there
        self.name = name
        self.status_due_s = 0.0
        self.subscriptions = [topics.name(Channel.ROUTE, vehicle_id)]
        self.will = topics.message(Channel.CONNECTION, Connection(online=False), vehicle_id)
        self._topics, self._id = topics, vehicle_id
        self._seq = 0
        self._since_s: float | None = None
        self._seen: set[str] = set()
        self._arrivals: dict[str, datetime] = {}
        self._fix: Position | None = None
        self._panic_at: datetime | None = None  # until it is stored
        self._unconfirmed: dict[Finished, set[int]] = {}  # with the seqs of the statuses that had it

    @property
    def unconfirmed(self) -> list[str]:
        """Jobs that the driver has ended and that the coordinator may not know of yet."""
        return [entry.job for entry in self._unconfirmed]

    @property
    def panic_unconfirmed(self) -> bool:
        return self._panic_at is not None

    @property
    def to_hand_back(self) -> str | None:
        """The incident that the driver is asked to hand back, unless they have reached it meanwhile."""
        job = self.route.hand_back if self.route and HAND_BACK in self._understands else None
        return job if self.stop(job) and job not in self._arrivals else None

    def stop(self, job: str | None) -> Stop | None:
        """That job on the route, unless the driver has ended it."""
        stops = self.route.stops if self.route and job not in self.unconfirmed else ()
        return next((stop for stop in stops if stop.job == job), None)

    def connected(self, now_s: float) -> list[Message]:
        online = self._topics.message(Channel.CONNECTION, Connection(online=True), self._id)
        return [online, *self._status(now_s)]

    def leaving(self) -> list[Message]:
        """A clean disconnect cancels the will, so it is sent by hand."""
        return [self.will]

    def receive(self, topic: str, payload: bytes, now_s: float) -> list[Message]:
        try:
            route = decode(payload, Route)
        except ProtocolError:
            return []
        if topic not in self.subscriptions or (self.route and route.version == self.route.version):
            return []
        if self.route and route.version < self.route.version:
            return self._status(now_s)  # a coordinator that was restored learns from this how far we are
        self.route = route
        on_route = {stop.job for stop in route.stops}
        self._seen &= on_route
        self._arrivals = {job: at for job, at in self._arrivals.items() if job in on_route or job == self.job}
        if route.panic_at == self._panic_at:
            self._panic_at = None
        # A higher `status_seq` is not enough: it may be that of an earlier app, which had counted further.
        self._unconfirmed = {
            entry: seqs for entry, seqs in self._unconfirmed.items() if route.status_seq not in seqs
        }
        # Work on site is finished and reported whatever the route says; a drive is broken off.
        job_is_gone = self.state == "en_route" and self.job is not None and self.job not in on_route
        if job_is_gone or (self.post and self.post != (route.post and route.post.location)):
            return self._change("idle", None, now_s)
        return self._status(now_s)  # the echo, which completes hand-overs

    def tick(self, now_s: float) -> list[Message]:
        return self._status(now_s) if now_s >= self.status_due_s else []

    def see(self, job: str, now_s: float) -> list[Message]:
        """Tell the control room that the driver, and not just the app, knows of an incident."""
        self._seen.add(self._own_stop(job).job)
        return self._status(now_s)

    def set_off(self, job: str | None, now_s: float) -> list[Message]:
        """Leave for a stop or, with None, for the route's end. This is also how a diversion is accepted."""
        if job is not None:
            if self._own_stop(job).held:
                raise ValueError(f"{job} is held: another driver has yet to let go of it")
            self._seen.add(job)
            if self.route and job == self.route.divert_to and self.to_hand_back:
                self.hand_back(now_s)  # the next status says both, so that the driver never looks free
        return self._change("en_route", job, now_s)

    def hand_back(self, now_s: float) -> list[Message]:
        """Give up the incident that the route asks for. Accepting a diversion does so by itself."""
        if not (job := self.to_hand_back):
            raise ValueError(f"{self._id} is not asked to hand anything back")
        self._unconfirmed[Finished(job=job, outcome="declined", at=moment(now_s), handed_back=True)] = set()
        return self._change("idle", None, now_s) if job == self.job else self._status(now_s)

    def set_off_to_post(self, now_s: float) -> list[Message]:
        if not (self.route and self.route.post):
            raise ValueError(f"the route of {self._id} has no post")
        return self._change("en_route", None, now_s, self.route.post.location)

    def arrive(self, now_s: float) -> list[Message]:
        if self.state != "en_route":
            raise ValueError(f"{self._id} is not on the way to anything")
        if self.job:
            self._arrivals.setdefault(self.job, moment(now_s))
        return self._change("on_site" if self.job else "idle", self.job, now_s)

    def finish(
        self, job: str, outcome: Outcome, now_s: float, result: str = "", note: str = ""
    ) -> list[Message]:
        """Ends a job. Raises ValueError for what the coordinator could not read in a status."""
        said = {"result": _cut(result, limits.MAX_ID_LENGTH), "note": _cut(note, limits.MAX_TEXT_LENGTH)}
        entry = convert({"job": job, "outcome": outcome, "at": moment(now_s), **said}, Finished)
        arrived_at = self._arrivals.pop(job, None)
        if outcome != "declined":
            entry = replace(entry, arrived_at=arrived_at, position=self._fix)
        self._unconfirmed[entry] = set()
        return self._change("idle", None, now_s) if job == self.job else self._status(now_s)

    def panic(self, now_s: float) -> list[Message]:
        """Raises the alarm. A second press in the same second gets a later time, so that it counts too."""
        stored = self.route and self.route.panic_at
        self._panic_at = moment(now_s + (moment(now_s) == stored))
        return self._status(now_s)

    def take_break(self, now_s: float) -> list[Message]:
        return self._change("on_break", None, now_s)

    def resume(self, now_s: float) -> list[Message]:
        return self._change("idle", None, now_s)

    def go_off_duty(self, now_s: float) -> list[Message]:
        return self._change("off_duty", None, now_s)

    def locate(self, location: Location, now_s: float) -> list[Message]:
        if not self._is_tracked(now_s):
            return []
        position = Position(at=moment(now_s), lat=location.lat, lon=location.lon)
        with suppress(ProtocolError):  # one that cannot be read must not spoil a status
            self._fix = decode(encode(position), Position)
        return [self._topics.message(Channel.POSITION, position, self._id)]

    def _is_tracked(self, now_s: float) -> bool:
        """Whether positions are sent: only in the shift, at work or in a panic."""
        panic_at = self._panic_at or (self.route and self.route.panic_at)
        if self.state in ("en_route", "on_site") or (
            panic_at and now_s - panic_at.timestamp() < _PANIC_LASTS_S
        ):
            return True
        shift = self.route and self.route.shift
        in_shift = not shift or shift.earliest.timestamp() <= now_s < shift.latest.timestamp()
        return in_shift and self.state != "off_duty"

    def _own_stop(self, job: str) -> Stop:
        if stop := self.stop(job):
            return stop
        raise ValueError(f"{job} is not on the route of {self._id}")

    def _change(
        self, state: DriverState, job: str | None, now_s: float, post: Location | None = None
    ) -> list[Message]:
        self.state, self.job, self.post, self._since_s = state, job, post, now_s
        return self._status(now_s)

    def _next_seq(self, now_s: float) -> int:
        """The next number: epoch milliseconds, which outlast a restart; the route covers a clock set back."""
        clock_ms = int(now_s * 1_000)
        if self.route and self.route.status_seq > max(self._seq, clock_ms - 1):
            # A leap of arbitrary length, so as not to retrace an earlier app's count.
            return self.route.status_seq + 1 + clock_ms % _MOST_SEQ_LEAP
        return max(self._seq + 1, clock_ms)

    def _status(self, now_s: float) -> list[Message]:
        self._seq = self._next_seq(now_s)
        self.status_due_s = now_s + (_PANIC_EVERY_S if self._panic_at else STATUS_EVERY_S)
        finished = _that_fit(tuple(self._unconfirmed)[:_OUTCOMES_AT_ONCE])
        for entry in finished:
            self._unconfirmed[entry].add(self._seq)
        stops = self.route.stops if self.route and self._seen else ()
        seen = [stop.job for stop in stops if stop.incident and stop.job in self._seen]
        status = Status(
            seq=self._seq,
            at=moment(self._since_s or now_s),  # when the state began, so a repeat heals a lost change whole
            route_version=self.route.version if self.route else 0,
            state=self.state,
            job=self.job,
            finished=finished,
            sent_at=moment(now_s),
            understands=self._understands,
            seen=tuple(seen[:_SEEN_AT_ONCE]),
            to_post=self.post is not None,
            driver=_cut(self.name, limits.MAX_ID_LENGTH),
            panic_at=self._panic_at,
        )
        return [self._topics.message(Channel.STATUS, status, self._id)]


def _that_fit(outcomes: tuple[Finished, ...]) -> tuple[Finished, ...]:
    """The oldest outcomes that fit in a status. The others follow when these are confirmed."""
    totals = accumulate(len(encode(entry)) + 1 for entry in outcomes)
    return outcomes[: sum(total <= _OUTCOME_BYTES for total in totals)]


def _cut(text: str, length: int) -> str:
    """The text cut to this length, and without the half characters that JSON cannot carry."""
    return text[:length].encode(errors="replace").decode()
