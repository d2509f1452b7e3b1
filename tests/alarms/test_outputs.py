import io
import sys
import threading
import wave

import numpy as np
import pytest

from monitor.alarms.board import WARD, Board
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.outputs import hooks, speaker
from monitor.alarms.outputs.base import OutputError, Signal
from monitor.alarms.outputs.panel import Panel
from monitor.alarms.outputs.worker import Worker
from monitor.alarms.tones import tone
from monitor.config.bed import BedSettings
from monitor.config.ward import Config, HeartbeatSettings
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings


def samples_of(priority):
    with wave.open(io.BytesIO(tone(priority))) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2"), file.getframerate()


@pytest.mark.parametrize(
    ("priority", "starts_ms", "repeat_s"),
    [
        (Priority.HIGH, [0, 250, 500, 1000, 1250, 2000, 2250, 2500, 3000, 3250], (2.5, 15)),
        (Priority.MEDIUM, [0, 400, 800], (2.5, 30)),
        (Priority.LOW, [0, 400], (15.1, 60)),
    ],
)
def test_each_priority_has_its_burst_and_four_harmonics(priority, starts_ms, repeat_s):
    samples, rate = samples_of(priority)
    loud = np.abs(samples).reshape(-1, rate // 100).max(axis=1) > 0
    assert list(10 * np.flatnonzero(np.diff(loud.astype(int), prepend=0) == 1)) == starts_ms
    assert repeat_s[0] <= len(samples) / rate <= repeat_s[1]
    spectrum = np.abs(np.fft.rfft(samples[: rate // 5], rate))
    pitch = spectrum.argmax()
    assert 150 <= pitch <= 800
    assert all(spectrum[k * pitch] > spectrum[pitch] / 6 for k in range(2, 6))


@pytest.fixture
def wire_up(closing):
    def wire_up(**bed):
        config = settings(ABSENT)
        config["cameras"][0]["beds"][0] |= bed
        config = Config.model_validate(config)
        panel, boards = closing(Panel(config.posts, config.heartbeat)), {WARD: Board()}
        boards["cot-1"] = Board()

        def show(found, now_s=0.0, where="cot-1"):
            boards[where].update(found, now_s, 60)
            panel.show(boards, set(), now_s)

        return panel, show

    return wire_up


def test_the_speaker_plays_the_tone_of_the_highest_priority(wire_up, program, tmp_path):
    program("aplay")
    heard = tmp_path / "heard.raw"
    panel, show = wire_up(outputs={"speaker_device": f"file:'{heard}',raw"})
    show({"camera_lost": Finding(Priority.MEDIUM), "apnea": Finding(Priority.HIGH)})
    burst = samples_of(Priority.HIGH)[0][:56_000].tobytes()
    until(lambda: heard.exists() and burst in heard.read_bytes())
    assert panel.failures() == {}


def test_a_dead_speaker_is_found_before_any_alarm_needs_it(wire_up):
    panel, show = wire_up(outputs={"speaker_device": "hw:99"})
    show({})
    assert "speaker hw:99 failed" in until(panel.failures)[WARD]


def test_a_failing_webhook_is_reported_and_tried_until_it_works(wire_up, hook):
    hook.status = 500
    url = hook.url.replace("//", "//me:p%40ss@") + "{bed}?key=1"
    panel, show = wire_up(outputs={"speaker": False, "webhook": url})
    show({"apnea": Finding(Priority.HIGH)})
    assert until(panel.failures) == {
        "cot-1": "The alarm webhook failed: 127.0.0.1 answered with status 500."
    }
    hook.status = 200
    until(lambda: not panel.failures())
    last = hook.calls[-1]
    assert (last["alarms"], last["path"]) == (["apnea"], "/cot-1?key=1")
    assert last["login"] == "Basic bWU6cEBzcw=="


def test_the_escalation_hook_waits_for_an_unanswered_alarm(wire_up, hook):
    _, show = wire_up(outputs={"speaker": False}, escalation={"webhook": hook.url})
    show({"apnea": Finding(Priority.HIGH)})
    assert until(lambda: hook.calls)[0]["state"] == "off"
    show({"apnea": Finding(Priority.HIGH)}, 60)
    until(lambda: hook.sounding(event="escalation") == ["apnea"])


def test_a_command_gets_a_bed_s_id_as_plain_text(tmp_path):
    bed, out = "cot $(echo 1); 'é'", tmp_path / "out"
    code = "import os, sys; open(sys.argv[1], 'wb').write(os.fsencode(sys.argv[2]))"
    hooks.Command((sys.executable, "-c", code, str(out), "{bed}")).send(Signal(bed=bed), bool)
    assert out.read_text("utf-8") == bed


@pytest.mark.parametrize(
    ("command", "words"),
    [(["false"], "status 1"), (["/no/such"], "cannot be run"), (["sleep", "60"], "did not end")],
)
def test_a_command_that_fails_or_hangs_is_a_failure(command, words, monkeypatch):
    monkeypatch.setattr(hooks, "LIMIT_S", 1 if command[0] == "sleep" else 30)
    with pytest.raises(OutputError, match=words):
        hooks.Command(tuple(command)).send(Signal(), bool)


def test_the_ward_s_own_alarm_reaches_the_speaker_burst_after_burst(wire_up, monkeypatch):
    played = []
    monkeypatch.setattr(speaker.shutil, "which", bool)
    monkeypatch.setattr(speaker, "run_program", lambda *_, stdin, **__: played.append(stdin))
    _, show = wire_up(outputs={"speaker": True})
    show({"not_recording": Finding(Priority.LOW)}, where=WARD)
    until(lambda: played.count(tone(Priority.LOW)) > 2, 10)


def test_a_quiet_output_is_tried_each_minute(hook):
    for output in (hooks.Webhook(hook.url), hooks.Command(("true",))):
        assert output.send(Signal(), bool) == 60


class Sluggish:
    name = "relay"

    def __init__(self):
        self.calls, self.free = 0, threading.Event()

    def send(self, signal, outdated):
        self.calls += 1
        self.free.wait()
        return 0.01


def test_an_output_that_sticks_is_a_failure_and_is_sent_to_again_when_due(monkeypatch):
    monkeypatch.setattr("monitor.alarms.outputs.worker.STUCK_S", 0.2)
    worker = Worker(output := Sluggish(), Signal())
    assert until(lambda: worker.error, 10) == "it does not answer"
    output.free.set()
    until(lambda: output.calls > 2 and not worker.error, 10)
    worker.abandon()


@pytest.mark.parametrize(
    ("least", "heard"),
    [("low", ["low", "medium", "high"]), ("medium", ["medium", "high"]), ("high", ["high"])],
)
def test_a_hook_hears_alarms_from_its_least_priority_up(wire_up, hook, least, heard):
    _, show = wire_up(outputs={"speaker": False, "webhook": hook.url, "min_priority": least})
    show({priority.value: Finding(priority) for priority in Priority})
    assert until(hook.sounding) == heard


def test_an_edited_command_leaves_its_relay_on_though_the_old_one_is_slow(tmp_path, closing):
    relay, done, boards = tmp_path / "relay", tmp_path / "done", {WARD: Board(), "cot": Board()}
    switch = f"echo $COTWATCH_STATE > {relay}"
    # Its "off" waits until the new command has switched the relay on.
    slow = f"[ $COTWATCH_STATE = on ] || until [ -e {done} ]; do sleep 0.05; done; {switch}"

    def posts(script):
        return [BedSettings(id="cot", outputs={"speaker": False, "command": ["sh", "-c", script]})]

    def relay_after_a_turn():
        panel.show(boards, set(), 0)
        return relay.exists() and relay.read_text()

    boards["cot"].update({"apnea": Finding(Priority.HIGH)}, 0, 60)
    panel = closing(Panel(posts(slow), HeartbeatSettings()))
    until(lambda: relay_after_a_turn() == "on\n")
    panel.configure(posts(f"{switch}; echo >> {done}"), HeartbeatSettings())
    until(
        lambda: relay_after_a_turn() == "on\n" and done.exists() and done.read_text() == "\n\n", 10
    )
