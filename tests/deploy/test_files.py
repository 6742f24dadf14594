"""The deployment files pass their validators, and name only what Ronde has."""

import os
import re
import shutil
import ssl
import subprocess
import sys
from pathlib import Path

import pytest

from ronde_agents.errors import InputError
from ronde_agents.settings import load_settings, setting_types, variable_name
from tests.support.waiting import require_tool

ROOT = Path(__file__).parents[2]
DEPLOY, BIN = ROOT / "deploy", Path(sys.executable).parent


def passes(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def prepared(folder, *more):
    """A copy of deploy/, after `prepare`."""
    require_tool("openssl")
    if not folder.exists():
        shutil.copytree(DEPLOY, folder, ignore=shutil.ignore_patterns("secrets", "osrm", ".env"))
    environment = os.environ | {"RONDE": str(BIN / "ronde")}
    subprocess.run([folder / "prepare", "localhost", "north", *more], env=environment, check=True)
    return folder


def test_compose_files_fit_the_specification():
    """Checked against the Compose schema."""
    passes(BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", *DEPLOY.glob("compose*.yaml"))


def test_prepare_makes_all_that_compose_mounts_and_keeps_what_is_there(tmp_path):
    deploy = prepared(tmp_path / "deploy")
    text = "".join(file.read_text() for file in deploy.glob("compose*.yaml")).replace("${FLEET}", "north")
    mounted = re.findall(r"\./(secrets/[\w./]+)", text)
    assert mounted and [name for name in mounted if not (deploy / name).stat().st_mode & 0o004] == []

    with (deploy / ".env").open("a") as variables:
        variables.write("OSRM_URL=http://osrm:5000\nCOMPOSE_PROFILES=osrm\n")
    files = [deploy / ".env", *(file for file in deploy.glob("secrets/**/*") if file.is_file())]
    before = [file.read_bytes() for file in files]
    prepared(deploy)
    assert [file.read_bytes() for file in files] == before


def test_the_deployments_ask_for_the_time_zone(tmp_path):
    """`prepare` keeps the one that it was given, and the manifests' own is no zone."""
    deploy = prepared(prepared(tmp_path / "deploy", "Europe/Amsterdam"))
    assert "TIMEZONE=Europe/Amsterdam" in (deploy / ".env").read_text().splitlines()
    assert "RONDE_CALENDAR_TIMEZONE: ${TIMEZONE?" in (deploy / "compose.yaml").read_text()
    variables = dict(re.findall(r"(RONDE_CAL\w+): (.*)", (DEPLOY / "kubernetes/settings.yaml").read_text()))
    with pytest.raises(InputError, match="is not a time zone"):
        load_settings(None, variables)


def test_the_consoles_certificate_can_be_renewed_and_replaced(tmp_path):
    """Also by one whose key only its owner can read. A wrong key changes nothing, nor does `prepare`."""
    deploy, chain, key = prepared(tmp_path / "deploy"), tmp_path / "chain.pem", tmp_path / "key.pem"
    served, private = deploy / "secrets/web/certificate.pem", deploy / "secrets/tls/broker.crt"
    private.unlink()
    prepared(deploy)
    assert served.read_text().startswith(private.read_text())

    making = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=public"
    passes(*making.split(), "-out", chain, "-keyout", key)
    key.chmod(0o600)
    passes(deploy / "certificate", chain, key)
    refused = subprocess.run([deploy / "certificate", private, key], capture_output=True, text=True)
    assert refused.returncode == 2 and "is not the key of" in refused.stderr
    prepared(deploy)
    assert served.read_text().startswith(chain.read_text()) and served.stat().st_mode & 0o004
    ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(served)


def test_manifests_fit_the_kubernetes_schemas():
    """Strictly, so that a misspelt field fails."""
    output = passes(BIN / "kubernetes-validate", "--strict", *DEPLOY.glob("kubernetes/**/*.yaml"))
    assert output.count("passed") == 10


def test_systemd_units_are_sound(tmp_path):
    """With the command's path pointed at this installation, systemd has nothing to remark."""
    for unit in DEPLOY.glob("systemd/*"):
        (tmp_path / unit.name).write_text(unit.read_text().replace("/opt/ronde/bin", str(BIN)))
    assert "ronde" not in passes(require_tool("systemd-analyze"), "verify", *tmp_path.iterdir())


def test_each_outage_raises_its_own_alert():
    """Prometheus evaluates the shipped rules."""
    passes(require_tool("promtool"), "check", "config", "--syntax-only", DEPLOY / "prometheus/prometheus.yml")
    passes(require_tool("promtool"), "test", "rules", Path(__file__).with_name("alerts.test.yml"))


def test_alerts_use_real_metrics_and_are_explained():
    """A renamed metric would silence its alert for good."""
    rules = (DEPLOY / "prometheus/alerts.yml").read_text()
    metrics = (ROOT / "agents/ronde_agents/web/live/metrics.py").read_text()
    for metric in re.findall(r"ronde_\w+", rules):
        assert f'"{metric.removesuffix("_total").removesuffix("_bucket")}"' in metrics
    for alert in re.findall(r"alert: (\w+)", rules):
        assert f"`{alert}`" in (ROOT / "docs/operations.md").read_text()


def test_variables_are_real_settings():
    """A misspelt variable would be ignored in silence."""
    files = [
        DEPLOY / "Dockerfile",
        *DEPLOY.glob("compose*.yaml"),
        *DEPLOY.glob("systemd/*"),
        *DEPLOY.glob("kubernetes/**/*.yaml"),
    ]
    used = {name for file in files for name in re.findall(r"RONDE_[A-Z_]+", file.read_text())}
    assert used
    assert used <= set(map(variable_name, setting_types()))
