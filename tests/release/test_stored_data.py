"""The second promise: what release 1.0 stored opens whole, and dispatch goes on from it."""

import json
import shutil
from typing import get_args

import pytest
from typer.testing import CliRunner

from ronde_agents.cli import app
from ronde_agents.coordinator.serving.folder import STORE_NAME
from ronde_protocol import Channel, Message
from ronde_protocol.state import JobState
from tests.release.released import MixedDesk
from tests.support.desk import TOPICS, incident

QUERIES = {"get_history", "get_report", "what_if"}


def ronde(*arguments):
    """Today's command."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


class Upgrade:
    """The release plays an evening. Today's coordinator then opens the store as it lay, or a backup of it."""

    def __init__(self, release, cores, folder, via):
        old, new, backup = folder / "old", folder / "new", folder / "backup"
        evening = cores.play_last_evening(old / TOPICS.fleet)
        if via == "backup":
            release.run("ronde_agents", "backup", backup, "--data", old)
            ronde("restore", backup, "--data", new)
        else:
            shutil.copytree(old, new)
        self.apps, self.before = evening["apps"], cores.follow(TOPICS.fleet, evening["transcript"])
        self.exchanges = list(_exchanges(evening["transcript"]))
        self.desk = MixedDesk(cores, path=new / TOPICS.fleet / STORE_NAME)

    def repeat(self, topic, payload):
        """The reply, as it is sent."""
        since = len(self.desk.transcript)
        self.desk.publish([Message(topic, payload)])
        return next(body for name, body in self.desk.transcript[since:] if _is_on(Channel.REPLY, name))


def _is_on(channel, topic):
    return TOPICS.parse(topic)[0] is channel


def _exchanges(transcript):
    """The kind, topic, payload and reply of each request."""
    requests = [
        each for each in transcript if _is_on(Channel.COMMAND, each[0]) or _is_on(Channel.INCIDENT, each[0])
    ]
    replies = [payload for topic, payload in transcript if _is_on(Channel.REPLY, topic)]
    for (topic, payload), reply in zip(requests, replies, strict=True):
        yield json.loads(payload).get("type", "incident"), topic, payload, reply


@pytest.fixture(params=["store", "backup"])
def upgrade(request, release, cores, tmp_path):
    return Upgrade(release, cores, tmp_path, request.param)


_COUNTERS = ("version", "status_seq")  # a route is sent anew, since it has gained fields


def lasting(view):
    """Of a vehicle, all but its contact and the guesses that move with the clock."""
    route = {key: value for key, value in view["route"].items() if key not in (*_COUNTERS, "reason")}
    return view | {"route": route, "contact": None, "location": None, "free_at": None}


def test_the_live_state_is_whole(upgrade):
    """A client of the release sees the same fleet before and after."""
    before, after = upgrade.before, upgrade.desk.seen_by_release()
    open_states = set(get_args(JobState)) - {"done", "failed", "cancelled"}
    assert {view["state"] for view in before["jobs"].values()} == open_states
    assert after["jobs"] == before["jobs"]
    assert after["zones"] == before["zones"] and len(before["zones"]) == 1
    assert after["vehicles"].keys() == before["vehicles"].keys()
    for key, view in before["vehicles"].items():
        assert lasting(after["vehicles"][key]) == lasting(view)
        assert all(after["vehicles"][key]["route"][name] >= view["route"][name] for name in _COUNTERS)
    (notice,) = [alert for alert in before["alerts"].values() if alert["kind"] == "handover_expired"]
    assert after["alerts"][notice["id"]] == notice
    upgrade.desk.order("dismiss_alert", alert=notice["id"])
    assert notice["id"] not in upgrade.desk.mirror.alerts


def test_the_history_and_the_report_are_the_same(upgrade, cores):
    answers = {}
    for kind, topic, payload, reply in upgrade.exchanges:
        if kind in QUERIES:
            answers |= cores.read_reply(upgrade.repeat(topic, payload))
            assert cores.read_reply(reply).items() <= answers.items()
    assert {view["state"] for view in answers["history"]} == {"done", "failed", "cancelled"}
    assert answers["report"]["incidents"]["late"] == 1 and answers["report"]["labour_h"] > 0


def test_a_repeat_of_any_request_gets_its_old_reply_and_changes_nothing(upgrade, cores):
    """Also one that was refused, and would be taken now."""
    orders = [exchange for exchange in upgrade.exchanges if exchange[0] not in QUERIES]
    assert {kind for kind, *_ in orders} == cores.command_types() - QUERIES | {"incident"}
    opened = upgrade.desk.seen_by_release()
    for kind, topic, payload, reply in orders:
        again = upgrade.repeat(topic, payload)
        if kind == "incident":  # its refusal is made anew, in today's words
            again, reply = (one.partition(b',"message"')[0] for one in (again, reply))
        assert again == reply, payload
    repeated = upgrade.desk.seen_by_release()
    assert repeated | {"alerts": None} == opened | {"alerts": None}


def test_an_open_job_is_still_known_when_another_sender_repeats_it(upgrade):
    """By its own digest, since replies are remembered for each sender."""
    desk = upgrade.desk
    jobs = dict(desk.mirror.jobs)
    assert desk.send(Channel.INCIDENT, incident("waiting", 0, 2), "standby-alarms").ok
    desk.order("add_jobs", jobs=[jobs["on-site"].job, jobs["planned"].job])
    assert desk.mirror.jobs == jobs


def test_dispatch_goes_on_with_the_apps_that_were_running(upgrade):
    """Locks and the hand-over hold, and then all the work is done."""
    desk = upgrade.desk
    locks = {key: desk.locked(key) for key in upgrade.apps}
    for key in upgrade.apps.keys() - {"giver"}:
        desk.old_phone(key, upgrade.apps[key])
    assert desk.route("taker").stops[0].held
    desk.old_phone("giver", upgrade.apps["giver"])
    assert not desk.route("taker").stops[0].held

    desk.start_optimiser()
    desk.add(incident("new", 1, 2))
    assert all(desk.locked(key) == locked for key, locked in locks.items() if locked)
    assert sorted(desk.work_off()) == sorted([*upgrade.before["jobs"], "new"])
    assert (desk.job("pinned").vehicle, desk.seen_by_release()["jobs"]) == ("taker", {})
    assert desk.job("declined").vehicle != "told"
    assert desk.order("get_report").report.incidents.done == 4


def test_links_that_the_release_gave_out_stay_the_same(release, tmp_path):
    """They are on drivers' phones."""
    (tmp_path / TOPICS.fleet).mkdir()
    for arguments in (["link", "--data", tmp_path], ["link", "V1", "--data", tmp_path]):
        assert release.run("ronde_agents", *arguments) == ronde(*arguments)
