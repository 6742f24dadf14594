"""Alarm centres that speak HTTP."""

import json

import pytest

from ronde_agents.vehicle.client import VehicleClient
from ronde_agents.web.live.incident_relay import IncidentRelay
from ronde_protocol import ProtocolError, limits
from tests.support.waiting import wait_until
from tests.web.browser import run_apart
from tests.web.test_people import PLACE, bearer, link

PATH = "/api/incidents"


def test_a_centre_reports_an_incident_and_follows_it_to_its_finding(room):
    """A repeat changes nothing, and no answer has the access note."""
    room.staff("HCv")
    centre = bearer(room.settings, "--centre", "east")
    incident = {"id": "zone 7/é", "location": PLACE, "notes": "Gate code 4711"}
    answers = [room.http("POST", PATH, centre, json=incident) for _ in range(2)]
    assert [(it.status_code, it.json()) for it in answers] == [(200, {"id": "zone 7/é", "ok": True})] * 2

    def progress(state):
        answer = room.http("GET", f"{PATH}/zone%207%2F%C3%A9", centre)
        assert "Gate code" not in answer.text
        return answer.json()["progress"]["state"] == state and answer.json()["progress"]

    with VehicleClient(room.settings, "HCv") as driver:
        wait_until(lambda: driver.route and driver.route.stops, what="the route")
        driver.set_off("zone 7/é")
        coming = wait_until(lambda: progress("en_route"))
        assert coming["eta"] and coming["arrived_at"] is None
        driver.arrive()
        driver.finish("zone 7/é", result="False alarm", note="A cat")
    done = wait_until(lambda: progress("done"))
    assert (done["result"], done["note"], done["eta"]) == ("False alarm", "A cat", None)
    assert done["accepted_at"] <= done["arrived_at"] <= done["ended_at"]


def test_a_centre_sees_only_its_own_also_when_two_use_one_id(room):
    first, second, third = (bearer(room.settings, "--centre", name) for name in ("c1", "c2", "c3"))
    for centre, priority, alias in ((first, 2, None), (second, 3, "twin@c2")):
        sent = room.http("POST", PATH, centre, json={"id": "twin", "location": PLACE, "priority": priority})
        assert sent.json().get("job") == alias

    def seen():
        answers = [room.http("GET", f"{PATH}/twin", centre).json() for centre in (first, second, third)]
        return [it["progress"]["priority"] if it["ok"] else it["error"]["code"] for it in answers]

    assert seen() == [2, 3, "unknown_job"]
    room.wait_for(lambda state: "twin@c2" in state.jobs)
    room.clear()
    assert seen() == [2, 3, "unknown_job"]


def test_a_refusal_is_the_coordinators_and_sounds_its_alarm(room):
    centre = bearer(room.settings, "--centre", "sloppy")
    for body, status, reply_id, code in (
        (json.dumps({"id": "typo", "location": PLACE, "prio": 1}), 400, "typo", "unknown_field"),
        ("{", 400, None, "unreadable"),
        ("", 400, None, "unreadable"),
        (" " * (limits.MAX_MESSAGE_BYTES + 1), 413, None, "too_large"),
    ):
        answer = room.http("POST", PATH, centre, data=body)
        reply = answer.json()
        assert (answer.status_code, reply["id"], reply["error"]["code"]) == (status, reply_id, code)
    assert room.wait_for(lambda state: state.alerts.get("refused/sloppy/typo")).alarm


def test_a_body_too_long_to_be_read_whole_still_sounds_the_alarm(room):
    incident = {"id": "with a photo", "location": PLACE, "meta": "x" * 8 * limits.MAX_MESSAGE_BYTES}
    answer = room.http("POST", PATH, bearer(room.settings, "--centre", "wordy"), json=incident)
    assert (answer.status_code, answer.json()["error"]["code"]) == (413, "too_large")
    alert = room.wait_for(lambda state: state.alerts.get("refused/wordy/"))
    assert alert.alarm and "with a photo" in alert.detail


def test_a_centres_token_opens_nothing_else_and_can_be_revoked(room):
    centre, person = bearer(room.settings, "--centre", "west"), bearer(room.settings, "--person", "west")
    others = [("GET", "/"), ("POST", "/commands"), ("POST", "/incidents"), ("GET", "/api/me")]
    assert {room.http(method, path, centre).status_code for method, path in others} == {401}
    link(room.settings, "--centre", "west", "--revoke")
    for headers in (centre, person, None, {}):
        answer = room.http("POST", PATH, headers, json={})
        assert (answer.status_code, answer.json()["error"]["code"]) == (401, "unauthorised")


def test_silence_is_never_taken_for_a_yes():
    """Nor is the reply to another sender, or to another id."""

    def send(*_):
        relay.take("other", b'{"id": "a", "ok": true}')
        relay.take("centre", b'{"id": "b", "ok": true}')

    relay = IncidentRelay(send, patience_s=0.01)
    with pytest.raises(ProtocolError, match="Send it again") as raised:
        run_apart(relay.report("centre", json.dumps({"id": "a", "location": PLACE}).encode()))
    assert (raised.value.code, raised.value.message_id) == ("unavailable", "a")
