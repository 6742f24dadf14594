"""A dispatcher who sends every command there is, from a screen that may be out of date."""

from datetime import timedelta
from itertools import count
from typing import get_args

from msgspec.structs import replace

from ronde_agents.mirror import Mirror
from ronde_protocol import Changes, Channel, Reply, decode, moment
from ronde_protocol.commands import Command
from tests.properties.draws import CONTRACTS, CUSTOMER, DRIVERS, OTHER_CUSTOMER, SITES, ZONES
from tests.support.desk import TOPICS

_MOST_INCIDENTS, _MOST_VEHICLES = 4, 5
_SPARE_SITE = "s9"  # it has no contract, so it can be removed
_CHANGES = {kind.__struct_config__.tag for kind in get_args(Command) if "dry_run" in kind.__struct_fields__}


class Dispatcher:
    """Repeats each request until it has the reply. A choice is a weight, a command's type and its fields."""

    def __init__(self, chance, draw):
        self.mirror, self.unanswered, self.replies = Mirror(TOPICS), {}, {}
        self.subscriptions = [TOPICS.filter(channel) for channel in (*Mirror.CHANNELS, Channel.REPLY)]
        self._chance, self._draw, self._numbers, self._ended = chance, draw, count(), []
        self._version, self._exceptions = 0, []  # the last that it has seen; the ids of some that it knows
        self._most_jobs = chance.choice([2, 14, 14])  # only on a quiet day is a vehicle free for a post

    def receive(self, topic, payload, now_s):
        channel, _ = TOPICS.parse(topic)
        if channel is Channel.REPLY:
            reply = decode(payload, Reply)
            self.unanswered.pop(reply.id, None)
            self.replies[reply.id] = reply
            self._version = max(self._version, reply.version or 0)
            self._exceptions += [one.id for one in reply.exceptions or ()]
        elif isinstance(update := self.mirror.receive(channel, payload), Changes):
            self._ended += [view.job.id for view in update.ended]
        return []

    def tick(self, now_s):
        return [*self.unanswered.values(), *self.mirror.requests(now_s)]

    def open_day(self, now_s):
        draw, keys, calendar = self._draw, ("v0", "v1", "v2"), {}
        if draw.has_calendar:
            calendar["weekly_shifts"] = [shift for key in keys for shift in draw.weekly_shifts(key, now_s)]
            calendar["contracts"] = [draw.contract(key, now_s) for key in CONTRACTS[:-1]]
        return self.command(
            "load",
            vehicles=[draw.vehicle(key, now_s) for key in keys],
            sites=[draw.site(key) for key in (*SITES, _SPARE_SITE)],
            jobs=[draw.job(now_s) for _ in range(self._most_jobs // (4 if calendar else 2))],
            **calendar,
        )

    def act(self, now_s):
        chance, draw, mirror = self._chance, self._draw, self.mirror
        if not mirror.vehicles:
            return []
        draw.vehicle_ids = [*mirror.vehicles]
        due = sum(not view.later for view in mirror.jobs.values())
        incidents = sum(view.incident for view in mirror.jobs.values())
        if incidents < min(_MOST_INCIDENTS, self._most_jobs) and chance.random() < 0.2:
            return self.report(draw.incident(now_s))
        in_panic = [key for key, van in mirror.vehicles.items() if van.in_panic]
        if in_panic and chance.random() < 0.4:
            return self._answer_panic(chance.choice(in_panic), now_s)
        if not due or (due < self._most_jobs and chance.random() < 0.25):
            return self._one_of({self._new_work: 1}, now_s)
        return self._one_of({self._for_jobs: 2, self._for_fleet: 1}, now_s)

    def do_paperwork(self, now_s):
        """Change standing data, or ask a question. This has its own turns, so it crowds nothing out."""
        menu = {self._for_sites: 5, self._for_shifts: 5, self._questions: 7 * bool(self.mirror.jobs)}
        if self._draw.has_calendar:
            menu |= {self._for_contracts: 7, self._for_visits: 7}
        return self._one_of(menu, now_s) if self.mirror.vehicles else []

    def _one_of(self, menu, now_s):
        """A change may be previewed first, and may say which version its author saw."""
        chance, some = self._chance, self._draw.some
        (kinds,) = chance.choices([*menu], [*menu.values()])
        choices = kinds(chance.choice([*self.mirror.vehicles.values()]), now_s)
        _, kind, fields = chance.choices(choices, [weight for weight, *_ in choices])[0]
        deadline = moment(now_s + chance.choices([10, 86_400], [1, 9])[0])
        fields = fields | some(0.75, by="Desk 1", expires_at=deadline)
        if kind == "edit_visit":
            self._exceptions.append(
                f"contract/{fields['contract']}/{fields['date']}/{fields['number'] or 'all'}"
            )
        if kind not in _CHANGES:
            return self.command(kind, **fields)
        fields |= some(0.6, version=chance.choices([self._version, 0], [6, 1])[0])
        preview = self.command(kind, **fields, dry_run=True) if chance.random() < 0.5 else []
        return preview + self.command(kind, **fields)

    def report(self, incident):
        return self._request(Channel.INCIDENT, incident.id, incident)

    def command(self, kind, **fields):
        command_id = fields.setdefault("id", f"c{next(self._numbers)}")
        return self._request(Channel.COMMAND, command_id, {"type": kind} | fields)

    def _request(self, channel, request_id, body):
        self.unanswered[request_id] = TOPICS.message(channel, body, "desk")
        return [self.unanswered[request_id]]

    def _answer_panic(self, vehicle, now_s):
        if self._chance.random() < 0.6:
            return self.report(replace(self._draw.incident(now_s), help_for=vehicle))
        (alarm,) = (
            one for one in self.mirror.alerts.values() if (one.cause, one.vehicle) == ("panic", vehicle)
        )
        return self.command("dismiss_alert", alert=alarm.id)

    def _new_work(self, van, now_s):
        jobs = [self._draw.job(now_s) for _ in range(self._chance.randint(1, 3))]
        return [
            (3, "add_jobs", {"jobs": jobs}),
            (1, "add_day", {"jobs": jobs, "vehicles": [self._shift(van, now_s)]}),
            (1, "load", {"jobs": jobs, "vehicles": [self._shift(van, now_s)]}),
        ]

    def _for_jobs(self, van, now_s):
        chance, draw, jobs, vehicle = self._chance, self._draw, self.mirror.jobs, van.vehicle.id
        job = chance.choice([*jobs])
        incidents = [key for key, view in jobs.items() if view.incident] or [job]
        carried = [key for key, view in jobs.items() if view.on_board or view.partner] or [job]
        where = chance.choice([{}, {"vehicle": vehicle}, {"pickup": draw.pickup(now_s)}])
        # A driver may set off for one of these while the load is under way.
        plain = [view for view in jobs.values() if not (view.incident or view.kind or view.job.contract)]
        anew = [draw.job(now_s, view.job.id) for view in plain if not view.locked][:4]
        return [
            (2, "cancel_job", {"job": job}),
            (2, "take_back", {"job": chance.choice([job, *(key for key in jobs if jobs[key].locked)])}),
            (4, "pin_job", {"job": job, "vehicle": chance.choice([vehicle, None])}),
            (4, "assign_job", {"job": job, "vehicle": vehicle, "take_back": chance.random() < 0.3}),
            (1.5, "merge_jobs", {"job": chance.choice(incidents), "others": [chance.choice(incidents)]}),
            (3, "change_job", {"job": draw.job(now_s, job), "whole": chance.random() < 0.3}),
            (3, "edit_job", {"job": job, "changes": draw.changes(now_s)}),
            (3, "load", {"jobs": anew, **draw.some(0.3, fields=draw.stated_fields("s0"))}),
            (2, "reopen_job", {"job": chance.choice(self._ended[-6:] or ["never"])}),
            (4 * draw.has_goods, "place_goods", {"jobs": [chance.choice(carried)], **where}),
        ]

    def _for_fleet(self, van, now_s):
        chance, vehicle, alerts = self._chance, van.vehicle.id, self.mirror.alerts
        ends = [{"shift_end": moment(now_s)}, {"shift_start": moment(now_s - 600)}]
        notices = [key for key, alert in alerts.items() if alert.dismissible]
        return [
            (2, "set_in_service", {"vehicle": vehicle, "in_service": chance.random() < 0.6}),
            (1, "change_shift", {"vehicle": vehicle, **chance.choice(ends)}),
            (1.5, "add_vehicles", {"vehicles": [self._shift(van, now_s)]}),
            (2.5, "add_slow_zone", {"zone": self._draw.zone(now_s)}),
            (
                1,
                "remove_slow_zone",
                {"zone": chance.choice([zone.id for zone in self.mirror.zones] or ZONES)},
            ),
            (1.5, "take_alert", {"alert": chance.choice([*alerts, "gone"])}),
            (2, "dismiss_alert", {"alert": chance.choice([*notices * 3, *alerts, "gone"])}),
        ]

    def _for_sites(self, van, now_s):
        chance, draw = self._chance, self._draw
        site = chance.choice([*SITES, _SPARE_SITE])
        sites = [draw.site(site), *[draw.site(_SPARE_SITE)] * (site != _SPARE_SITE)]
        return [
            (1.5, "load", {"sites": sites}),
            (2, "load", {"sites": sites, "fields": draw.stated_fields(site)}),
            (2, "edit_site", {"site": site, "changes": draw.some_of(sites[0])}),
            (2.5, "remove_site", {"site": chance.choice([site, _SPARE_SITE, _SPARE_SITE])}),
            (2.5, "edit_customer", {"customer": CUSTOMER, "changes": {"name": "Port"}}),
            (2.5, "merge_customers", {"customer": OTHER_CUSTOMER, "into": CUSTOMER}),
            (2, "erase", chance.choice([{"site": site}, {"driver": chance.choice(DRIVERS)}])),
        ]

    def _for_contracts(self, van, now_s):
        chance, draw = self._chance, self._draw
        contract = draw.contract(chance.choice(CONTRACTS), now_s)
        terms = {"contracts": [contract], "sites": [draw.site(contract.site)] * (chance.random() < 0.5)}
        return [
            (3, "load", terms),
            (2, "load", {**terms, "fields": draw.stated_fields(contract.site)}),
            (1.5, "load", {"weekly_shifts": draw.weekly_shifts(van.vehicle.id, now_s)}),
            (4, "edit_contract", {"contract": contract.id, "changes": draw.some_of(contract)}),
            (3, "set_timezone", draw.timezone()),
            (3, "remove_contract", {"contract": contract.id}),
        ]

    def _for_visits(self, van, now_s):
        chance, draw = self._chance, self._draw
        made = [key for key, view in self.mirror.jobs.items() if view.job.contract in CONTRACTS]
        visit = chance.choice(made or [f"{CONTRACTS[0]}/{moment(now_s).date()}/1"])
        contract, day, number = visit.split("/")[:3]
        number = chance.choice([int(number), int(number), None])
        which = {"contract": contract, "date": day, "number": number}
        known = self._exceptions[-3:]
        return [
            (4, "edit_visit", which | {"changes": draw.changes(now_s)}),
            (2, "edit_visit", which | {"skip": chance.random() < 0.8}),
            (2, "get_exceptions", {"contract": contract} | draw.some(0.6, first_date=day, last_date=day)),
            (4 * bool(known), "undo_exception", {"exception": chance.choice(known or [""])}),
        ]

    def _for_shifts(self, van, now_s):
        chance, today, one = self._chance, moment(now_s).date(), {"vehicle": van.vehicle.id}
        coming = van.next_shift and van.next_shift.earliest
        start = chance.choice([van.vehicle.shift_start, coming or van.vehicle.shift_start])
        changes = chance.choice([{"name": chance.choice(DRIVERS)}, {"overtime_s": 900}])
        later = {"shift_start": start + timedelta(minutes=20), "shift_end": start + timedelta(hours=3)}
        weekly = chance.choice(
            [
                {"weekly": chance.choice("12"), "changes": changes},
                {"weekly": chance.choice("12"), "remove": True},
                {"changes": {"shift_start": "11:00", "shift_end": "11:30"}},
            ]
        )
        dates, calendar = self._draw.some(0.7, first_date=today, last_date=today), self._draw.has_calendar
        return [
            (2, "edit_shift", one | {"shift_start": start, "changes": changes}),
            (1.5 * calendar, "edit_shift", one | {"shift_start": start, "changes": later}),
            (5 * calendar, "edit_weekly_shift", one | weekly),
            (1, "change_shift", one | {"shift_end": van.vehicle.shift_end}),
            (3 * calendar, "remove_shift", one | {"shift_start": coming}),
            (1.5 * (len(self.mirror.vehicles) > 2), "retire_vehicle", one),
            (1, "get_shifts", one | dates),
            (1.5, "get_exceptions", one | dates),
        ]

    def _questions(self, van, now_s):
        chance, some = self._chance, self._draw.some
        job, site = chance.choice([*self.mirror.jobs]), chance.choice(SITES)
        period = some(0.7, since=moment(now_s - 3_600), until=moment(now_s))
        page, occurrence = some(0.7, offset=1, limit=2), self.mirror.jobs[job].occurrence
        imagined = replace(self._draw.incident(now_s), pinned_to=None)
        return [
            (2, "what_if", {"job": chance.choice([job, imagined]), **some(0.6, take_back=True)}),
            (1, "get_report", period),
            (1.5, "get_history", period | some(0.7, job=job, limit=2)),
            (2, "get_visits", period | page | chance.choice([{"site": site}, {"customer": CUSTOMER}])),
            (1, "get_panics", period | some(0.7, vehicle=van.vehicle.id, limit=2)),
            (1, "get_history", some(0.6, site=site, customer=CUSTOMER, driver="a", occurrence=occurrence)),
            (1.5, "get_log", chance.choice([{"job": job}, {"occurrence": occurrence}])),
            (1, "get_customers", page | some(0.7, search="a")),
            (1, "get_sites", page | some(0.7, search="yard")),
            (1, "get_contracts", page | some(0.7, site=site)),
            (1, "get_roster", {"vehicle": van.vehicle.id}),
        ]

    def _shift(self, van, now_s):
        """For that vehicle, or for a new one."""
        newcomer = f"v{min(len(self.mirror.vehicles), _MOST_VEHICLES - 1)}"
        start_s = now_s + self._chance.choice([0, 0, 3_600]) * self._draw.has_calendar
        return self._draw.vehicle(self._chance.choice([van.vehicle.id, newcomer]), start_s)
