"""The second promise: what a release stored opens whole, and dispatch goes on from it."""

import json
from typing import get_args

import pytest

from ronde_protocol import Channel
from ronde_protocol.state import JobState
from tests.release.released import RELEASES
from tests.release.upgrade import each_way, exchanges_in, ronde
from tests.support.desk import TOPICS, at, incident, vehicle


@pytest.fixture
def evening(upgrade, release):
    """The release has played an evening, and today's coordinator has opened the store."""
    versions = list(filter(release.is_at_least, RELEASES))
    played = release.cores.play_last_evening(upgrade.old_store, versions)
    upgrade.apps = played["apps"]
    return upgrade.after(played["transcript"])


_COUNTERS = ("version", "status_seq")  # a route is sent anew, since it has gained fields


def lasting(view):
    """Of a vehicle, all but its contact and the guesses that move with the clock."""
    route = {key: value for key, value in view["route"].items() if key not in (*_COUNTERS, "reason")}
    return view | {"route": route} | dict.fromkeys(("contact", "location", "located_at", "free_at"))


def is_query(kind):
    return kind.startswith("get_") or kind == "what_if"


@each_way()
def test_the_live_state_is_whole(evening):
    """A client of the release sees the same fleet before and after."""
    before, after = evening.before, evening.desk.seen_by_release()
    open_states = set(get_args(JobState)) - {"done", "failed", "cancelled"}
    assert {view["state"] for view in before["jobs"].values()} == open_states
    assert after["jobs"] == before["jobs"]
    assert after["zones"] == before["zones"] and len(before["zones"]) == 1
    assert after["vehicles"].keys() == before["vehicles"].keys()
    for key, view in before["vehicles"].items():
        assert lasting(after["vehicles"][key]) == lasting(view)
        assert all(after["vehicles"][key]["route"][name] >= view["route"][name] for name in _COUNTERS)
    for key, alert in before["alerts"].items():
        if alert.get("dismissible") or alert.get("taken_by"):
            assert after["alerts"][key] == alert
    (notice,) = [alert for alert in before["alerts"].values() if alert["kind"] == "handover_expired"]
    assert after["alerts"][notice["id"]] == notice
    evening.desk.order("dismiss_alert", alert=notice["id"])
    assert notice["id"] not in evening.desk.mirror.alerts


@each_way()
def test_every_query_gets_the_same_answer(evening, cores):
    """As the release reads it, so a new field is no difference."""
    queries = [exchange for exchange in evening.exchanges if is_query(exchange.kind)]
    assert {query.kind for query in queries} == set(filter(is_query, cores.command_types())) - {"what_if"}
    answers = {}
    for query in queries:
        answer = cores.read_reply(evening.repeat(query))
        assert answer == cores.read_reply(query.reply), query.payload
        answers |= answer
    assert {view["state"] for view in answers["history"]} == {"done", "failed", "cancelled"}
    assert answers["report"]["incidents"]["late"] == 1 and answers["report"]["labour_h"] > 0


@each_way()
def test_every_job_has_an_occurrence_of_its_own_that_lasts(evening):
    desk = evening.desk
    desk.add(incident("new", 1, 2))
    views = [*desk.order("get_history").history, *desk.mirror.jobs.values()]
    assert len({view.occurrence for view in views} - {0}) == len(views)
    for view in desk.order("get_history").history:
        assert desk.order("get_history", occurrence=view.occurrence).history == (view,)
    planned = desk.job("planned").occurrence
    desk.order("cancel_job", job="planned")
    assert desk.order("get_log", occurrence=planned).log[-1].what == "cancelled it"


@each_way("1.1")
def test_a_customer_keeps_their_past_under_a_corrected_name(evening):
    desk = evening.desk
    before = desk.order("get_visits", customer="Harbour").visits
    desk.order("edit_customer", customer="Harbour", changes={"name": "Port"})
    for name in ("Harbour", "Port"):
        after = desk.order("get_visits", customer=name).visits
        assert (after.customer, after.sites, after.visits) == ("Port", before.sites, before.visits)
    assert len(desk.order("get_history", customer="Port", driver="driver 7").history) == 2


@each_way()
def test_a_repeat_of_any_request_gets_its_old_reply_and_changes_nothing(evening, cores):
    """Also one that was refused, and would be taken now."""
    orders = [exchange for exchange in evening.exchanges if not is_query(exchange.kind)]
    kinds = {kind for kind in cores.command_types() if not is_query(kind)}
    assert {order.kind for order in orders} == kinds | {"incident"}
    opened = evening.desk.seen_by_release()
    for order in orders:
        again, reply = evening.repeat(order), order.reply
        if order.kind == "incident":  # its refusal is made anew, in today's words
            again, reply = map(cores.read_reply, (again, reply))
            for each in (again, reply):
                each.get("error", {}).pop("message", None)
        assert again == reply, order.payload
    repeated = evening.desk.seen_by_release()
    assert repeated | {"alerts": None} == opened | {"alerts": None}


@each_way()
def test_an_open_job_is_still_known_when_another_sender_repeats_it(evening):
    """By its own digest, since replies are remembered for each sender."""
    desk = evening.desk
    jobs = dict(desk.mirror.jobs)
    assert desk.send(Channel.INCIDENT, incident("waiting", 0, 2), "standby-alarms").ok
    desk.order("add_jobs", jobs=[jobs["on-site"].job, jobs["planned"].job])
    assert desk.mirror.jobs == jobs


