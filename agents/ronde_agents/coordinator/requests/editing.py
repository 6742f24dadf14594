"""Commands that change or remove one site or one contract."""

import ronde_protocol as protocol
from ronde_agents.coordinator.calendar import contracts
from ronde_agents.coordinator.requests import intake
from ronde_agents.coordinator.state import Fleet, effects
from ronde_agents.coordinator.state.versions import WHOLE
from ronde_agents.phrases import refused
from ronde_protocol import Reply


def remove_site(fleet: Fleet, order: protocol.RemoveSite) -> Reply:
    standing, site_id = fleet.standing, order.site
    if site_id not in standing.sites:
        raise refused("unknown_site", intake.no_such_site(site_id, standing.sites))
    if held := standing.contracts.at_site(site_id):
        raise refused("unsuitable", "refusal.site_has_contract", site=site_id, contract=held[0])
    fleet.versions.check("site", site_id, WHOLE, order.version)
    if not order.dry_run:
        del standing.sites[site_id]
        fleet.versions.note("site", site_id, WHOLE)
    return effects.reply(fleet, order.id, ())


def remove_contract(fleet: Fleet, order: protocol.RemoveContract) -> Reply:
    if order.contract not in fleet.standing.contracts:
        raise refused("unknown_contract", "refusal.unknown_contract", contract=order.contract)
    fleet.versions.check("contract", order.contract, WHOLE, order.version)
    found = contracts.preview(fleet, {}, {order.contract: None})
    if not order.dry_run:
        contracts.put(fleet, {}, {order.contract: None})
        fleet.versions.note("contract", order.contract, WHOLE)
    return effects.reply(fleet, order.id, found)
