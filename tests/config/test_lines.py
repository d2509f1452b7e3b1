"""Settings that clash are refused at the line of the slip, which is marked `# here`."""

import re

import pytest

from tests.rig.films import refusal

CAMERA = "cameras:\n- id: a\n  source: rtsp://camera.example/1\n"
BEDS = "  beds:\n  - id: cot-1\n"
BED = CAMERA + BEDS
BOTH_PASSWORDS = "  password_file: secret\n  password_env: SECRET  # here\n"
CLASHES = {
    "a limit": BED
    + "    chest: auto\n    alarms:\n      apnea_s: 20\n      heart_low: 250  # here",
    "the first of two": BED + "    alarms:\n      heart_low: 250  # here\n      heart_high: 190",
    "the second of two": BED + "    alarms:\n      resp_low: 25\n      resp_high: 10  # here",
    "a high-priority limit": BED + "    alarms:\n      heart_very_high: 150  # here",
    "a default, once for all beds": "defaults:\n  alarms:\n    heart_low: 250  # here\n"
    + BED
    + "    profile: neonate\n  - id: cot-2\n    alarms: {apnea_s: 15}",
    "a bed against a default": "defaults:\n  alarms: {heart_low: 150}\n"
    + BED
    + "    alarms:\n      heart_high: 140  # here",
    "a profile against a default": "defaults:\n  alarms: {heart_low: 130}\n"
    + BED
    + "    profile: adult  # here",
    "bounds": BED + "    limit_bounds:\n      apnea_s: [15, 25]\n      resp_low: [30, 20]  # here",
    "default bounds": "defaults:\n  limit_bounds:\n    resp_low: [30, 20]  # here\n"
    + BED
    + "    limit_bounds:\n      apnea_s: [15, 25]",
    "a detector": BED
    + "    detectors:\n      face_threshold: 2\n      apnea: meinich-bache  # here",
    "two passwords": CAMERA + "  username: me\n" + BOTH_PASSWORDS + BEDS,
    "no user": CAMERA + "  password_file: secret  # here\n" + BEDS,
    "a camera's certificate": CAMERA + "  ca_file: ca.pem  # here\n" + BEDS,
    "a frame rate": BED + "  fps: 25  # here",
    "auto for twins": BED + "  - id: cot-2\n    face: [0, 0, 50, 50]\n    chest: auto  # here",
    "cots": BED + "    cot: [0, 0, 99, 99]\n  - id: cot-2\n    cot: [50, 50, 99, 99]  # here",
    "an open page": BED + "web:\n  host: 0.0.0.0\n  auth: none  # here",
    "a database's passwords": BED + "database:\n  url: postgresql://db\n" + BOTH_PASSWORDS,
    "an engine's certificate": BED + "hl7:\n  host: engine\n  port: 1\n  ca_file: ca.pem  # here",
    "a plain broker": BED + "mqtt:\n  host: broker\n  username: a\n  tls: false  # here",
}


def refusal_of(text, folder):
    (folder / "ward.yaml").write_text(text)
    return refusal("check", folder / "ward.yaml")


@pytest.mark.parametrize("text", CLASHES.values(), ids=CLASHES)
def test_a_clash_is_refused_once_at_the_line_of_the_slip(text, tmp_path):
    marked = text.partition("# here")[0].count("\n") + 1
    assert re.findall(r"ward\.yaml:(\d+):", refusal_of(text, tmp_path)) == [str(marked)]


def test_the_other_line_of_a_clash_is_named_too(tmp_path):
    assert refusal_of(CLASHES["a bed against a default"], tmp_path).endswith("See also line 2.")
