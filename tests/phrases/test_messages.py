"""What the coordinator sends has a phrase beside each English field, and the two say the same."""

import json

import pytest
from msgspec.structs import replace

from ronde_agents.phrases import english, phrase
from ronde_protocol import Changes, Channel, Incident, LeftOut, Location, Phrase, Site, encode
from tests.support.desk import Desk, at, incident, job, place, vehicle

NAME = "{stop} & 'Sons' %s"


def verdicts(desk):
    return [verdict for step in desk.heard(Channel.CHANGES, Changes) for verdict in step.verdicts]


def test_a_route_has_a_phrase_for_each_sentence_and_a_name_stays_text():
    desk = Desk(vehicle("a"), job("j", 3, name=NAME), incident("fire", 1, priority=1))
    desk.plan(a=["fire", "j"])
    route = desk.route("a")
    assert route.reason == f"Incident fire, priority 1, is stop 1. Added: {NAME}. This is because of a test."
    assert route.reason_phrases == (
        Phrase("route.incident_added", {"job": "fire", "name": "", "priority": 1, "position": 1}),
        Phrase("route.added", {"stops": (NAME,), "more": 0}),
        Phrase("route.because", {"cause": "a test"}),
    )
    desk.order("cancel_job", job="j")
    assert desk.route("a").reason_phrases == (Phrase("route.cancelled", {"stop": NAME}),)


@pytest.mark.parametrize(
    ("of_plan", "of_route", "ending"),
    [
        (phrase("cause.incident", job="fire"), None, "is stop 1."),
        (phrase("cause.incident", job="flood"), None, "because of an incident at Cellar."),
        (phrase("cause.job", job="j"), None, "because of job j."),
        (phrase("cause.job_changed", job="flood"), None, "because of a change at Cellar."),
        (phrase("cause.incident", job="fire"), phrase("cause.delay"), "because of a delay."),
        (None, None, "because of incident flood."),
        (Phrase("cause.weather"), None, "because of incident flood."),
        (phrase("cause.delay"), Phrase("cause.weather"), "is stop 1."),
    ],
)
def test_a_driver_is_told_the_cause_by_its_code(of_plan, of_route, ending):
    """The English is used only for want of a known code, and then it is not looked into."""
    desk = Desk(vehicle("a"), job("j"), incident("fire", 1), incident("flood", 2, name="Cellar"))
    plan = desk.draft(a=["fire"])
    routes = (replace(plan.routes[0], cause_phrase=of_route),)
    assert desk.submit(replace(plan, cause="incident flood", cause_phrase=of_plan, routes=routes)) is None
    assert desk.route("a").reason.endswith(ending)


def test_a_verdict_has_the_phrases_of_its_cause_and_its_refusal():
    desk = Desk(vehicle("a"), vehicle("b"), job("j"))
    desk.submit(replace(desk.draft(a=["j"], b=["j"]), cause="a delay", cause_phrase=phrase("cause.delay")))
    (verdict,) = verdicts(desk)
    assert (verdict.cause, verdict.cause_phrase) == ("a delay", Phrase("cause.delay"))
    assert verdict.refusal_phrase == Phrase("plan.job_twice", {"job": "j"})
    assert verdict.refusal == "job j is named twice"


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"skills": ("dog",)}, Phrase("left_out.no_skills", {"skills": ("dog",), "count": 1})),
        ({"location": Location(0, 0)}, Phrase("left_out.no_coordinates", {"away_km": 5_788})),
    ],
)
def test_an_optimisers_reason_reaches_the_job_and_its_alert(fields, said):
    desk = Desk(vehicle("a"), replace(job("j"), **fields), optimiser=True)
    desk.advance(1)
    view, (alert,) = desk.job("j"), desk.caused_by("left_out")
    assert (view.reason_phrase, view.reason) == (said, english(said))
    assert alert.message_phrase == Phrase("alert.left_out", {"title": "j", "reason": said})
    assert alert.message == f"j is left out: {view.reason}"


