"""A running fleet, with the short cuts that tests of its pages need."""

import secrets
from contextlib import contextmanager
from datetime import timedelta

import requests
from msgspec.structs import replace
from websockets.sync.client import connect

from ronde_agents.settings import WebSettings
from ronde_agents.web import console_link, driver_link
from ronde_protocol import CancelJob, DismissAlert, GetContracts, GetHistory, RemoveContract, RetireVehicle
from tests.support import days
from tests.support.agents import READY_TIMEOUT_S, Fleet, http_status
from tests.support.waiting import free_port, wait_until
from tests.web.push_service import PushService

ZONE = "Europe/Amsterdam"  # the fleet's, and the browser's
_ANSWER_S = 6


class ControlRoom:
    def __init__(self, fleet, web, client, push_service):
        self.fleet, self.web, self.client, self.settings = fleet, web, client, fleet.settings
        self.push_service, self.web_settings = push_service, WebSettings(push_services=push_service.origin)
        self.url = f"http://127.0.0.1:{self.settings.http_port}"

    @classmethod
    @contextmanager
    def opened(cls, folder, broker_url):
        with Fleet(folder, broker_url, f"web-{secrets.token_hex(4)}") as fleet, PushService() as pushes:
            # The web agent has no tiles to give, which is how the map must also work.
            tiles = f"http://127.0.0.1:{fleet.settings.http_port}/tiles/{{z}}/{{x}}/{{y}}.png"
            settings = {"RONDE_DISPATCH_ANSWER_S": str(_ANSWER_S), "RONDE_CALENDAR_TIMEZONE": ZONE}
            fleet.start("coordinator", environment=settings)
            # Else it learns from earlier tests' incidents, and sends later tests' drivers to a post.
            fleet.start("optimiser", environment={"RONDE_COVER_POSTS": "false"})
            local = {"RONDE_WEB_TILE_URL": tiles, "RONDE_WEB_PUSH_SERVICES": pushes.origin}
            web = fleet.start("web", environment=local | {"no_proxy": "127.0.0.1"})
            wait_until(fleet.ready, READY_TIMEOUT_S)
            with fleet.client() as client:
                yield cls(fleet, web, client, pushes)

    @property
    def console_link(self):
        return console_link(self.settings)

    def driver_link(self, vehicle, **options):
        return driver_link(self.settings, vehicle, **options)

    def bearer(self, vehicle=None):
        link = self.driver_link(vehicle) if vehicle else self.console_link
        return {"Authorization": f"Bearer {link.rpartition('=')[2]}"}

    def http(self, method, path, headers=None, **options):
        """With the operator's token, unless other headers are given."""
        with requests.Session() as session:
            session.trust_env = False
            headers = self.bearer() if headers is None else headers
            return session.request(method, self.url + path, headers=headers, timeout=30, **options)

    def socket(self, path, headers):
        return connect(self.url.replace("http", "ws") + path, additional_headers=headers, proxy=None)

    def order(self, kind, **fields):
        reply = self.client.send(kind(id=secrets.token_hex(8), **fields))
        assert reply.ok, reply.error
        return reply

    def staff(self, vehicle, *job_ids, **job_fields):
        """Add a vehicle with these jobs on its route, in this order. The first is due now."""
        jobs = [
            replace(days.job(job_id, days.place(index + 1), index * 3 * days.HOUR_S), **job_fields)
            for index, job_id in enumerate(job_ids)
        ]
        jobs[:1] = [replace(first, latest=first.earliest + timedelta(minutes=8)) for first in jobs[:1]]
        assert self.client.send(days.day([days.vehicle(vehicle)], jobs)).ok
        self.wait_for(lambda state: vehicle in state.vehicles and self.stops(state, vehicle) == list(job_ids))

    @staticmethod
    def stops(state, vehicle):
        return [stop.job for stop in state.vehicles[vehicle].route.stops]

    def wait_for(self, condition):
        return self.client.wait_for(condition, 30)

    def ended(self, job):
        """How a job ended, once it has."""
        return wait_until(lambda: self.order(GetHistory, job=job).history, what=f"the end of {job}")[0]

    def clear(self):
        if not self.web.running:
            self.restart_web()
        for contract in self.order(GetContracts).contracts:
            self.order(RemoveContract, contract=contract.id)
        state = self.client.state()
        for job in list(state.jobs):
            self.client.send(CancelJob(id=secrets.token_hex(8), job=job))
        left = [f"goods_left/{view.on_board}/{key}" for key, view in state.jobs.items() if view.on_board]
        for alert in [*left, *(key for key, alert in state.alerts.items() if alert.dismissible)]:
            self.client.send(DismissAlert(id=secrets.token_hex(8), alert=alert))
        for vehicle in list(state.vehicles):
            self.client.send(RetireVehicle(id=secrets.token_hex(8), vehicle=vehicle))

    @contextmanager
    def second_web(self, environment):
        """Another web agent for this fleet. Gives the link to its console."""
        port = free_port()
        own = {"RONDE_HTTP_PORT": str(port), "RONDE_WEB_TILE_URL": "none", "RONDE_WEB_PUSH": "false"}
        web = self.fleet.start("web", environment=environment | own)
        try:
            wait_until(lambda: http_status(port, "/readyz") == 200, READY_TIMEOUT_S, "the second web agent")
            yield self.console_link.replace(self.url, f"http://127.0.0.1:{port}")
        finally:
            web.stop()

    def restart_web(self):
        self.web.start()
        wait_until(self.fleet.ready)
