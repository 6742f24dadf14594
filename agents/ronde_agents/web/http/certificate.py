"""Takes up a renewed certificate at the next connection, so that no console has to be cut off for it."""

import ssl
from pathlib import Path

from ronde_agents.process.logs import log


class CertificateReloader:
    """Reloads a TLS context when its files change. While they are unusable, the last pair serves."""

    def __init__(self, context: ssl.SSLContext, certificate_file: str, key_file: str | None) -> None:
        self._files = certificate_file, key_file or certificate_file
        self._context, self._seen = context, self._stamps()
        context.sni_callback = self._choose  # also called for a client that names no host

    def _choose(self, connection: ssl.SSLSocket | ssl.SSLObject, *_: object) -> None:
        if (stamps := self._stamps()) != self._seen:
            self._seen = stamps
            self._load()
        connection.context = self._context

    def _load(self) -> None:
        renewed = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            renewed.load_cert_chain(*self._files, password="")  # or an encrypted key would prompt for one
        except OSError as error:
            log.warning("keeping the old certificate", file=self._files[0], reason=error.strerror)
        else:
            self._context = renewed
            log.info("serving a renewed certificate", file=self._files[0])

    def _stamps(self) -> list[tuple[int, int, int]]:
        """What shows that the files have changed, also in their owner or mode."""
        try:
            states = [Path(file).stat() for file in self._files]
        except OSError:
            return []
        return [(state.st_ino, state.st_size, state.st_ctime_ns) for state in states]
