"""Fetches a set's files, and keeps each whole one, so that a second run goes on where the first stopped."""

from pathlib import Path
from urllib.parse import quote

import requests

from benchmarks.data.folders import DataError, write_files
from benchmarks.data.sources import Source

_PATIENCE_S = 30


def install(source: Source, server: str, data: Path) -> None:
    """The set reaches its folder only once all of it is here, or a benchmark would run on a part."""
    kept = {name: data / "downloads" / path for name, path in source.paths.items()}
    with requests.Session() as session:
        for name, file in kept.items():
            if not file.exists():
                url = f"{server.rstrip('/')}/{quote(source.paths[name])}"
                write_files(file.parent, {file.name: _fetch(session, url)})
    try:
        files = source.convert({name: file.read_bytes() for name, file in kept.items()})
    except DataError:
        kept["BKS.json"].unlink()  # the one file that is converted: the next run fetches it anew
        raise
    write_files(data / source.folder, files)


def _fetch(session: requests.Session, url: str) -> bytes:
    try:
        response = session.get(url, timeout=_PATIENCE_S)
    except requests.exceptions.ChunkedEncodingError:
        raise DataError(f"{url} was cut off") from None
    except requests.Timeout:
        raise DataError(f"{url} gave no answer in {_PATIENCE_S} s") from None
    except requests.RequestException as error:
        raise DataError(f"{url} cannot be fetched: {_root_cause(error)}") from None
    if response.status_code != 200:
        raise DataError(f"{url} answered {response.status_code} {response.reason}")
    if not {"content-length", "transfer-encoding"} & {name.lower() for name in response.headers}:
        raise DataError(f"{url} came with no length, so it may have been cut off")
    if response.content.lstrip()[:1] in (b"", b"<"):
        raise DataError(f"{url} is empty or a web page, and not the file")
    return response.content


def _root_cause(error: BaseException) -> BaseException:
    cause = error.__cause__ or error.__context__
    return _root_cause(cause) if cause else error
