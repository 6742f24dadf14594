"""The deployment files pass their validators, and name only what Ronde has."""

import re
import subprocess
import sys
from pathlib import Path

from ronde_agents.settings import setting_types, variable_name
from tests.support.waiting import require_tool

ROOT = Path(__file__).parents[2]
DEPLOY, BIN = ROOT / "deploy", Path(sys.executable).parent


def passes(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_compose_file_fits_the_specification():
    """Checked against the Compose schema."""
    passes(BIN / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")


def test_manifests_fit_the_kubernetes_schemas():
    """Strictly, so that a misspelt field fails."""
    output = passes(BIN / "kubernetes-validate", "--strict", *DEPLOY.glob("kubernetes/*.yaml"))
    assert output.count("passed") == 5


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
    metrics = (ROOT / "agents/ronde_agents/web/metrics.py").read_text()
    for metric in re.findall(r"ronde_\w+", rules):
        assert f'"{metric.removesuffix("_total").removesuffix("_bucket")}"' in metrics
    for alert in re.findall(r"alert: (\w+)", rules):
        assert f"`{alert}`" in (ROOT / "docs/operations.md").read_text()


def test_variables_are_real_settings():
    """A misspelt variable would be ignored in silence."""
    files = [
        DEPLOY / "Dockerfile",
        DEPLOY / "compose.yaml",
        *DEPLOY.glob("systemd/*"),
        *DEPLOY.glob("kubernetes/*"),
    ]
    used = {name for file in files for name in re.findall(r"RONDE_[A-Z_]+", file.read_text())}
    assert used
    assert used <= set(map(variable_name, setting_types()))
