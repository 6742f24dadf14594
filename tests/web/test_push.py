"""Web Push: whom it rings, where it may send, and the whole way to a phone's notification."""

import json
import queue
import re
from base64 import urlsafe_b64decode

import msgspec
import pytest
from playwright.sync_api import expect
from py_vapid import Vapid

from ronde_agents.errors import InputError
from ronde_agents.settings import Settings, WebSettings
from ronde_agents.web.access.stored_secrets import StoredSecret
from ronde_agents.web.push.calls import Call, Calls
from ronde_agents.web.push.phones import Phones, Subscription
from ronde_agents.web.push.sender import PushSender
from ronde_protocol import ProtocolError
from tests.support import days
from tests.support.desk import Desk, incident, vehicle
from tests.support.waiting import wait_until
from tests.web.browser import PHONE, press
from tests.web.push_service import PushService

FIRE = Call("fire", 1, due=True)


@pytest.fixture
def service(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with PushService() as running:
        yield running


@pytest.fixture
def settings(tmp_path, service):
    settings = Settings(data=str(tmp_path), web=WebSettings(push_services=service.origin))
    StoredSecret.of_driver(settings, "V1").issue()
    return settings


@pytest.fixture
def outcomes():
    return queue.Queue()


@pytest.fixture
def sender(settings, service, outcomes):
    """V1 has subscribed."""
    sender = PushSender(settings, outcomes.put)
    sender.phones.keep("V1", subscription(service))
    yield sender
    sender.close()


def subscription(service, **changes):
    return msgspec.convert(service.subscription("V1") | changes, Subscription)


def test_a_phone_rings_every_half_minute_until_its_driver_sets_off():
    """Ten times at most for one call."""
    desk = Desk(vehicle("V1"), vehicle("V2", 9), optimiser=True)
    phones = [desk.phone("V1"), desk.phone("V2")]
    calls = Calls(desk.mirror)

    def rung_at(now_s):
        calls.watch(desk.mirror.vehicles)
        return calls.take_due(now_s)

    assert rung_at(0) == {}
    desk.add(incident("fire", 1, priority=1))
    assert [rung_at(now_s) for now_s in (1, 30, 31)] == [{"V1": FIRE}, {}, {"V1": FIRE}]
    assert sum(len(rung_at(now_s)) for now_s in range(61, 1_000, 30)) == 8

    desk.add(incident("flood", 9.5, priority=1))
    assert rung_at(1_000) == {"V2": Call("flood", 1, due=True)}
    phones[1].set_off("flood")
    assert rung_at(1_030) == {}


@pytest.mark.parametrize(
    ("endpoint", "known"),
    [
        ("https://fcm.googleapis.com/fcm/send/a:B-c_d", True),
        ("https://updates.push.services.mozilla.com/wpush/v2/abc", True),
        ("https://web.push.apple.com/abc", True),
        ("https://wns2-par02p.notify.windows.com/w/?token=a%2Bb%3d", True),
        ("http://fcm.googleapis.com/abc", False),
        ("https://fcm.googleapis.com:8443/abc", False),
        ("https://fcm.googleapis.com.example/abc", False),
        ("https://fcm.googleapis.com@push.example/abc", False),
        ("https://push.example/.push.apple.com/abc", False),
        ("", False),
    ],
)
def test_only_an_endpoint_at_a_known_service_is_kept(settings, service, endpoint, known):
    """Nothing is sent here: there is no sender."""
    phones, offered = Phones(settings), subscription(service, endpoint=endpoint)
    if known:
        phones.keep("V1", offered)
    else:
        with pytest.raises(ProtocolError, match=r"web\.push_services"):
            phones.keep("V1", offered)
    assert phones.find("V1") == (offered if known else None)


def test_bad_keys_and_settings_are_named(settings, service):
    keys = service.subscription("V1")["keys"] | {"p256dh": "B" * 87}
    with pytest.raises(ProtocolError, match="p256dh"):
        Phones(settings).keep("V1", subscription(service, keys=keys))
    with pytest.raises(InputError, match=r"web\.push_services"):
        Phones(Settings(web=WebSettings(push_services="push.example")))


def test_the_key_and_the_subscription_are_private_and_outlive_the_agent(settings, sender, service):
    """A subscription lasts only as long as its service is allowed, and its driver's link holds."""
    key = sender.public_key()
    assert {file.stat().st_mode & 0o777 for file in settings.fleet_folder.glob("push/*")} == {0o600}
    restarted = PushSender(settings, print)
    assert (restarted.public_key(), restarted.phones.find("V1")) == (key, subscription(service))
    assert Phones(Settings(data=settings.data)).find("V1") is None

    StoredSecret.of_driver(settings, "V1").revoke()
    StoredSecret.of_driver(settings, "V1").issue()
    assert restarted.phones.find("V1") is None
    assert [file.name for file in settings.fleet_folder.glob("push/*")] == ["key"]


@pytest.mark.parametrize(
    ("status", "outcome"),
    [(201, "sent"), (404, "gone"), (410, "gone"), (503, "failed"), (302, "failed"), (307, "failed")],
)
def test_a_dead_subscription_is_dropped_and_no_redirect_is_followed(
    sender, service, outcomes, status, outcome
):
    service.status = status
    sender.ring("V1", FIRE)
    assert outcomes.get(timeout=30) == outcome
    assert [push.path for push in service.pushes] == ["/V1"]
    assert (sender.phones.find("V1") is None) == (outcome == "gone")


def test_a_service_that_hangs_holds_up_neither_the_caller_nor_the_next_push(sender, service, outcomes):
    service.open.clear()
    for count in (1, 2):
        sender.ring("V1", FIRE)
        wait_until(lambda count=count: len(service.pushes) == count, what="the push")
    assert outcomes.empty()


def test_an_incident_wakes_a_phone_whose_page_is_closed(room, browser):
    """The push is signed, tells its service nothing, and becomes a notification that answering clears."""
    service = room.push_service
    room.staff("PUa")
    subscribing = f"""PushManager.prototype.subscribe = async (options) => {{
        window.serverKey = options.applicationServerKey;
        return {json.dumps(service.subscription("PUa"))};
    }};"""
    phone = browser.open("about:blank", PHONE, subscribing, permissions=["notifications"])
    with phone.expect_response(lambda response: response.request.method == "PUT") as subscribed:
        phone.goto(room.driver_link("PUa"))
    assert subscribed.value.ok
    key = phone.evaluate("serverKey")
    phone.goto("about:blank")

    room.client.send(days.incident("PU-fire", priority=1, name="Jansen Bakery", address="Kade 7"))
    push = wait_until(lambda: service.sent_to("PUa"), what="a push")[0]
    message, signature = service.decrypt(push), push.headers["Authorization"]
    assert message["title"] == "Urgent incident for PUa"
    assert not any(word in f"{message} {push.headers}" for word in ("Jansen", "Kade", "PU-fire"))
    assert b"incident" not in push.body
    assert (push.headers["Urgency"], push.headers["TTL"]) == ("high", "300")
    assert Vapid.verify(signature) and signature.endswith(f"k={key}")
    assert json.loads(urlsafe_b64decode(signature.split(".")[1] + "=="))["aud"] == service.origin

    phone.goto(room.driver_link("PUa"))
    expect(phone).to_have_title(re.compile("Incident"))
    phone.evaluate("navigator.serviceWorker.ready.then(() => null)")
    deliver(phone, room.url, message)
    titles = (
        "async () => (await (await navigator.serviceWorker.ready).getNotifications()).map((n) => n.title)"
    )
    wait_until(lambda: phone.evaluate(titles) == [message["title"]], what="the notification")
    press(phone, "On my way")
    wait_until(lambda: phone.evaluate(titles) == [], what="the notification to go")


def test_a_phone_that_takes_over_ends_the_pushes_to_the_last_one(room, browser):
    """Also if it gets none itself, which it tells its driver."""
    room.staff("PVa")
    first = room.push_service.subscription("PVa")
    assert room.http("PUT", "/driver/PVa/push", {}, json=first).status_code == 401
    assert room.http("PUT", "/driver/PVa/push", room.bearer("PVa"), json=first).ok
    phones = Phones(Settings(data=room.settings.data, fleet=room.settings.fleet, web=room.web_settings))
    assert phones.find("PVa")

    in_a_safari_tab = "delete window.PushManager; navigator.standalone = false;"
    second = browser.open(room.driver_link("PVa"), PHONE, in_a_safari_tab)
    second.get_by_text("Nothing to do right now").click()
    expect(second.get_by_role("main")).to_contain_text("A locked phone will not ring. Tap Share")
    assert phones.find("PVa") is None


def deliver(page, origin, message):
    """Hand a decrypted push to the service worker, as the browser would."""
    found, tools = [], page.context.new_cdp_session(page)
    tools.on("ServiceWorker.workerRegistrationUpdated", lambda event: found.extend(event["registrations"]))
    tools.send("ServiceWorker.enable")
    wait_until(lambda: page.evaluate("0") or found, what="the service worker")
    delivery = {"origin": origin, "registrationId": found[0]["registrationId"], "data": json.dumps(message)}
    tools.send("ServiceWorker.deliverPushMessage", delivery)
