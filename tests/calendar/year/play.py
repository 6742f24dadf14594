"""Plays a firm's days: time passes, parts fail, drivers work, and the office keeps changing its mind."""

from tests.calendar.year.auditor import Auditor
from tests.calendar.year.dates import DAY_S, HOUR_S, clock_change, months
from tests.calendar.year.guards import Guards
from tests.calendar.year.judge import judge_lists, judge_live
from tests.calendar.year.office import Office
from tests.calendar.year.planner import Planner
from tests.calendar.year.rosterer import Rosterer

_OUTAGES_H = (5, 9, 20, 30, 50, 8 * 24, 23 * 24)


def play(seed, path, days=400):
    """Returns how often each case occurred. A disagreement is raised with what led to it."""
    office = Office(seed, path)
    try:
        _play(office, office.now_s + days * DAY_S)
    except Exception as error:
        error.add_note("\n".join((f"Seed {seed}, after:", *office.diary)))
        raise
    finally:
        office.desk.store.close()
    return +office.seen


def _play(office, end_s):
    editors, guards, auditor = (Planner(office), Rosterer(office)), Guards(office), Auditor(office)
    moves = {(editor, move): weight for editor in editors for move, weight in editor.moves.items()}
    for editor in editors:
        editor.begin()
    judge_live(office)
    outages_h = []
    while office.now_s < end_s:
        since_s, is_down = office.now_s, office.one_in(150)
        if is_down:
            outages_h = outages_h or office.chance.sample(_OUTAGES_H, len(_OUTAGES_H))
            step_s = outages_h.pop() * HOUR_S
            office.count("outage of weeks" if step_s > 7 * DAY_S else "outage of hours")
        else:
            step_s = office.pick((1, 2, 3, 4, 6, 8, 10)) * HOUR_S - 60 * office.pick((0, 13))
        if clock_change(since_s, since_s + step_s + DAY_S / 2):  # too rare to be left to chance
            for editor in editors:
                editor.make(editor.work_every_night)
                judge_live(office)
        office.pass_time(step_s, restart=is_down or office.one_in(25))
        judge_live(office)
        guards.report_late()
        guards.start_visits()
        for editor, move in office.chance.choices(
            list(moves), moves.values(), k=office.pick((0, 0, 1, 1, 3))
        ):
            office.pause()
            editor.make(move)
            judge_live(office)
        office.pause()
        guards.end_visits()
        judge_live(office)
        if office.one_in(6):
            judge_lists(office)
        if any(months(since_s - DAY_S / 2, office.now_s - DAY_S / 2)):  # at noon, when its last night is over
            auditor.audit()
    auditor.audit()
    _count_cases(office)


def _count_cases(office):
    for visit in office.visits.fixed.values():
        if change := clock_change(visit.opens_s, visit.closes_s):
            office.count(f"visit across the {change} change")
    for roster in office.rosters.values():
        for before, shift in zip(roster.begun, roster.begun[1:], strict=False):
            office.count("shift")
            office.count(
                "shift after more than two weeks without", shift.starts_s - before.ends_s > 14 * DAY_S
            )
            office.count("shift after a week without", 6 * DAY_S < shift.starts_s - before.ends_s < 7 * DAY_S)
            if change := clock_change(shift.starts_s, shift.ends_s):
                office.count(f"shift across the {change} change")
