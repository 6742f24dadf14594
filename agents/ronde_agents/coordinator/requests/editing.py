"""Commands that change or remove one site or one contract."""

from typing import Any, TypeVar

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import contracts
from ronde_agents.coordinator.requests import intake, loading
from ronde_agents.coordinator.state import Fleet, effects
from ronde_agents.coordinator.state.steps import Steps
from ronde_agents.coordinator.state.versions import WHOLE
from ronde_agents.phrases import refused
from ronde_agents.standing.patches import patched
from ronde_protocol import Contract, Load, Reply, Site, StatedFields
from ronde_protocol.values import Patch

Edited = TypeVar("Edited", Site, Contract)


def edit_site(fleet: Fleet, order: protocol.EditSite) -> Steps[loading.Checked]:
    return _as_load(fleet, order, sites=(_edited(_site(fleet, order.site), order.changes),))


def edit_contract(fleet: Fleet, order: protocol.EditContract) -> Steps[loading.Checked]:
    return _as_load(fleet, order, contracts=(_edited(_contract(fleet, order.contract), order.changes),))


def remove_site(fleet: Fleet, order: protocol.RemoveSite) -> Reply:
    standing, site_id = fleet.standing, order.site
    _site(fleet, site_id)
    if held := standing.contracts.at_site(site_id):
        raise refused("unsuitable", "refusal.site_has_contract", site=site_id, contract=held[0])
    fleet.versions.check("site", site_id, WHOLE, order.version)
    if not order.dry_run:
        del standing.sites[site_id]
        standing.own_site_fields.pop(site_id, None)
        fleet.versions.note("site", site_id, WHOLE)
    return effects.reply(fleet, order.id, ())


def remove_contract(fleet: Fleet, order: protocol.RemoveContract) -> Reply:
    _contract(fleet, order.contract)
    fleet.versions.check("contract", order.contract, WHOLE, order.version)
    found = contracts.preview(fleet, {}, {order.contract: None})
    if not order.dry_run:
        contracts.put(fleet, {}, {order.contract: None})
        fleet.versions.note("contract", order.contract, WHOLE)
    return effects.reply(fleet, order.id, found)


def _as_load(
    fleet: Fleet, order: protocol.EditSite | protocol.EditContract, **things: Any
) -> Steps[loading.Checked]:
    """An edit is a load of the edited thing, so both have the same checks and the same effects."""
    load = Load(id=order.id, dry_run=order.dry_run, version=order.version, fields=StatedFields(), **things)
    return loading.check(fleet, load)


def _edited(thing: Edited, changes: Patch) -> Edited:
    edited = patched(thing, changes)
    if edited.id != thing.id:
        raise refused("invalid", "refusal.id_stays", id=thing.id)
    return edited


def _site(fleet: Fleet, site_id: str) -> Site:
    if site_id not in fleet.standing.sites:
        raise refused("unknown_site", intake.no_such_site(site_id, fleet.standing.sites))
    return fleet.standing.sites[site_id]


def _contract(fleet: Fleet, contract_id: str) -> Contract:
    if contract_id not in fleet.standing.contracts:
        raise refused("unknown_contract", "refusal.unknown_contract", contract=contract_id)
    return fleet.standing.contracts[contract_id].contract
