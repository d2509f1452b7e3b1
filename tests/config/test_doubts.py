import pytest

from monitor import load_config
from tests.rig.films import command, refusal

CAMERA = "cameras:\n- id: a\n  source: {}\n  beds:\n  - id: cot-1\n"
CALM = CAMERA.format("simulated:calm")
SECOND = "- {{id: b, source: '{}', beds: [{{id: cot-2}}]}}\n"


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "ward.yaml").write_text(text)
        return tmp_path / "ward.yaml"

    return write


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CAMERA.format("rtsp://Cam/1") + SECOND.format("rtsp://me:pw@cam:554/1/"), "same source"),
        (CAMERA.format("/dev/null") + SECOND.format("/dev/../dev/null"), "same source"),
        (CAMERA.format("127.0.0.9"), "rtsp://127.0.0.9/"),
        (CALM.replace("cot-1", "Cot #1"), "taken for a comment"),
        (CALM + "    alarms: {apnea_s: 17,5}\n", "the 5 after the comma"),
        (CALM + "    alarms: {heart_very_low: 30}\n", "heart_very_low of 30 can never alarm"),
        (CALM + "    alarms: {heart_very_low: 40}\n    pulse: {method: pos}\n", "from 45 to 260"),
        (CAMERA.format("cot.mjpeg"), "Set `fps`"),
    ],
)
def test_a_likely_slip_is_warned_of_and_still_starts(written, text, warning):
    assert warning in command("check", written(text)).stdout


@pytest.mark.parametrize(
    "text",
    [
        CAMERA.format("rtsp://cam/1") + SECOND.format("rtsp://cam/2"),
        CALM + SECOND.format("simulated:calm"),
        CALM.replace("cot-1", "'Cot #1'  #2 is by the door"),
        *(CALM + f"    profile: {profile}\n" for profile in ("infant", "child", "adult")),
    ],
)
def test_a_sound_config_gets_no_warning(written, text):
    assert "Warning" not in command("check", written(text)).stdout


def test_url_is_taken_for_a_slip_for_source(written):
    done = command("check", written(CALM.replace("source", "url")), status=2)
    assert "Did you mean `source`?" in done.stderr


def test_times_may_have_units(written):
    text = CALM + "    alarms: {apnea_s: 15s, cannot_see_s: 2 min, resp_delay_s: 0.5 Minutes}\n"
    limits = load_config(written(text)).beds[0].limits
    assert (limits.apnea_s, limits.cannot_see_s, limits.resp_delay_s) == (15, 120, 30)
    assert "too large" in refusal("check", written(CALM + "    alarms: {apnea_s: 2 min}\n"))