@pytest.mark.parametrize("given", [None, Phrase("left_out.weather")])
def test_a_reason_without_a_known_code_is_carried_as_it_is(given):
    desk = Desk(vehicle("a"), job("j"))
    desk.submit(replace(desk.draft(), left_out=(LeftOut(job="j", reason=NAME, reason_phrase=given),)))
    desk.restart()
    assert (desk.job("j").reason, desk.job("j").reason_phrase) == (NAME, None)
    assert desk.caused_by("left_out")[0].message_phrase.values["reason"] == NAME


def test_a_refusal_has_a_phrase_and_so_has_its_repeat():
    desk = Desk(vehicle("a"))
    command = {"id": "c", "type": "cancel_job", "job": "{j}"}
    first, repeat = (desk.send(Channel.COMMAND, command) for _ in range(2))
    assert first == repeat and (first.error.code, first.error.message) == (
        "unknown_job",
        "there is no job {j}",
    )
    assert first.error.message_phrase == Phrase("refusal.unknown_job", {"job": "{j}"})


def test_a_fault_deep_in_a_large_load_is_named_by_its_place_in_the_whole():
    jobs = json.loads(encode([job(f"j{number}", notes="n" * 100) for number in range(900)]))
    jobs[777]["priority"] = 9
    error = Desk(vehicle("a")).command("load", jobs=jobs).error
    assert error.message_phrase.values["field"] == "jobs[777].priority"
    assert error.message == english(error.message_phrase)


def test_a_tally_has_raw_values_for_what_a_load_changes():
    desk = Desk(vehicle("a"), job("j", priority=3))
    (tally,) = [row for row in desk.order("load", jobs=[job("j", priority=2)]).loaded if row.changed]
    change = Phrase("tally.value_changed", {"field": "priority", "old": 3, "new": 2})
    assert tally.change_phrases == (Phrase("tally.changed", {"subject": "j", "fields": (change,)}),)
    assert tally.changes == ("j: priority from 3 to 2",)


def test_an_alert_is_not_sent_again_while_its_words_stay_the_same():
    desk = Desk(vehicle("a"), incident("fire"))
    desk.advance(5, tick_s=1)
    steps = desk.heard(Channel.CHANGES, Changes)
    sent = [alert.message for step in steps for alert in step.alerts if alert.cause == "unplanned"]
    assert len(sent) == len(set(sent)) > 1


def test_a_notice_that_was_stored_without_a_phrase_is_not_raised_anew():
    desk = Desk(vehicle("a"))
    wrong = {"id": "fire", "priority": 9}
    desk.send(Channel.INCIDENT, wrong, "alarms")
    (alarm,) = desk.caused_by("refused")
    desk.order("take_alert", alert=alarm.id, by="Night desk")
    desk.store.put("notice", alarm.id, replace(alarm, message_phrase=None))
    desk.store.commit()
    desk.restart()
    desk.send(Channel.INCIDENT, wrong, "alarms")
    assert [(one.message, one.taken_by) for one in desk.caused_by("refused")] == [
        (alarm.message, "Night desk")
    ]


def test_erasing_a_site_reaches_the_values_of_routes_and_alarms(tmp_path):
    """A panic there stays an alarm, and stays taken."""
    desk = Desk(vehicle("a"), path=tmp_path / "store.sqlite")
    desk.load(sites=[Site(id="S1", location=place(1), name="Hidden House")])
    desk.add(Incident(id="fire", site="S1", earliest=at(0)))
    desk.plan(a=["fire"])
    phone = desk.phone("a")
    phone.set_off("fire")
    phone.arrive()
    phone.panic()
    desk.order("take_alert", alert=desk.caused_by("panic")[0].id, by="Night desk")
    phone.finish("fire", "failed")
    assert all(
        b"Hidden House" in encode(one) for one in (desk.route("a").reason_phrases, desk.caused_by("panic"))
    )

    desk.order("erase", site="S1")
    desk.store.commit()
    assert not [path for path in tmp_path.iterdir() if b"Hidden House" in path.read_bytes()]
    (panic,) = desk.caused_by("panic")
    assert (panic.message, panic.taken_by) == ("The driver of a has pressed the panic button", "Night desk")
