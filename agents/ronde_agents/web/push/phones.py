"""The phone that is rung for each vehicle."""

import re
from base64 import urlsafe_b64decode
from typing import Annotated

from cryptography.hazmat.primitives.asymmetric.ec import SECP256R1, EllipticCurvePublicKey
from msgspec import Meta, Struct

from ronde_agents.errors import InputError
from ronde_agents.phrases import refused
from ronde_agents.settings import Settings
from ronde_agents.storage.web_store import open_web_store
from ronde_agents.web.access.stored_secrets import StoredSecret
from ronde_protocol import ProtocolError, decode, encode

# Those of Chrome, Firefox, Safari and Edge.
_KNOWN_SERVICE = re.compile(
    r"https://(fcm\.googleapis\.com|[a-z0-9-]+\.(push\.services\.mozilla|push\.apple|notify\.windows)\.com)"
)
# Much stricter than a URL, so that no two parsers can disagree about the host.
_ORIGIN = r"https?://[a-z0-9.-]+(?::[0-9]+)?"
_ENDPOINT = re.compile(rf"({_ORIGIN})/[A-Za-z0-9_.~:/?&=%+-]*")


class Keys(Struct, frozen=True):
    p256dh: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]{87}=?$")]
    auth: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_-]{22}(==)?$")]


class Subscription(Struct, frozen=True):
    """A push subscription, as a browser gives it."""

    endpoint: Annotated[str, Meta(max_length=2_048)]
    keys: Keys

    @property
    def service(self) -> str:
        match = _ENDPOINT.fullmatch(self.endpoint)
        return match[1] if match else ""


class _Entry(Struct):
    subscription: Subscription
    link: str  # the fingerprint of the driver's token, with which the subscription ends


class Phones:
    """The push subscription of each vehicle: that of the phone that last spoke for it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._store = open_web_store(settings)
        self._own_services = {
            origin.strip().lower().rstrip("/") for origin in settings.web.push_services.split(",")
        } - {""}
        if not all(re.fullmatch(_ORIGIN, origin) for origin in self._own_services):
            raise InputError("web.push_services must look like https://host or https://host:port")

    def keep(self, vehicle: str, subscription: Subscription) -> None:
        if not self._may_call(subscription):
            raise refused("invalid", "refusal.unknown_push_service")
        try:
            point = urlsafe_b64decode(subscription.keys.p256dh + "=")
            EllipticCurvePublicKey.from_encoded_point(SECP256R1(), point)
        except ValueError:
            raise refused("invalid", "refusal.bad_push_key") from None
        entry = _Entry(subscription, StoredSecret.of_driver(self._settings, vehicle).fingerprint())
        self._store.write(self._name(vehicle), encode(entry))

    def find(self, vehicle: str) -> Subscription | None:
        try:
            entry = decode(self._store.read(self._name(vehicle)), _Entry)
        except ProtocolError:  # the page sends it again whenever it connects
            return None
        if entry.link != StoredSecret.of_driver(self._settings, vehicle).fingerprint():
            self.forget(vehicle)
            return None
        return entry.subscription if self._may_call(entry.subscription) else None

    def forget(self, vehicle: str) -> None:
        self._store.remove(self._name(vehicle))

    def _may_call(self, subscription: Subscription) -> bool:
        service = subscription.service
        return service in self._own_services or _KNOWN_SERVICE.fullmatch(service) is not None

    def _name(self, vehicle: str) -> str:
        return f"push/{StoredSecret.of_driver(self._settings, vehicle).name.removeprefix('tokens/')}.json"
