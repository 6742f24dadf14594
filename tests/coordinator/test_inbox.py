from ronde_agents.coordinator.serving.inbox import (
    MAX_MESSAGES_PER_S,
    MAX_WAITING_BYTES,
    MAX_WAITING_PER_TOPIC,
    Inbox,
)


def drain(inbox, now_s=0.0, spent_s=0.0):
    taken = []
    while message := inbox.take(now_s):
        inbox.charge(message[0], spent_s, now_s)
        taken.append(message)
    return taken


def filled(count, **options):
    inbox = Inbox(**options)
    for number in range(count):
        inbox.put("flood", b"%d" % number)
    return inbox


def test_one_message_waits_for_one_of_a_flood():
    """Senders take turns, and each one's messages keep their order."""
    inbox = filled(1_000)
    inbox.put("alarm", b"fire")
    assert drain(inbox)[:3] == [("flood", b"0"), ("alarm", b"fire"), ("flood", b"1")]


def test_some_topics_can_be_taken_ahead_of_the_rest():
    inbox = filled(2)
    inbox.put("incidents/alarm", b"fire")
    assert [inbox.take(0.0, "incidents/") for _ in range(2)] == [("incidents/alarm", b"fire"), None]
    assert drain(inbox) == [("flood", b"0"), ("flood", b"1")]


def test_flood_is_paced_after_its_burst():
    """Two seconds' worth passes at once, and the rest at the stated rate."""
    inbox = filled(1_000)
    assert abs(len(drain(inbox)) - 2 * MAX_MESSAGES_PER_S) <= 1
    assert 0 < inbox.wait_s(0.0) < 0.02
    inbox.forget_quiet_topics(0.0)
    assert abs(len(drain(inbox, now_s=1.0)) - MAX_MESSAGES_PER_S) <= 1


def test_costly_messages_are_paced_by_their_time():
    """A sender of slow queries gets a fifth of the coordinator."""
    assert len(drain(filled(1_000), spent_s=0.1)) == 5


def test_plans_are_not_paced():
    """A topic that is named as trusted never waits."""
    assert len(drain(filled(1_000, unpaced=["flood"]))) == 1_000


def test_full_topic_loses_its_oldest():
    """The newest status is the one worth keeping."""
    inbox = filled(MAX_WAITING_PER_TOPIC + 5)
    assert (inbox.dropped, inbox.take(0.0)) == (5, ("flood", b"5"))


def test_memory_is_taken_back_from_the_fullest_topic():
    """Large messages are bounded in bytes, and push out nobody else's."""
    inbox, large = Inbox(), bytes(1_024**2)
    inbox.put("alarm", b"fire")
    for _ in range(200):
        inbox.put("flood", large)
    taken = drain(inbox)
    assert ("alarm", b"fire") in taken
    assert sum(len(payload) for _, payload in taken) <= MAX_WAITING_BYTES
