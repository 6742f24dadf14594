"""What a fleet's web agents share: the secrets of links, push subscriptions and chosen columns."""

from functools import cache

from ronde_agents.settings import Settings
from ronde_agents.storage.key_values import FolderKeyValues, KeyValueStore

__all__ = ["FolderKeyValues", "KeyValueStore", "open_web_store"]


def open_web_store(settings: Settings) -> KeyValueStore:
    """In the database if the fleet has one, and else in its folder."""
    return (
        _in_database(settings.store, settings.fleet)
        if settings.store
        else FolderKeyValues(settings.fleet_folder)
    )


@cache
def _in_database(store: str, fleet: str) -> KeyValueStore:
    from ronde_agents.storage.postgres_key_values import PostgresKeyValues

    return PostgresKeyValues(Settings(store=store, fleet=fleet))
