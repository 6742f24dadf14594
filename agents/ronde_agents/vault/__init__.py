"""What a fleet's web agents share: the secrets of links, push subscriptions and chosen columns."""

from functools import cache

from ronde_agents.settings import Settings
from ronde_agents.vault.folder import FolderVault, Vault

__all__ = ["FolderVault", "Vault", "vault_of"]


def vault_of(settings: Settings) -> Vault:
    """In the database if the fleet has one, and else in its folder."""
    return (
        _in_database(settings.store, settings.fleet) if settings.store else FolderVault(settings.fleet_folder)
    )


@cache
def _in_database(store: str, fleet: str) -> Vault:
    from ronde_agents.vault.database import DatabaseVault

    return DatabaseVault(Settings(store=store, fleet=fleet))
