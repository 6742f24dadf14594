"""Where the broker is, and how to log in to it."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ronde_agents.errors import InputError, on_os_error
from ronde_agents.settings import MqttSettings, Settings

LOOPBACK = "127.0.0.1"
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True, slots=True)
class Endpoint:
    """A broker's address and login. Its text form holds no secret, so it is safe in logs and errors."""

    host: str
    port: int
    tls: ssl.SSLContext | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def endpoint_of(settings: Settings) -> Endpoint:
    if settings.broker is None:
        return Endpoint(LOOPBACK, settings.mqtt_port)
    # The URL may hold a password, so no error repeats it.
    malformed = InputError("broker: expected mqtt://HOST[:PORT] or mqtts://HOST[:PORT]")
    try:
        url = urlsplit(settings.broker)
        host, port = (url.hostname or "").encode("idna").decode(), url.port
    except ValueError:
        raise malformed from None
    if url.scheme not in _DEFAULT_PORTS or not host or port == 0 or url.path.strip("/") or url.query:
        raise malformed

    login = settings.mqtt
    if url.scheme == "mqtt" and (login.ca_file or login.client_cert_file):
        raise InputError("a certificate is set, but the broker's URL has no TLS; did you mean mqtts://?")
    username = unquote(url.username) if url.username else login.username
    password = unquote(url.password) if url.password else _password(login)
    if password and not username:
        raise InputError("mqtt.username: needed with a password")
    tls = _tls_context(login) if url.scheme == "mqtts" else None
    return Endpoint(host, port or _DEFAULT_PORTS[url.scheme], tls, username, password)


def _password(login: MqttSettings) -> str | None:
    if login.password or login.password_file is None:
        return login.password
    try:
        with on_os_error(f"mqtt.password_file: cannot read {login.password_file}"):
            return Path(login.password_file).read_text(encoding="utf-8-sig").rstrip("\r\n")
    except UnicodeDecodeError:
        raise InputError(f"mqtt.password_file: {login.password_file} is not UTF-8 text") from None


def _tls_context(login: MqttSettings) -> ssl.SSLContext:
    with on_os_error(f"mqtt.ca_file: cannot use {login.ca_file}"):
        context = ssl.create_default_context(cafile=login.ca_file)
    if login.client_cert_file:
        with on_os_error(f"mqtt.client_cert_file: cannot use {login.client_cert_file} with its key"):
            # The empty passphrase makes an encrypted key fail, where OpenSSL would wait at a prompt.
            context.load_cert_chain(login.client_cert_file, login.client_key_file, password="")
    return context
