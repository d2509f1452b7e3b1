"""A desktop whose `default` is PipeWire, played by a stand-in for aplay."""

import os
from contextlib import closing

import pytest
import yaml

from monitor.alarms.conditions import Priority
from monitor.alarms.outputs.base import OutputError, Signal
from monitor.alarms.outputs.speaker import Speaker
from monitor.alarms.tones import tone
from monitor.config import service
from monitor.supervisor.data_folder import DataFolder
from tests.rig.films import command
from tests.rig.ward import settings

HDMI, BUSY, USB = (f"plughw:CARD={card}" for card in ("PCH,DEV=3", "PCH,DEV=0", "Device,DEV=0"))
APLAY = f"""\
#!/bin/sh
if [ "$1" = -L ]; then cat <<END
null
    Discard all samples (playback) or generate zero samples (capture)
default
    Default ALSA Output (currently PipeWire Media Server)
hw:CARD=PCH,DEV=0
    HDA Intel PCH, ALC3246 Analog
    Direct hardware device without any conversions
{HDMI}
    HDA Intel PCH, HDMI 0
    Hardware device with all software conversions
{BUSY}
    HDA Intel PCH, ALC3246 Analog
    Hardware device with all software conversions
{USB}
    USB Audio Device, USB Audio
    Hardware device with all software conversions
END
exit; fi
device=${{2#--device=}}
case " $WORKING " in *" ${{device:=default}} "*) exec cat >> "$HEARD/$device";; esac
[ $device = default ] && why="Host is down" || why="Device or resource busy"
echo "aplay: main:831: audio open error: $why" >&2
exit 1
"""


@pytest.fixture
def heard(tmp_path, monkeypatch):
    """The folder in which each device that WORKING names keeps what it has played."""
    (tmp_path / "aplay").write_text(APLAY)
    (tmp_path / "aplay").chmod(0o755)
    (folder := tmp_path / "heard").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("HEARD", str(folder))
    return folder


@pytest.fixture
def doctor(heard, tmp_path, monkeypatch):
    def report(*working):
        monkeypatch.setenv("WORKING", " ".join(working))
        (path := tmp_path / "ward.yaml").write_text(yaml.dump(settings("gone.mp4", defaults={})))
        return command("doctor", path, status=1).stdout.partition("Outputs\n")[2]

    return report


def test_a_speaker_s_failure_gives_aplay_s_own_error(heard):
    with pytest.raises(OutputError, match=r"status 1 \(audio open error: Host is down\)"):
        Speaker().send(Signal(), bool)


def test_the_real_aplay_s_error_comes_with_alsa_s_reason(program):
    program("aplay")
    with pytest.raises(OutputError, match=r"\(Unknown PCM nowhere; audio open error: No such file"):
        Speaker("nowhere").send(Signal(), bool)


def test_a_player_that_complains_at_length_is_not_held_up(heard, tmp_path):
    script = "yes underrun | head -n 50000 >&2; echo 'aplay: pcm_write:2127: write error' >&2"
    (tmp_path / "aplay").write_text(f"#!/bin/sh\n{script}\nexit 1\n")
    with pytest.raises(OutputError, match=r"\(underrun; write error\)"):
        Speaker().send(Signal(), bool)


def test_the_doctor_names_a_card_that_works_and_sounds_the_alarm_on_it(doctor, heard):
    report = doctor(HDMI, USB)
    assert "FIX alarm speaker: failed" in report
    assert "Host is down" in report
    assert f'`speaker_device: "{USB}"`' in report
    assert [path.name for path in heard.iterdir()] == [USB]
    assert (heard / USB).read_bytes().startswith(tone(Priority.HIGH))


def test_the_doctor_names_no_card_if_none_works(doctor):
    report = doctor()
    assert "speaker_device" not in report
    assert f"On {USB}, aplay ended with status 1 (audio open error: Device or resource" in report


def test_a_default_that_plays_for_the_doctor_will_not_do_for_the_service(
    doctor, tmp_path, monkeypatch
):
    assert "FIX" not in doctor("default", USB)
    monkeypatch.setattr(service, "SETTINGS_ROOT", tmp_path)
    report = doctor("default", USB)
    assert "FIX Sound server: PipeWire" in report
    assert f'`speaker_device: "{USB}"`' in report


def test_the_doctor_opens_no_card_beside_a_running_ward(doctor, heard, tmp_path):
    with closing(DataFolder(tmp_path / "data")):
        assert f"Sound cards: {BUSY} or {USB} or {HDMI};" in doctor("default", USB)
    assert list(heard.iterdir()) == []
