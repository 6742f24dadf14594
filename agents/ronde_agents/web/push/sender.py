"""Sends pushes, on threads of its own so that a slow service delays no page."""

import time
from base64 import urlsafe_b64encode
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from typing import Literal
from urllib.parse import urlsplit

import msgspec
import requests
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat
from py_vapid import Vapid
from pywebpush import WebPusher

from ronde_agents.process.http_deadline import session_with_deadlines
from ronde_agents.process.logs import log
from ronde_agents.settings import Settings
from ronde_agents.storage.web_store import open_web_store
from ronde_agents.web.access.links import base_url
from ronde_agents.web.access.stored_secrets import StoredSecret
from ronde_agents.web.push.calls import Call
from ronde_agents.web.push.phones import Phones, Subscription
from ronde_protocol import encode

Outcome = Literal["sent", "gone", "failed"]

_THREADS = 8
_TIMEOUT_S = 5.0
_LIFE_S = 300  # at the push service, for a phone that has no signal
_SIGNATURE_LIFE_S = 3_600
_KEY_BYTES = 32
_HEADERS = {"Urgency": "high", "Topic": "incident"}  # under one topic, a repeat replaces what still waits


class PushSender:
    def __init__(self, settings: Settings, on_outcome: Callable[[Outcome], None]) -> None:
        self.phones = Phones(settings)
        self._secret = StoredSecret(open_web_store(settings), "push/key", _KEY_BYTES)
        self._contact = settings.web.push_contact or f"https://{urlsplit(base_url(settings)).hostname}"
        self._on_outcome = on_outcome
        self._threads = ThreadPoolExecutor(_THREADS, "push")
        self._latest: dict[str, Future[None]] = {}

    def public_key(self) -> str:
        """The key that a browser subscribes with. This may read the disk."""
        point = self._key.public_key.public_bytes(Encoding.X962, PublicFormat.UncompressedPoint)
        return urlsafe_b64encode(point).decode().rstrip("=")

    def ring(self, vehicle: str, call: Call) -> None:
        """Queues a push, in place of one to that vehicle that still waits for a thread."""
        if earlier := self._latest.get(vehicle):
            earlier.cancel()
        self._latest[vehicle] = self._threads.submit(self._ring, vehicle, call)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)

    @cached_property
    def _key(self) -> Vapid:
        key = Vapid.from_raw(self._secret.issue().encode())
        key.conf["no-strict"] = True  # its check of the contact refuses a host name with no dot
        return key

    def _ring(self, vehicle: str, call: Call) -> None:
        try:
            if subscription := self.phones.find(vehicle):
                self._on_outcome(self._deliver(vehicle, subscription, call))
        except Exception as error:  # its text may hold the endpoint, which is a secret
            log.warning("a push failed", vehicle=vehicle, reason=type(error).__name__)
            self._on_outcome("failed")

    def _deliver(self, vehicle: str, subscription: Subscription, call: Call) -> Outcome:
        # It is encrypted, but a lock screen shows it to anyone: so it names no job and no place.
        title = f"{'Urgent incident' if call.priority == 1 else 'Incident'} for {vehicle}"
        body = "Leave now. Tap to answer." if call.due else "It is on your route. Tap to see it."
        status = self._post(subscription, encode({"title": title, "body": body}))
        if 200 <= status < 300:
            return "sent"
        if status not in (404, 410):
            log.warning("a push was refused", vehicle=vehicle, service=subscription.service, status=status)
            return "failed"
        if self.phones.find(vehicle) == subscription:
            self.phones.forget(vehicle)
        return "gone"

    def _post(self, subscription: Subscription, message: bytes) -> int:
        expires_s = int(time.time()) + _SIGNATURE_LIFE_S
        signature = self._key.sign({"sub": self._contact, "aud": subscription.service, "exp": expires_s})
        with session_with_deadlines() as session:
            session.max_redirects = 0  # one could lead anywhere
            pusher = WebPusher(msgspec.to_builtins(subscription), session)
            response = pusher.send(message, _HEADERS | signature, ttl=_LIFE_S, timeout=_TIMEOUT_S)
        assert isinstance(response, requests.Response)
        return response.status_code
