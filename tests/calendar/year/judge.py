"""Compares the live fleet with the model. It sees only what a console would."""

from tests.calendar.year.dates import DAY, DAY_S, HOUR_S, local

_MADE_AHEAD_S = 4 * HOUR_S
_CLOSED_WITHIN_S = 2 * DAY_S


def same(what, found, owed):
    if found != owed:
        if isinstance(found, dict):
            keys = [key for key in found | owed if found.get(key) != owed.get(key)]
            found, owed = ({key: side.get(key) for key in keys} for side in (found, owed))
        raise AssertionError(f"{what}:\n  the fleet has {found}\n  the model has {owed}")


def judge_live(office):
    mirror = office.desk.mirror
    assert mirror.synced
    same("records set aside", office.desk.caused_by("set_aside"), [])
    _judge_visits(office, office.visits, mirror.jobs)
    for vehicle, roster in office.rosters.items():
        if roster.running and vehicle not in office.at_work:
            shift = mirror.vehicles[vehicle].vehicle
            same(f"the present shift of {vehicle}", _in_words(shift), _owed_in_words(roster.running))


def judge_lists(office):
    """The shifts and the exceptions of the next two weeks."""
    model, ask, today = office.visits, office.desk.order, office.today
    period = {"first_date": today, "last_date": today + 14 * DAY}
    for vehicle, roster in office.rosters.items():
        found = [_in_words(one.shift) for one in ask("get_shifts", vehicle=vehicle, **period).shifts]
        owed = [one for one in (*roster.begun[-3:], *roster.coming(period["last_date"])) if one.day >= today]
        same(f"the shifts of {vehicle}", dict(enumerate(found)), dict(enumerate(map(_owed_in_words, owed))))
    for key, contract in model.contracts.items():
        listed = ask("get_exceptions", contract=key, first_date=today).exceptions
        found = {
            (one.date, one.number, name) for one in listed for name in (*one.changes, *["skip"] * one.skipped)
        }
        owed = {(day, None, "skip") for day in contract["schedule"]["skip_dates"]}
        owed |= {
            (*place, name) for (of, *place), said in model.exceptions.items() if of == key for name in said
        }
        owed = {entry for entry in owed if entry[0] >= today}
        same(f"the exceptions of {key}", dict.fromkeys(found, True), dict.fromkeys(owed, True))


def _judge_visits(office, model, views):
    coming, unfinished = model.coming(), model.unfinished()
    same("visits that are not owed", sorted(views.keys() - coming.keys() - unfinished.keys()), [])
    model.may_not_fit -= views.keys()
    for key, visit in coming.items():
        if key in views:
            _judge_visit(model, visit, views[key])
            _judge_slot(model, visit, views[key].job)
        elif visit.opens_s - model.now_s < _MADE_AHEAD_S and key not in model.may_not_fit:
            raise AssertionError(f"{key} is owed, and the fleet does not have it")
    for key, visit in unfinished.items():
        if key in views:
            _judge_visit(model, visit, views[key])
            is_stale = model.now_s - visit.closes_s > _CLOSED_WITHIN_S
            assert not is_stale or visit.is_reopened or visit.site_as_begun, f"{key} has not been closed"
        else:
            assert visit.closes_s < model.now_s, f"{key} had begun, and is gone"
            visit.outcome = "missed"  # which the month's report must bear out
            office.amended.add(key)
            office.count("visit missed")


def _judge_visit(model, visit, view):
    owed = model.shown(visit)
    found = {name: getattr(view.job, name) for name in owed}
    found["location"] = {"lat": view.job.location.lat, "lon": view.job.location.lon}
    same(visit.id, found | {"locked": view.locked}, owed | {"locked": bool(visit.site_as_begun)})


def _judge_slot(model, visit, job):
    """It lies in the window, unless it has to keep a gap after a visit that was made."""
    slot_s = job.opens.timestamp(), job.closes.timestamp()
    made = [one for one in list(model.fixed.values())[-30:] if one.site_as_begun]
    follows = any(one.site == visit.site or one.contract == visit.contract for one in made)
    what = f"{visit.id} has the slot {local(slot_s[0])} to {local(slot_s[1])}: {visit}"
    assert visit.opens_s <= slot_s[0] <= slot_s[1] and (follows or slot_s[1] <= visit.closes_s), what
    assert follows or not visit.has_own_times or slot_s == (visit.opens_s, visit.closes_s), what


def _in_words(shift):
    return _words(shift.shift_start.timestamp(), shift.shift_end.timestamp(), shift)


def _owed_in_words(shift):
    return _words(shift.starts_s, shift.ends_s, shift)


def _words(starts_s, ends_s, shift):
    return f"{local(starts_s):%F %T%z} to {local(ends_s):%F %T%z}, {shift.name}, {shift.phone}"
