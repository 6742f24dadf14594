"""JSON over HTTP from a server that the user has named."""

from collections.abc import Mapping
from contextlib import suppress
from importlib.metadata import version
from typing import TypeVar
from urllib.parse import urlsplit

import msgspec
import requests
from requests.exceptions import SSLError

from ronde_agents.errors import InputError, ServiceError
from ronde_agents.process.http_deadline import session_with_deadlines

T = TypeVar("T")

_CONNECT_TIMEOUT_S = 3.0
_MAX_REPLY_BYTES = 16 * 1_024**2


class StatusError(ServiceError):
    """The server answered with an HTTP error, which its body may explain."""

    def __init__(self, server: str, status: int, body: bytes) -> None:
        super().__init__(f"{server} answered with HTTP status {status}")
        self.status, self.body = status, body


class JsonService:
    """A client for one server. Errors name only its host, since the URL may hold a password or a key."""

    def __init__(self, name: str, url: str, timeout_s: float) -> None:
        try:
            self._url = parts = urlsplit(url)
            is_web_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_web_address = False
        if not is_web_address:
            raise InputError(f"the address of {name} must look like http://host:port or https://host/path")
        self.name = f"{name} at {self._url.netloc.rpartition('@')[2]}"
        self._timeout_s = timeout_s
        self._session = session_with_deadlines()
        self._session.headers["User-Agent"] = f"Ronde/{version('ronde')}"

    def get(self, path: str, query: Mapping[str, str], kind: type[T]) -> T:
        """The decoded reply. That includes a 400, in whose body OSRM explains itself."""
        url = self._url._replace(path=f"{self._url.path.rstrip('/')}/{path}").geturl()
        try:
            with self._response(url, query) as response:
                body = self._read(response)
        except requests.RequestException as error:
            cause = "failed the TLS check" if isinstance(error, SSLError) else "does not answer"
            raise ServiceError(f"{self.name} {cause}") from None
        if response.status_code not in (200, 400):
            raise StatusError(self.name, response.status_code, bytes(body))
        try:
            return msgspec.json.decode(body, type=kind)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            raise ServiceError(f"{self.name} gave an unexpected answer: {error}") from None

    def _response(self, url: str, query: Mapping[str, str]) -> requests.Response:
        timeouts_s = (_CONNECT_TIMEOUT_S, self._timeout_s)
        with suppress(requests.ConnectionError):  # the server may just have closed a kept-alive connection
            return self._session.get(url, params=query, timeout=timeouts_s, stream=True)
        return self._session.get(url, params=query, timeout=timeouts_s, stream=True)

    def _read(self, response: requests.Response) -> bytearray:
        body = bytearray()
        for chunk in response.iter_content(65_536):
            body += chunk
            if len(body) > _MAX_REPLY_BYTES:
                raise ServiceError(f"{self.name} answered with more than {_MAX_REPLY_BYTES:,} bytes")
        return body

    def close(self) -> None:
        self._session.close()
