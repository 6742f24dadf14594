"""The model of sites, contracts and visits. A visit is derived until it begins, ends or its window closes."""

from dataclasses import dataclass, replace

from tests.calendar.year.dates import DAY, days, is_on, local, span_s

TERMS = ("notes", "priority", "service_s", "pinned_to")


@dataclass
class Visit:
    contract: str
    day: object
    number: int
    site: str
    opens_s: float
    closes_s: float
    terms: dict
    has_own_times: bool
    customer: str | None = None  # once it is fixed
    site_as_begun: dict | None = None
    outcome: str | None = None
    is_reopened: bool = False
    driver: str = ""
    result: str = ""

    @property
    def id(self):
        return f"{self.contract}/{self.day}/{self.number}"

    @property
    def key(self):
        return self.contract, self.day, self.number


class OwedVisits:
    def __init__(self, now_s):
        self.now_s = now_s
        self.sites, self.contracts = {}, {}
        self.since_s = {}  # when each contract was added: it owes nothing before that
        self.exceptions = {}  # by contract, date and number or None: the fields that are set, and `skip`
        self.fixed = {}  # the visits that standing data no longer decides
        self.reopened = []  # each visit as it had ended before it was reopened
        self.names = {}  # of the customers, by id
        self.merged, self.erased_sites = {}, set()
        self.may_not_fit = set()  # visits that came to be wanted when their window had opened
        self._site_history = []

    def advance(self, now_s):
        for visit in self._derived(local(self.now_s).date() - DAY, local(now_s).date()):
            if self.now_s <= visit.closes_s < now_s and visit.id not in self.may_not_fit:
                self.fix(visit)
        self.now_s = now_s

    def coming(self):
        today = local(self.now_s).date()
        near = self._derived(today - DAY, today + 2 * DAY)
        return {visit.id: visit for visit in near if visit.closes_s >= self.now_s}

    def wanted_on(self, day):
        return [visit for visit in self._derived(day, day) if visit.closes_s >= self.now_s]

    def fix_if_overdue(self, visit):
        """One that was put off is still owed when that is undone, though its contract's window has closed."""
        for now in self._derived(visit.day, visit.day):
            if now.id == visit.id and now.closes_s < self.now_s:
                self.fix(now)

    def give_back(self, visit):
        """Have a visit follow its contract again, if that asks for it in a window that has not closed."""
        del self.fixed[visit.id]
        if not (is_wanted := visit.id in self.coming()):
            self.fixed[visit.id] = visit
        return is_wanted

    def note_reopening(self, visit):
        self.reopened.append(replace(visit, outcome="reopened"))

    def unfinished(self):
        return {key: visit for key, visit in self.fixed.items() if not visit.outcome}

    def fix(self, visit):
        """From now on the visit's terms, and whose it is, are a matter of record."""
        if visit.id not in self.fixed:
            visit.customer = self.sites[visit.site]["customer"]
            self.fixed[visit.id] = visit

    def shown(self, visit):
        """What a driver must see of a visit."""
        site = self.sites[visit.site]
        place = visit.site_as_begun or site
        notes = "\n".join(filter(None, (visit.terms["notes"], site["notes"])))
        details = {"site": visit.site, "name": site["name"], "notes": notes, "phone": site["phone"]}
        return visit.terms | details | {"location": place["location"], "address": place["address"]}

    def set_exception(self, key, changes):
        """None takes a field out."""
        merged = self.exceptions.pop(key, {}) | changes
        if left := {name: value for name, value in merged.items() if value is not None}:
            self.exceptions[key] = left

    def remove_contract(self, contract_id):
        del self.contracts[contract_id]
        self.exceptions = {key: one for key, one in self.exceptions.items() if key[0] != contract_id}

    def put_site(self, site):
        self.sites[site["id"]] = site
        self._site_history.append((self.now_s, site))
        for visit in self.unfinished().values():
            begun = visit.site_as_begun
            if begun and (begun["id"], begun["location"]) == (site["id"], site["location"]):
                visit.site_as_begun = (
                    site  # an address that is corrected reaches the driver, and a move does not
                )

    def erase_site(self, site_id):
        """Customers go with it who are left with neither a site nor a visit."""
        self.erased_sites.add(site_id)
        kept = {visit.customer for visit in self.fixed.values() if visit.site not in self.erased_sites}
        kept |= {site["customer"] for key, site in self.sites.items() if key != site_id}
        self.names = {key: name for key, name in self.names.items() if key in set(map(self.successor, kept))}

    def site_at(self, site_id, at_s):
        """As it was last known before that time."""
        known = [site for since_s, site in self._site_history if site["id"] == site_id and since_s < at_s]
        return known[-1] if known else None

    def successor(self, customer):
        """The customer, or the one that it has been merged into."""
        return self.successor(self.merged[customer]) if customer in self.merged else customer

    def _derived(self, first, last):
        for day in days(first, last):
            for key, contract in self.contracts.items():
                for number in range(1, contract["visits"] + 1) if is_on(contract["schedule"], day) else ():
                    own = self.exceptions.get((key, day, number), {})
                    said = contract | self.exceptions.get((key, day, None), {}) | own
                    opens_s, closes_s = span_s(day, said["earliest"], said["latest"])
                    window_s = opens_s if "earliest" in own else max(opens_s, self.since_s[key]), closes_s
                    terms = {name: said.get(name) for name in TERMS}
                    visit = Visit(key, day, number, contract["site"], *window_s, terms, "earliest" in own)
                    if not said.get("skip") and visit.id not in self.fixed:
                        yield visit
