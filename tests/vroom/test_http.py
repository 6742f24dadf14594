"""The web agent serves the solver as vroom-express does."""

import requests

from tests.support.agents import http_status
from tests.support.waiting import wait_until
from tests.vroom.check import check
from tests.vroom.drawn import drawn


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
