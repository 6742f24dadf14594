"""What becomes of the console's requests when the coordinator is away. The coordinator is the real one."""

import asyncio

import pytest

from ronde_agents.web.live.overview import Now, Overview
from ronde_agents.web.live.request_client import RequestClient
from ronde_protocol import CancelJob, Channel, Heartbeat, Refusal, Reply, encode, moment
from tests.support.desk import TOPICS, Desk, incident, job, vehicle
from tests.web.browser import run_apart

REPEAT_S = 0.01
RATE = 200  # so that a repeat takes two seconds on the fleet's clock


class Line:
    """A client whose messages wait, as at a broker, until they are delivered."""

    def __init__(self, web_ahead_s=0):
        self.desk, self.waiting = Desk(vehicle("V1"), job("J1")), []
        self.overview, self._web_ahead_s = Overview(TOPICS, area_km=100), web_ahead_s
        self.requests = RequestClient(self.overview, self._send, self._now, RATE, REPEAT_S)
        self.overview.set_connected(True)

    def hear_coordinator(self):
        beat = Heartbeat(role="coordinator", name="c", at=moment(self.desk.now_s), ready=True)
        self.overview.receive(Channel.COORDINATOR_HEARTBEAT, "c", encode(beat), self._now())
        self.overview.mirror.synced = True

    def ask(self, request):
        return run_apart(self.requests.ask(request))

    def deliver(self):
        requests, self.waiting = self.waiting, []
        replies = [self.desk.send(*request) for request in requests]
        for reply in replies:
            self.requests.take(reply)
        return replies

    def _send(self, channel, request):
        self.waiting.append((channel, request))

    def _now(self):
        return Now(self.desk.now_s + self._web_ahead_s, 0)


def test_an_order_is_not_sent_while_the_coordinator_is_not_heard():
    line = Line()
    error = line.ask(CancelJob(id="c", job="J1")).error
    assert (error.code, "was not sent" in error.message, line.waiting) == ("unavailable", True, [])


@pytest.mark.parametrize("web_ahead_s", [0, 3_600, -3_600])
@pytest.mark.parametrize(("delay_s", "runs"), [(5, True), (7, False)])
def test_an_order_expires_before_it_is_given_up_whatever_the_web_agents_clock_says(
    web_ahead_s, delay_s, runs
):
    """It is given up after eight seconds."""
    line = Line(web_ahead_s)
    line.hear_coordinator()
    assert line.ask(CancelJob(id="c", job="J1")).error.code == "unavailable"
    line.desk.advance(seconds=delay_s)
    assert [reply.ok for reply in line.deliver()] == [runs] * 4
    assert ("J1" not in line.desk.mirror.jobs) == runs


def test_an_order_is_not_called_refused_while_a_repeat_of_it_may_still_run():
    """The first copy met a full disk, and its answer comes after the second copy has left."""
    line = Line()
    line.hear_coordinator()

    async def play():
        asking = asyncio.create_task(line.requests.ask(CancelJob(id="c", job="J1")))
        while len(line.waiting) < 2:
            await asyncio.sleep(0)
        line.requests.take(Reply(id="c", ok=False, error=Refusal(code="unavailable", message="disk full")))
        line.requests.take(Reply(id="c", ok=True))
        return await asking

    assert run_apart(play()).ok


def test_an_unanswered_incident_is_stored_once_the_coordinator_is_back():
    """Also if the broker has lost every copy; and it is not sent again after that."""
    line = Line()
    assert "keeps sending it" in line.ask(incident("fire")).error.message
    line.waiting.clear()
    line.requests.resend_incidents()
    assert line.waiting == []

    line.desk.advance(seconds=600)
    line.hear_coordinator()
    line.requests.resend_incidents()
    line.deliver()
    assert "fire" in line.desk.mirror.jobs
    line.requests.resend_incidents()
    assert line.waiting == []
