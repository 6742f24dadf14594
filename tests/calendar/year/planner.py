"""Random, lawful changes of sites, customers, contracts and visits. Each goes to fleet and model."""

from msgspec.structs import replace

from tests.calendar.year.dates import EVERY_DAY, span_s, utc

_WINDOWS = (
    ("22:00", "05:15"),
    ("19:00", "02:30"),
    ("02:30", "06:00"),
    ("08:00", "16:00"),
    ("10:30", "14:00"),
)
_CONTRACTS, _SITES = ("round", "lock", "check", "alarm"), 3


class Planner:
    def __init__(self, office):
        self.office, self.model = office, office.visits
        self.moves = {
            self.edit_site: 5,
            self.hand_over_site: 1.5,
            self.rename_customer: 0.6,
            self.merge_customers: 0.2,
            self.replace_site: 0.4,
            self.edit_contract: 6,
            self.reschedule_contract: 2,
            self.add_contract: 2,
            self.remove_contract: 0.5,
            self.edit_date: 6,
            self.edit_job: 5,
            self.cancel: 1,
            self.reopen: 1,
            self.undo: 3,
        }

    def begin(self):
        for _ in range(_SITES):
            self._add_site()
        for _ in _CONTRACTS:
            self.make(self.add_contract)

    def make(self, move):
        before = self.model.coming()
        put_off = [
            one for one in before.values() if one.has_own_times and one.id in self.office.desk.mirror.jobs
        ]
        move()
        for visit in put_off:
            self.model.fix_if_overdue(visit)
        for visit in self.model.unfinished().values():
            if not (visit.site_as_begun or visit.is_reopened):
                self.office.count("overdue visit given a later window", self.model.give_back(visit))
        for key, visit in self.model.coming().items():
            is_new = key not in before or before[key].opens_s != visit.opens_s
            if (
                is_new
                and visit.opens_s <= self.model.now_s
                and self.model.contracts[visit.contract]["visits"] > 1
            ):
                self.model.may_not_fit.add(key)

    def edit_site(self):
        office, site = self.office, self.office.pick(self.model.sites.values())
        changes = office.some(self._site_fields())
        self._save("site", site, changes, changes)
        self.model.put_site(site | changes)
        office.count("site edited under a begun visit", self._is_begun(site=site["id"]))

    def hand_over_site(self):
        office = self.office
        in_use = [site for site in self.model.sites.values() if self._is_begun(site=site["id"])]
        site = office.pick(in_use or self.model.sites.values())
        others = {one["customer"] for one in self.model.sites.values()} - {site["customer"]}
        customer = office.pick(sorted(others)) if others and office.one_in(2) else self._new_customer()
        changes = {"customer": office.pick((customer, self.model.names[customer]))}
        self._save("site", site, changes, changes)
        self.model.put_site(site | {"customer": customer})
        office.count("site changed hands under a begun visit", self._is_begun(site=site["id"]))

    def rename_customer(self):
        office, names = self.office, self.model.names
        customer, name = office.pick(names), office.fresh("Corrected")
        office.change("edit_customer", customer=names[customer], changes={"name": name})
        names[customer] = name

    def merge_customers(self):
        office, model = self.office, self.model
        if len(model.names) > 2:
            customer, into = office.chance.sample(list(model.names), 2)
            office.change("merge_customers", customer=customer, into=into)
            del model.names[customer]
            model.merged[customer] = into
            office.amended |= {customer, into}
            for site in [site for site in model.sites.values() if site["customer"] == customer]:
                model.put_site(site | {"customer": into})

    def replace_site(self):
        office, model = self.office, self.model
        site = office.pick(model.sites)
        if any(visit.site == site for visit in model.unfinished().values()):
            return
        erases = office.one_in(2)
        for key in [key for key, contract in model.contracts.items() if contract["site"] == site]:
            if not erases:
                office.change("remove_contract", contract=key)
            model.remove_contract(key)
        office.order("erase" if erases else "remove_site", site=site)
        if erases:
            model.erase_site(site)
            office.amended.add(site)
        del model.sites[site]
        self._add_site()

    def add_contract(self):
        office = self.office
        if key := office.pick(key for key in _CONTRACTS if key not in self.model.contracts):
            contract = {"id": key, "schedule": office.schedule()} | self._contract_fields() | self._window()
            office.change("load", contracts=[contract])
            self.model.contracts[key], self.model.since_s[key] = contract, office.now_s

    def edit_contract(self):
        office = self.office
        if contract := office.pick(self.model.contracts.values()):
            changes = self._window() if office.one_in(5) else office.some(self._contract_fields())
            self._save("contract", contract, changes, changes)
            contract |= changes
            office.count("contract edited under a begun visit", self._is_begun(contract=contract["id"]))
            dates = [day for key, day, _ in self.model.exceptions if key == contract["id"]]
            office.count("contract edited under an exception", any(day >= office.today for day in dates))

    def reschedule_contract(self):
        if contract := self.office.pick(self.model.contracts.values()):
            schedule, patch = self.office.reschedule(contract["schedule"])
            self._save("contract", contract, {"schedule": schedule}, patch)
            contract["schedule"] = schedule

    def work_every_night(self):
        if contract := self.office.pick(self.model.contracts.values()):
            latest = self.office.pick(("02:30", "05:15"))
            contract |= {"schedule": dict(EVERY_DAY), "earliest": "22:00", "latest": latest}
            self.office.change("load", contracts=[contract])

    def remove_contract(self):
        if key := self.office.pick(self.model.contracts):
            self.office.change("remove_contract", contract=key)
            self.model.remove_contract(key)

    def edit_date(self):
        """Of visits that may not have been made yet."""
        office, model, day = self.office, self.model, self.office.soon()
        if not (visit := office.pick(model.wanted_on(day))):
            return
        number, changes, skip = office.pick((None, visit.number)), {}, None
        key = visit.contract, day, number
        if office.one_in(4):
            skip = True
        elif office.one_in(4):
            changes = self._window()
            if span_s(day, *changes.values())[1] < office.now_s:
                return
        elif (name := office.pick(model.exceptions.get(key, ()))) in ("notes", "priority"):
            changes = {name: None}
        else:
            changes = office.some(self._terms())
        times = (
            dict(zip(changes, map(utc, span_s(day, *changes.values())), strict=True))
            if "latest" in changes
            else {}
        )
        office.change(
            "edit_visit", contract=visit.contract, date=day, number=number, changes=changes | times, skip=skip
        )
        model.set_exception(key, changes | ({"skip": True} if skip else {}))

    def edit_job(self):
        """Of a visit that is on the screen, by the new command or a released one."""
        office, model = self.office, self.model
        begun = [visit for visit in model.unfinished().values() if visit.site_as_begun]
        shown = [visit for visit in (*model.coming().values(), *begun) if visit.id in office.desk.mirror.jobs]
        if not (visit := office.pick(shown)):
            return
        changes = {
            name: value for name, value in office.some(self._terms()).items() if value != visit.terms[name]
        }
        on_duty = [vehicle for vehicle, roster in office.rosters.items() if roster.running]
        pin = office.pick(_without(on_duty, visit.terms["pinned_to"]))
        if pin and office.one_in(3) and not visit.site_as_begun:
            changes = {"pinned_to": pin}
            office.order("pin_job", job=visit.id, vehicle=pin)
        elif office.one_in(3):
            office.order("change_job", job=replace(office.desk.mirror.jobs[visit.id].job, **changes))
        else:
            office.change("edit_job", job=visit.id, changes=changes)
        model.set_exception(visit.key, changes)
        visit.terms |= changes

    def cancel(self):
        office, model = self.office, self.model
        if visit := office.pick(one for one in model.coming().values() if one.id in office.desk.mirror.jobs):
            office.order("cancel_job", job=visit.id)
            model.set_exception(visit.key, {"skip": True})
            model.fix(visit)
            visit.outcome = "cancelled"
            if office.one_in(3):
                office.pause()
                self.undo(visit.contract)

    def reopen(self):
        """A visit that was missed, if possible in a month that is over."""
        office, model = self.office, self.model
        missed = [visit for visit in list(model.fixed.values())[-200:] if visit.outcome == "missed"]
        if visit := office.pick(
            visit for visit in missed if visit.site in model.sites and visit not in office.at_work.values()
        ):
            office.order("reopen_job", job=visit.id)
            visit.outcome, visit.site_as_begun, visit.is_reopened = None, None, True
            model.note_reopening(visit)
            office.amended.add(visit.id)

    def undo(self, contract=None):
        office, model = self.office, self.model
        if not (contract := contract or office.pick(model.contracts)):
            return
        found = office.desk.order("get_exceptions", contract=contract).exceptions
        if not (listed := office.pick(found[: office.pick((2, 20))])):
            return
        key, schedule = (contract, listed.date, listed.number), model.contracts[contract]["schedule"]
        if listed.date < office.today or (listed.date in schedule["skip_dates"] and key in model.exceptions):
            return
        office.change("undo_exception", exception=listed.id)
        if model.exceptions.pop(key, None) is None:
            schedule["skip_dates"] = _without(schedule["skip_dates"], listed.date)
        visit = model.fixed.get(f"{contract}/{listed.date}/{listed.number}")
        if visit and visit.outcome == "cancelled" and model.give_back(visit):
            model.note_reopening(visit)
            office.amended.add(visit.id)
            office.count("cancellation undone")

    def _save(self, kind, thing, changes, patch):
        """As a form does it, as a file with few columns does, or as a released client does."""
        office, how = self.office, self.office.pick(("form", "form", "columns", "whole"))
        if how == "form":
            office.change(f"edit_{kind}", **{kind: thing["id"]}, changes=patch)
        elif how == "whole":
            office.change("load", **{f"{kind}s": [thing | changes]})
        else:
            needed = {name: thing[name] for name in ("id", "location" if kind == "site" else "site")}
            office.change("load", **{f"{kind}s": [needed | changes]}, fields={f"{kind}s": list(patch)})

    def _add_site(self):
        office = self.office
        site = {"id": office.fresh("Site"), "customer": self._new_customer()} | self._site_fields()
        office.change("load", sites=[site])
        self.model.put_site(site)

    def _new_customer(self):
        name = self.office.fresh("Customer")
        self.model.names[name] = name
        return name

    def _site_fields(self):
        office = self.office
        texts = {name: office.fresh(name) for name in ("name", "address", "notes")}
        place = {"lat": 51.9 + office.chance.randrange(40) / 1_000, "lon": 4.48}
        return texts | {"location": place, "phone": f"010{office.chance.randrange(10**7):07}"}

    def _contract_fields(self):
        office = self.office
        spacing = {"min_gap_s": office.pick((None, 1_800, 3_600)), "vary": office.one_in(4)}
        return (
            self._terms()
            | spacing
            | {"site": office.pick(self.model.sites), "visits": office.pick((1, 1, 2, 3))}
        )

    def _terms(self):
        office = self.office
        figures = {"priority": office.pick((2, 3, 4)), "service_s": office.pick((300, 600, 900))}
        return figures | {"notes": office.fresh("Task")}

    def _window(self):
        return dict(zip(("earliest", "latest"), self.office.pick(_WINDOWS), strict=True))

    def _is_begun(self, **fields):
        ((name, value),) = fields.items()
        return any(getattr(visit, name) == value for visit in self.office.at_work.values())


def _without(values, unwanted):
    return [value for value in values if value != unwanted]
