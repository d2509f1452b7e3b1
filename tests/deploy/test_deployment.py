import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

ROOT = Path(__file__).parents[2]
RULES = ROOT / "config" / "prometheus" / "alerts.yml"


def run(*command, stdin=None):
    result = subprocess.run(command, input=stdin, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


@pytest.mark.parametrize("name", ["cotwatch.service", "cotwatch-backup.service"])
def test_the_systemd_unit_is_valid_and_hardened(program, tmp_path, name):
    unit = tmp_path / name
    text = (ROOT / "systemd" / unit.name).read_text()
    unit.write_text(text.replace("/opt/cotwatch/bin", str(Path(sys.executable).parent)))
    analyze = program("systemd-analyze")
    assert unit.name not in run(analyze, "verify", "--man=no", unit)
    # Exposure runs from 0 to 100. A service with no hardening scores 96.
    assert "OK" in run(analyze, "security", "--offline=true", "--threshold=25", unit)


def test_the_alert_rules_are_valid_and_fire(program, tmp_path):
    promtool = program("promtool")
    assert "SUCCESS" in run(promtool, "check", "rules", RULES)
    series = 'cotwatch_camera_connected_timestamp_seconds{camera="cam-1"}'
    alert = {"exp_labels": {"severity": "critical", "camera": "cam-1"}}
    alert["exp_annotations"] = {"summary": "cam-1 gives no picture."}
    case = {
        "interval": "1m",
        "input_series": [{"series": series, "values": "9 9 0 0 0 0"}],
        "alert_rule_test": [
            {"eval_time": time, "alertname": "CotwatchCameraLost", "exp_alerts": alerts}
            for time, alerts in (("1m", []), ("5m", [alert]))
        ],
    }
    (tmp_path / "case.yml").write_text(yaml.dump({"rule_files": [str(RULES)], "tests": [case]}))
    assert "SUCCESS" in run(promtool, "test", "rules", tmp_path / "case.yml")


def test_the_metrics_are_well_formed_and_are_those_that_the_rules_use(program, make_ward):
    promtool = program("promtool")
    ward = make_ward(settings(ABSENT), {"JOURNAL_STREAM": "8:1"}).start()
    until(lambda: ward.metric("alarms_total", kind="camera_lost") == 1)
    until(lambda: ward.metric("not_watched_seconds_total", bed="cot-1"))
    text = ward.request("GET", "/metrics").data.decode()
    assert run(promtool, "check", "metrics", stdin=text) == ""
    assert set(re.findall(r"cotwatch_\w+", RULES.read_text())) <= set(re.findall(r"\w+", text))
    assert "<4>cot-1: camera_lost raised" in ward.log


def test_the_hazard_table_names_tests_that_exist():
    named = re.findall(r"`(test_\w+|[A-Z]\w+)`", (ROOT / "docs/hazards.md").read_text())
    source = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert len(named) > 20
    assert [name for name in named if f" {name}(" not in source] == []
