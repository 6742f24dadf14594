"""The headers that tell a browser what Ronde's pages may load and do."""

import re

from ronde_agents.errors import InputError
from ronde_agents.settings import WebSettings

_TILE_URL = re.compile(r"(https?://)(\{s\}\.)?([A-Za-z0-9.-]+(?::\d+)?)/.*\{z\}.*")


def policy_headers(web: WebSettings) -> dict[str, str]:
    images = " ".join(["'self'", "data:", *_tile_origins(web.tile_url)])
    return {
        "Content-Security-Policy": (
            f"default-src 'self'; img-src {images}; object-src 'none'; "
            "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
        ),
        "Referrer-Policy": "strict-origin",  # tile servers demand a Referer, but get no path
        "X-Content-Type-Options": "nosniff",
        "Cache-Control": "private, no-cache",
    }


def _tile_origins(tile_url: str) -> list[str]:
    if tile_url == "none":
        return []
    if not (match := _TILE_URL.fullmatch(tile_url)):
        raise InputError("web.tile_url must look like https://host/{z}/{x}/{y}.png, or be `none`")
    scheme, subdomains, host = match.groups()
    return [f"{scheme}{'*.' if subdomains else ''}{host}"]
