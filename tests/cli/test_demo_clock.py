"""The demo's clock, which its processes share."""

from ronde_agents.process.clock import Clock
from tests.support.waiting import wait_until


def test_a_pause_by_one_process_stops_the_clock_of_all(tmp_path, monkeypatch):
    clock = Clock.for_demo(tmp_path / "show", 1_000.0, 300)
    for name, value in clock.environment.items():
        monkeypatch.setenv(name, value)
    child = Clock.inherited()
    assert (child.now_s(), child.demo.rate) == (1_000.0, 0)

    clock.steer(paused=False)
    wait_until(lambda: child.now_s() > 1_001)
    before_s = clock.now_s()
    child.steer(paused=True)
    assert before_s <= clock.now_s() == child.now_s()

    clock.steer(paused=False, summary="Over.")
    assert (child.demo.summary, child.demo.rate) == ("Over.", 0)


def test_outside_a_demo_there_is_no_show():
    assert Clock.inherited() == Clock()
    assert Clock().demo is None