@each_way()
def test_dispatch_goes_on_with_the_apps_that_were_running(evening):
    """Locks and the hand-over hold, and then all the work is done."""
    desk = evening.desk
    locks = {key: desk.locked(key) for key in evening.apps}
    done_before = desk.order("get_report").report.incidents.done
    for key in sorted(evening.apps.keys() - {"giver"}):
        desk.old_phone(key, evening.apps[key])
    assert desk.route("taker").stops[0].held
    desk.old_phone("giver", evening.apps["giver"])
    assert not desk.route("taker").stops[0].held

    for key in desk.mirror.vehicles.keys() - evening.apps.keys():
        desk.order("set_in_service", vehicle=key, in_service=False)
    desk.start_optimiser()
    desk.add(incident("new", 1, 2))
    assert all(desk.locked(key) == locked for key, locked in locks.items() if locked)
    due = {key: view for key, view in desk.mirror.jobs.items() if view.kind != "reload" and not view.later}
    stored = [key for key, view in evening.before["jobs"].items() if view.get("kind") != "reload"]
    later = [key for key, view in evening.before["jobs"].items() if view.get("later")]
    assert sorted([*due, *later]) == sorted([*stored, "new"])
    assert sorted(desk.work_off()) == sorted(due)
    assert all(view.get("later") for view in desk.seen_by_release()["jobs"].values())
    assert desk.job("pinned").vehicle == "taker" and desk.job("declined").vehicle != "told"
    incidents = sum(view.incident for view in due.values())
    assert desk.order("get_report").report.incidents.done == done_before + incidents


@each_way("1.1")
def test_goods_diversions_alarms_and_the_calendar_go_on(evening):
    desk = evening.desk
    assert {stop.kind for stop in desk.route("van").stops} == {"", "pickup", "reload"}
    assert desk.job("blood").on_board == "van" and desk.mirror.vehicles["van"].returning == {"crates": 2}
    assert [stop.job for stop in desk.route("diverted").stops if stop.interrupted] == ["diverted-from"]
    taken = {(alert.job or alert.cause, alert.taken_by) for alert in desk.mirror.alerts.values()}
    assert {("panic", "Night desk"), ("unplaced", "Night desk")} <= taken
    desk.old_phone("asked", evening.apps["asked"])
    assert desk.route("asked").divert_to == "asked-to"

    desk.order("cancel_job", job="daily")
    desk.advance(1)
    assert desk.mirror.jobs["daily"].job.notes == "Day 1"
    desk.add(vehicle("spent"))
    versions = [
        json.loads(body)["version"] for topic, body in evening.transcript if topic.endswith("spent/route")
    ]
    assert desk.route("spent").version > max(versions)

    desk.restart(down_minutes=2 * 1_440)
    desk.advance(1)
    assert desk.mirror.vehicles["weekly"].vehicle.shift_start == at(2 * 1_440 - 60)
    tonight = [view.job for view in desk.mirror.jobs.values() if view.job.contract]
    assert [job.contract for job in tonight if at(2 * 1_440) <= job.earliest < at(3 * 1_440)] == ["round"] * 3


@each_way("1.1")
def test_an_edited_visit_has_become_an_exception(evening):
    desk = evening.desk
    (exception,) = desk.order("get_exceptions", contract="round").exceptions
    assert (exception.number, exception.changes.keys()) == (3, {"notes", "earliest", "latest"})
    (site,) = desk.order("get_sites", search="S1").sites
    desk.load(sites=[{"id": "S1", "location": site.location, "notes": "No dog"}])
    second, third = (desk.job(f"round/2026-03-06/{number}").job for number in (2, 3))
    assert (second.notes, third.notes) == ("No dog", "Roof\nNo dog")
    assert (third.earliest, third.latest) == (at(200), at(260))


@each_way("1.1")
def test_a_load_that_was_half_carried_out_is_finished(upgrade, cores):
    """It ends as it does when the release carries it out whole."""
    transcript = cores.play_long_load()
    whole = cores.follow(TOPICS.fleet, transcript)
    desk = upgrade.after(cores.play_long_load(upgrade.old_store)).desk
    assert 1 < len(upgrade.before["vehicles"]) < len(whole["vehicles"]) and len(upgrade.before["jobs"]) == 2
    desk.advance(seconds=0)
    after = desk.seen_by_release()
    assert after["jobs"] == whole["jobs"] and len(whole["jobs"]) > 260
    assert after["vehicles"].keys() == whole["vehicles"].keys()
    assert all(lasting(after["vehicles"][key]) == lasting(view) for key, view in whole["vehicles"].items())
    load = exchanges_in(transcript)[-1]
    assert upgrade.repeat(load) == load.reply
    desk.order("cancel_job", job="queued")
    desk.advance(1)
    assert desk.mirror.jobs["queued"].job.earliest == at(1_440)


def test_links_that_the_release_gave_out_stay_the_same(cores, tmp_path):
    """They are on drivers' phones."""
    (tmp_path / TOPICS.fleet).mkdir()
    for arguments in (["link", "--data", tmp_path], ["link", "V1", "--data", tmp_path]):
        assert cores.ronde(*arguments) == ronde(*arguments)
