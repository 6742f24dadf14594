"""Adds G1 to G3 to the judge's rules, with what else a pair or a reload lets the coordinator do."""

from ronde_protocol import Channel
from ronde_protocol import commands as orders
from tests.properties.judge import Judge
from tests.support.desk import TOPICS


class GoodsJudge(Judge):
    def __init__(self, rules):
        super().__init__(rules)
        self._placed = set()  # the jobs of which a dispatcher has said, in this step, where the goods are
        self._carriers, self._pickups, self._reloads = {}, {}, set()

    def witness(self, step):
        self._placed = set()
        super().witness(step)
        if self.mirror.synced:
            channel, who = self._source(step.received)
            for key in self._carriers.keys() - self.mirror.jobs.keys():  # a new job may get this id
                del self._carriers[key]
            for key, view in self.mirror.jobs.items():
                self._check_carrier(key, view, who if channel is Channel.STATUS else None)
                self._check_pair(key, view)
            for van in self.mirror.vehicles.values():
                self._check_load(van)

    def check_rest(self):
        super().check_rest()
        alerted = {alert.job for alert in self.mirror.alerts.values() if alert.cause == "stranded"}
        for key, view in self.mirror.jobs.items():
            assert view.vehicle or not view.on_board or key in alerted, f"{key} is stranded in silence"

    def check_history(self, history):
        """A reload leaves none, and who has done a job is in doubt once its other half was."""
        self.accepted -= self._reloads
        for key in self._reloads:
            self._outcomes.pop(key, None)
        super().check_history(history)

    def _check_carrier(self, key, view, driver):
        """G1: goods come on board by their own driver's word, and leave by a dispatcher's."""
        was, now = self._carriers.get(key), view.on_board
        self._carriers[key] = now
        assert view.vehicle in (None, now) or now is None, (
            f"G1: {key} is on {view.vehicle}, its goods on {now}"
        )
        if was != now and key not in self._placed:
            assert was is None, f"G1: the goods of {key} have gone from {was} to {now}"
            assert now == driver, f"G1: the goods of {key} have come on board {now} by themselves"
            self.seen["goods picked up" if view.job.pickup else "goods loaded"] += 1

    def _check_pair(self, key, view):
        """G2."""
        if view.job.pickup is None or view.on_board:
            assert view.kind or view.partner is None, f"G2: {key} needs no pickup"
            assert not view.partner or self.mirror.jobs[view.partner].partner == key, f"G2: {key} is alone"
            return
        pickup = self.mirror.jobs[view.partner]
        assert view.vehicle == pickup.vehicle or (pickup.locked and not view.vehicle), f"G2: {key} is split"
        if view.vehicle:
            order = [stop.job for stop in self.routes[view.vehicle].stops]
            assert order.index(view.partner) < order.index(key), f"G2: {key} is before its pickup"

    def _check_load(self, van):
        """G3, from the route alone. Nothing that a plan could still leave off takes it past its capacity."""
        jobs, route, room = self.mirror.jobs, van.route, van.vehicle.capacity.get("kg", float("inf"))
        returning = van.returning.get("kg", 0)
        aboard = [view.job.demand.get("kg", 0) for view in jobs.values() if view.on_board == van.vehicle.id]
        assert van.carrying.get("kg", 0) == sum(aboard) + returning, (
            f"{route.vehicle} {van.carrying} {aboard} {returning}"
        )
        at_start = sum(jobs[key].job.demand.get("kg", 0) for key in route.loads)
        load, loaded = sum(aboard) + returning + at_start, {*route.loads}
        assert load <= room or not at_start or route.stops[0].locked, f"G3: {route.vehicle} leaves overloaded"
        for stop in route.stops:
            job = jobs[stop.job].job
            if stop.on_board or stop.job in loaded:
                load -= stop.delivers.get("kg", 0)
            elif job.brings_goods and not stop.locked:
                assert not (job.ready_at or van.vehicle.bases), f"G3: the goods of {job.id} are never loaded"
            if stop.kind == "reload":
                load, returning = load - returning, 0
            elif not stop.kind:
                returning += stop.collects.get("kg", 0)
            load += stop.collects.get("kg", 0)
            loaded.update(stop.loads)
            assert load <= room or stop.locked or not stop.collects, f"G3: overloaded at {stop.job}"

    def _source(self, received):
        return TOPICS.parse(received[0]) if received else (None, None)

    def _cause(self, step, replies):
        cause = super()._cause(step, replies)
        others = self._other_halves(cause.gives_up) - cause.gives_up
        for keys in (cause.ends, cause.unlocks, cause.gives_up, cause.moves, self._excused):
            keys |= self._other_halves(keys)
        if cause.channel is Channel.STATUS:  # goods turn out to be on board, and take their job along
            cause.unlocks |= {key for key in self._excused if key in self.mirror.jobs}
            cause.ends |= self._excused & self._pickups.keys()
            self._given_up.update((cause.vehicle, key) for key in others)
            for stop in self.routes[cause.vehicle].stops if cause.vehicle else ():
                if stop.kind == "reload" and stop.job in cause.gives_up:
                    self._given_up.update((cause.vehicle, key) for key in stop.loads)
                    cause.gives_up.update(stop.loads)  # even one that is locked behind it
        cause.unlocks |= self._reloads
        return cause

    def _granted(self, channel, request):
        cause = super()._granted(channel, request)
        if isinstance(request, orders.PlaceGoods):
            self.seen["goods placed"] += 1
            self._placed = {*request.jobs} | self._other_halves({*request.jobs})
            self._excused |= self._placed
            cause.unlocks |= self._placed
            cause.ends |= self._placed & (
                self._pickups.keys() | self.ended
            )  # one that has ended is shown anew
        elif isinstance(request, orders.ReopenJob):
            for key in {request.job} | self._other_halves({request.job}) - self._pickups.keys():
                self._placed.add(key)
                self._open_again(key)
            if request.job in self._pickups:
                self.ended.add(request.job)
        elif isinstance(request, orders.UndoException):  # this and the next reopen a cancelled visit
            self._placed = {request.exception.removeprefix("contract/")} & self.ended
        elif isinstance(request, orders.EditVisit) and request.skip is False:
            self._placed = {f"{request.contract}/{request.date}/{request.number}"} & self.ended
        elif isinstance(request, orders.ChangeJob) and not request.job.pickup:
            called_off = self._other_halves({request.job.id}) & self._pickups.keys()
            cause.ends |= called_off
            cause.unlocks |= called_off
            self._placed |= set() if request.job.brings_goods else {request.job.id}
        elif isinstance(request, orders.TakeBack | orders.AssignJob):
            for key in self._other_halves({request.job}):
                self._alarms.restart_clock(key)
        return cause

    def _other_halves(self, keys):
        pairs = [pair for pair in self._pickups.items() if not keys.isdisjoint(pair)]
        return {key for pair in pairs for key in pair}

    def _note_visit(self, view):
        key = view.job.id
        if not view.kind:
            super()._note_visit(view)
            return
        if key in self.ended:
            self._open_again(key)
        self.accepted.add(key)
        if view.kind == "reload":
            self._reloads.add(key)
            self._excused.add(key)
        else:
            self._pickups[key] = view.partner

    def _take_changes(self, changes, cause):
        cause.ends |= self._reloads | self._other_halves(cause.ends)
        if cause.changes_contracts:  # a visit that is made anew at once shows no end
            cause.ends |= self._pickups.keys()
            cause.unlocks |= self._pickups.keys()
        cause.unlocks |= self._other_halves(cause.unlocks)
        self.seen["reloads"] += sum((view.kind, view.state) == ("reload", "done") for view in changes.ended)
        for verdict in changes.verdicts:
            for move in verdict.moves:
                if self.mirror.synced:
                    assert self.mirror.jobs[move.job].vehicle == move.target, f"{move.job} is undone at once"
                carrier = self._carriers.get(move.job)
                assert None in (carrier, move.target) or carrier == move.target, "G1: a plan has moved goods"
                self.seen["goods left out by a plan"] += bool(carrier and not move.target)
        super()._take_changes(changes, cause)

    def _check_release(self, key, stop, route, now_s):
        """A driver who starts a job early is also given the stop at which its goods come on board."""
        if not (stop.kind and self._newest.get(key) and self._newest[key].job in stop.loads):
            super()._check_release(key, stop, route, now_s)
