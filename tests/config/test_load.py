import codecs
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from monitor.cli import main
from monitor.config.load import load_config, load_ward
from monitor.errors import InputError

EXAMPLES = sorted((Path(__file__).parents[2] / "config").glob("*.yaml"))
HOSPITAL = EXAMPLES[0].with_name("hospital")
WARD = """\
ward: Néonatologie
defaults:
  alarms: {apnea_s: 15, heart_low: 90}
  outputs:
    webhook: http://127.0.0.1:9/alarm
cameras:
  - id: no
    source: clip.mp4
    beds:
      - id: 01
        face: [095, 150, 135, 115]
        chest: 250,165,215,180
        alarms: {heart_low: 85}
      - id: 1.10
        outputs: {webhook: null}
"""


@pytest.fixture
def write(tmp_path):
    def write(text):
        path = tmp_path / "ward.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write


def refusal(path):
    with pytest.raises(InputError) as error:
        load_ward(path)
    return str(error.value)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_the_examples_pass_check(path):
    result = CliRunner().invoke(main, ["check", str(path)])
    assert result.exit_code == 0, result.output
    assert "cot-1" in result.output


def test_a_bed_gets_the_defaults_under_its_own_settings(write, tmp_path):
    config = load_config(write(WARD))
    first, second = config.beds
    assert (first.limits.apnea_s, first.limits.heart_low, second.limits.heart_low) == (15, 85, 90)
    assert (first.outputs.webhook, second.outputs.webhook) == ("http://127.0.0.1:9/alarm", None)
    assert (first.face, first.chest) == ((95, 150, 135, 115), (250, 165, 215, 180))
    assert config.data_dir == tmp_path / "data"
    assert config.cameras[0].source == str(tmp_path / "clip.mp4")


def test_ids_stay_as_they_were_typed(write):
    config = load_config(write(WARD))
    assert [config.cameras[0].id, *(bed.id for bed in config.beds)] == ["no", "01", "1.10"]


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + WARD.encode(),
        WARD.encode("utf-16"),
        WARD.encode("utf-16-be"),
        WARD.encode("utf-32"),
        WARD.encode("cp1252"),
        WARD.replace("\n", "\r\n").encode(),
        WARD.replace("\n", "\r").encode(),
        WARD.replace("é", "e\u0301").encode(),
        WARD.replace("  ", "\u00a0\u00a0").encode(),
        WARD.replace("cameras", "Cameras").replace("defaults:", "defaults:\n  PROFILE: Neonate"),
        f"---\n{WARD}...\n",
    ],
    ids=range(11),
)
def test_a_file_reads_the_same_however_it_was_saved(write, saved):
    clean = load_config(write(WARD)).model_dump()
    assert load_config(write(saved)).model_dump() == clean


