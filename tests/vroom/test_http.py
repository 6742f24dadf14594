"""The web agent serves the solver as vroom-express does."""

import asyncio
import json

import pytest
import requests

from ronde_agents.settings import TravelSettings
from ronde_agents.vroom.workers import SolverPool
from tests.support.agents import http_status
from tests.support.waiting import wait_until
from tests.vroom.check import check
from tests.vroom.drawn import drawn
from tests.web.browser import run_apart


def test_only_the_vroom_token_opens_it_and_each_code_has_its_status(fleet):
    fleet.start("web")
    wait_until(lambda: http_status(fleet.settings.http_port, "/healthz") == 200, 60)
    url, _, token = fleet.run("link", "--vroom").stdout.strip().rpartition("/")
    operator, request = fleet.run("link").stdout.strip().partition("token=")[2], drawn(3)

    def post(query, **body):
        response = requests.post(url + query, timeout=120, **body)
        return response.status_code, response.json()["code"]

    response = requests.post(
        f"{url}/", json=request, headers={"Authorization": f"Bearer {token}"}, timeout=120
    )
    check(request, response.json())
    assert post(f"/{token}/", data=b"{") == post(f"/{token}", data=b"{") == (400, 2)
    assert post(f"?token={token}", json=request | {"options": {"c": True}}) == (400, 2)
    assert post(f"?token={token}", json=request | {"jobs": [{"id": 1}] * 5_001}) == (413, 4)
    assert post(f"?token={operator}", json=request) == post("", json=request) == (401, 2)
    assert http_status(fleet.settings.http_port, f"/vroom/{token}/health") == 200
    assert http_status(fleet.settings.http_port, "/vroom/health") == 200
    assert post("/health/", json=request) == post("/wrong", json=request) == (401, 2)
    assert http_status(fleet.settings.http_port, f"/?token={token}") == 401
    fleet.run("link", "--vroom", "--revoke")
    assert post(f"?token={token}", json=request) == (401, 2)


def test_a_process_is_kept_until_it_dies_is_cancelled_or_is_not_needed(monkeypatch):
    started, start = [], asyncio.create_subprocess_exec

    async def noting(*command, **options):
        started.append(await start(*command, **options))
        return started[-1]

    async def refused(solvers, content):
        code, response = await solvers.answer(content)
        return code == json.loads(response)["code"] == 2

    async def play():
        solvers = SolverPool(TravelSettings(), kept_s=0.05)
        assert await refused(solvers, b"") and await refused(solvers, b"[\n" * 100_000)
        assert len(started) == 1
        started[0].kill()
        await started[0].wait()
        assert await refused(solvers, b"{")
        with pytest.raises(TimeoutError):
            async with asyncio.timeout(0):
                await solvers.answer(json.dumps(drawn(3)).encode())
        assert await refused(solvers, b"{")
        return await asyncio.wait_for(asyncio.gather(*(process.wait() for process in started)), 30)

    monkeypatch.setattr(asyncio, "create_subprocess_exec", noting)
    assert run_apart(play()) == [-9, -9, -9]