def test_anchors_and_merges_work(write):
    text = WARD.replace("alarms: {heart_low: 85}", "alarms: &term {heart_low: 85}")
    config = load_config(write(text + "        alarms: {<<: *term, apnea_s: 25}\n"))
    assert (config.beds[1].limits.heart_low, config.beds[1].limits.apnea_s) == (85, 25)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("apnea_s: 15", "apnoea_s: 15", ":3: defaults.alarms.apnoea_s: is not a setting. Did you"),
        ("apnea_s: 15", "apnea_s: 90", ":3: defaults.alarms.apnea_s: is too large; use at most 40"),
        ("apnea_s: 15", "apnea_s: .nan", ":3: defaults.alarms.apnea_s: must be a number"),
        ("alarms: {heart_low: 85}", "apnea_s: 12", "move it under `alarms`"),
        ("heart_low: 85", "heart_low: 210", ":13: cameras[0].beds[0]: alarms.heart_low (210)"),
        ("id: 1.10", "id: 01", ":14: cameras[0].beds[1].id: `01` is taken by cameras[0].beds[0]"),
        ("id: 1.10", "id: a/b", ":14: cameras[0].beds[1].id: is part of a web address"),
        ("defaults:", "ward: B\ndefaults:", ":2: `ward` is already set on line 1"),
        ("[095, 150, 135, 115]", "[95, 150]", ":11: cameras[0].beds[0].face: must be four whole"),
        ("    source: clip.mp4\n", "", ":7: cameras[0].source: is missing"),
        ("clip.mp4", "rtsp://me:se#cret@camera/1", ":8: cameras[0].source: is not a usable"),
        ("clip.mp4", "ftp://camera/1", ":8: cameras[0].source: is not a kind of camera"),
        ("clip.mp4", "rtsp://c/1\n    username: me\n    password_env: UNSET_", "UNSET_ is not set"),
        ("  outputs:\n", "\toutputs:\n", "Indent with spaces"),
        ("defaults:", "web: {host: 0.0.0.0, auth: none}\ndefaults:", ":2: web: `auth: none` would"),
        ("defaults:", "timezone: Mars/Tharsis\ndefaults:", ":2: timezone: is not a time zone"),
    ],
)
def test_a_mistake_gets_one_message_with_its_line_and_remedy(write, old, new, expected):
    message = refusal(write(WARD.replace(old, new, 1)))
    assert expected in message
    assert "ward.yaml:" in message
    assert "\n" not in message
    assert "cret" not in message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", "holds no settings"),
        ("ward: A\n", "cameras: is missing"),
        (b"\x00\x00\x00\x18ftypmp42\xff\xfe", "not a text file"),
        ("# " + "x" * 1_000_000, "larger than the limit"),
        ("a: " + "[" * 100_000, "nested over 16 deep"),
        ("a: &a [*a]", "has no &a above"),
        (
            "a0: &a0 x\n"
            + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 10}]\n" for n in range(12)),
            "over 50,000 values",
        ),
    ],
    ids=range(7),
)
def test_a_file_past_a_limit_is_refused(write, text, expected):
    assert expected in refusal(write(text))


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        ("database: {url: 'mysql://me:secret@db/a'}", "database.url: must start with postgresql"),
        ("database: {url: 'postgres://me:se@cret@db/a'}", "database.url: is not a usable"),
        ("database: {url: 'postgres://db', password_file: no}", "database.password_file: "),
        ("mqtt: {host: broker, username: a, tls: false}", "mqtt: `tls: false` would open"),
        ("mqtt: {host: broker, username: a/#}", "mqtt.username: must be up to 40 plain"),
        ("mqtt: {host: 'mqtts://broker:8883', username: a}", "mqtt.host: must be a name or"),
        ("mqtt: {host: broker, username: a, ca_file: ward.yaml}", "cannot be read as a certif"),
        ("mqtt: {host: broker, username: a}\nnodes: [b]", "nodes: make this a station"),
        ("mqtt: {host: broker, username: a}\nnodes: [b, B]", "nodes[1]: `B` is taken"),
        ("nodes: [b]", "add an `mqtt` block"),
        ("hl7: {host: engine}", "hl7.port: is missing"),
    ],
)
def test_a_mistake_about_a_server_is_named(write, block, expected):
    message = refusal(write(f"{WARD}{block}\n"))
    assert (expected in message, "cret" in message) == (True, False), message


def test_the_hospital_s_examples_fit_together():
    node, station = (load_config(HOSPITAL / f"{name}.yaml") for name in ("node", "station"))
    assert node.mqtt.username in station.nodes
    assert f"user {station.mqtt.username}\n" in (HOSPITAL / "mosquitto.acl").read_text()


def test_a_password_with_any_character_reaches_the_address(write, tmp_path):
    (tmp_path / "secret").write_text("p@ss#w/rd\n")
    login = "rtsp://camera:554/1\n    username: me\n    password_file: secret"
    camera = load_ward(write(WARD.replace("clip.mp4", login))).cameras[0]
    assert camera.address() == "rtsp://me:p%40ss%23w%2Frd@camera:554/1"


@pytest.mark.parametrize("arguments", [["--help"], ["check", str(EXAMPLES[0])]])
def test_help_and_check_load_nothing_heavy(arguments):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "monitor", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "scipy", "av", "cv2", "sqlalchemy", "flask", "matplotlib"}
