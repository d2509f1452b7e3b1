import socket
import ssl
import threading
from datetime import datetime

import pytest
import trustme
from hl7apy.consts import VALIDATION_LEVEL
from hl7apy.parser import parse_message

from monitor.config.hospital import DatabaseSettings, Hl7Settings
from monitor.config.ward import Config
from monitor.export import mllp
from monitor.export.hl7 import Sender, message_for
from monitor.processes.messages import Status
from monitor.store import hl7_queue
from monitor.store.database import migrate, open_database
from monitor.store.write import store
from monitor.supervisor.hl7_sender import Hl7Sender
from tests.rig.engine import Engine, parsed, unescaped
from tests.rig.tabletop import START_MS, Tabletop
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

NAME = "Simulated O'|^~\\&\\F\\ 婴儿"
SENDER = Sender("Unit A&B", Hl7Settings(host="engine", port=1, facility="St^Mary"), True, False)


def message(kind, name=NAME, **facts):
    entry = {"id": "0" * 20, "stay": "1" * 32, "alarm": "2" * 32, "time_ms": START_MS + 1500}
    entry |= {"kind": kind, "name": name, "record_number": name and "7|7"}
    facts = {"bed": "room-1:cot~1", "kind": facts.pop("alarm", None), **facts}
    return message_for(entry | {"facts": facts}, SENDER, START_MS)


def values(segments):
    return {obx.obx_3.obx_3_1.to_er7(): obx.obx_5.to_er7() for obx in segments["OBX"]}


def test_a_reading_is_valid_and_its_names_stay_text():
    text = message("reading", heart_rate=141.5, resp_rate=None)
    assert parse_message(text, validation_level=VALIDATION_LEVEL.STRICT).validate()
    read = parsed(text)
    (pid,), (visit,), (pulse, breaths) = read["PID"], read["PV1"], read["OBX"]
    assert (unescaped(pid.pid_5.pid_5_1), unescaped(pid.pid_3[0].cx_1)) == (NAME, "7|7")
    assert [*map(unescaped, visit.pv1_3.children)] == ["Unit A&B", "room-1", "cot~1"]
    assert unescaped(read["MSH"][0].msh_6.msh_6_1) == "St^Mary"
    assert values(read) == {"149514": "141.5", "151562": ""}
    assert (pulse.obx_6.obx_6_1.to_er7(), breaths.obx_11.to_er7()) == ("264864", "X")
    assert pulse.obx_14.to_er7() == "20300101000001.500+0000"
    assert "camera" in pulse.obx_17.to_er7()
    assert unescaped(pulse.obx_18.ei_1) == "room-1:cot~1"
    assert unescaped(pid.pid_3[0].cx_4.hd_1) == "St^Mary"
    assert read["MSH"][0].msh_21.ei_1.to_er7() == "IHE_PCD_001"
    assert "|a\\X0D\\b\\X1C\\\r" in message("reading", "a\rb\x1c", heart_rate=1, resp_rate=1)
    assert message("reading", None, heart_rate=141.5, resp_rate=None) is None


@pytest.mark.parametrize(
    ("alarm", "event", "source", "kind"),
    [
        ("apnea", "199680", "151562", "SP"),
        ("bradycardia", "196670", "149514", "SP"),
        ("resp_high", "196648", "151562", "SP"),
        ("camera_lost", "camera_lost", "camera", "ST"),
    ],
)
def test_an_alarm_has_its_codes_and_its_end_names_its_start(alarm, event, source, kind):
    start, end = (parsed(message(p, None, alarm=alarm, priority="high")) for p in ("start", "end"))
    codes = [value.partition("^")[0] for value in values(start).values()]
    assert codes == [event, source, "start", "active", "PH", kind]
    assert (values(end)["68481"], values(end)["68482"]) == ("end", "inactive")
    assert start["OBR"][0].obr_4.to_er7() == "196616^MDC_EVT_ALARM^MDC"
    assert end["OBR"][0].obr_29.eip_2.ei_1.to_er7() == start["OBR"][0].obr_3.ei_1.to_er7()


def settle(db, entry, now_ms, refused):
    """Twice, as when the recorder was slow."""
    hl7_queue.settle(
        db, [hl7_queue.SendAttempt(entry["id"], entry["refusals"], now_ms, refused)] * 2
    )


def worsens(table):
    table.run(20, heart=95).run(20, heart=70).run(20, heart=95)


def goes_unanswered(table):
    table.run(20 + int(table.ward.config.defaults.escalation.after_s), heart=95)
    table.act("acknowledge")
    table.restart(1)
    # Reminded of it, nobody answers again.
    table.run(400, heart=95)


@pytest.mark.parametrize("story", [worsens, goes_unanswered])
@pytest.mark.parametrize("server", [False, True], ids=["sqlite", "postgresql"])
def test_a_rise_in_priority_is_sent_once_and_in_its_turn(story, server, closing, tmp_path, request):
    story(table := Tabletop(1))
    table.run(30).act("acknowledge")
    database = tmp_path / "cotwatch.db"
    if server:
        database = DatabaseSettings(**request.getfixturevalue("postgres").create())
    db = closing(open_database(database, write=True, create=True).connect())
    migrate(db)
    records = [r for r in table.records if r.table == "stays" or r.row.get("kind") == "bradycardia"]
    for _ in range(2):
        with db.begin():
            store(db, records)
            hl7_queue.enqueue(db, records, 60)
    sent, now_ms = [], START_MS
    while entry := hl7_queue.next_due(db, now_ms):
        if not entry["refusals"]:
            settle(db, entry, now_ms, refused=True)
            assert hl7_queue.next_due(db, now_ms) is None
            now_ms += hl7_queue.FIRST_RETRY_MS
        else:
            sent.append(parsed(message_for(entry, SENDER, now_ms)))
            settle(db, entry, now_ms, refused=False)
    assert values(sent[0])["149514"] == "95"
    # Only an alarm whose own cause reached high priority latches.
    latched = [["update", "latched", "PH"], ["reset", "inactive", "PH"]]
    assert [[values(each)[code] for code in ("68481", "68482", "68484")] for each in sent] == [
        ["start", "active", "PM"],
        ["escalate", "active", "PH"],
        *(latched if story is worsens else [["end", "inactive", "PH"]]),
    ]
    start, rise, end = (each["OBR"][0] for each in sent[:3])
    assert rise.obr_29.eip_2.ei_1.to_er7() == start.obr_3.ei_1.to_er7()
    assert start.obr_7.to_er7() < rise.obr_7.to_er7() < end.obr_7.to_er7()


def ack(code, control_id):
    return f"\x0bMSH|^~\\&|||||||ACK|1|P|2.6\r\nMSA|{code}|{control_id}\r\n\x1c\r".encode()


@pytest.mark.parametrize(
    ("answer", "outcome"),
    [
        (ack("CA", "42"), None),
        (ack("AA", "41") + ack("AE", "42"), "AE"),
        (ack("AR", ""), "AR"),
        (ack("AA", "41"), "timed out"),
        (ack("AA", ""), "timed out"),
        (b"\x0bOK\x1c\r", "not an HL7 acknowledgement"),
        (b"\x0b\x1c\r", "not an HL7 acknowledgement"),
        (b"x" * 200_000, "not framed"),
    ],
    ids=range(8),
)
def test_only_its_own_acknowledgement_counts_for_a_message(answer, outcome, closing, monkeypatch):
    monkeypatch.setattr(mllp, "ANSWER_S", 0.5 if outcome == "timed out" else 60)
    listener = closing(socket.create_server(("127.0.0.1", 0)))
    engine = closing(mllp.Engine(Hl7Settings(host="127.0.0.1", port=listener.getsockname()[1])))
    engine.connect()
    theirs = closing(listener.accept()[0])
    threading.Thread(target=lambda: theirs.recv(99) and theirs.send(answer), daemon=True).start()
    if outcome and " " in outcome:
        with pytest.raises(OSError, match=outcome):
            engine.send("MSH|", "42")
    else:
        assert engine.send("MSH|", "42") == outcome


def test_over_tls_only_a_trusted_engine_gets_a_message(closing, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    engine, text = closing(Engine()).start(context), message("reading", heart_rate=1, resp_rate=1)
    with pytest.raises(ssl.SSLCertVerificationError):
        mllp.Engine(Hl7Settings(**engine.settings, tls=True)).send(text, "0" * 20)
    trusting = Hl7Settings(**engine.settings, tls=True, ca_file=tmp_path / "ca.pem")
    sender = closing(mllp.Engine(trusting))
    # This engine hangs up after each message.
    assert [sender.send(text, "0" * 20) for _ in range(5)] == [None] * 5
    assert engine.taken == [text] * 5


def test_an_engine_that_takes_no_messages_for_15_s_is_an_alarm_until_it_does():
    sender = Hl7Sender(Config(hl7=SENDER.settings), to_recorder=None, now_s=0)

    def alarms_at(now_s, error):
        sender.gateway.on_message(Status(error), now_s)
        return {kind: found.detail for kind, found in sender.faults(now_s).items()}

    assert alarms_at(10, None) == alarms_at(11, "Refused.") == alarms_at(24, "Refused.") == {}
    assert alarms_at(26, "Refused.") == {"hl7_failed": "Refused. Messages are waiting."}
    assert alarms_at(27, None) == {}


def test_messages_outlast_an_outage_a_restart_and_refusals_and_arrive_once(make_ward, closing):
    engine = closing(Engine())
    ward = make_ward(settings(ABSENT, hl7=engine.settings | {"every_s": 2})).start()
    ward.act("admit", name=NAME, record_number="007")
    until(lambda: "camera_lost" in ward.alarms())
    ward.act("standby", minutes=10)
    until(lambda: "Connection refused" in ward.log and ward.metric("hl7_waiting") > 2)

    # Each message is first met with silence, then refused, and then taken.
    engine.answer = lambda text: [None, "AE", "AA"][min(3, tries(text)) - 1]

    def tries(text):
        own = [seen for seen in engine.seen if seen.split("|")[9] == text.split("|")[9]]
        return len(own) if "|start|" in text else 3

    engine.start()
    until(lambda: any("|end|" in text for text in engine.taken))
    # A restart reads the last of the spool again.
    engine.stop()
    until(lambda: ward.rows("SELECT * FROM hl7_queue WHERE done_ms = 0"))
    ward.stop()
    before = len(engine.taken)
    engine.start(), ward.start()
    until(lambda: len(engine.taken) > before + 1)

    messages = [parsed(text) for text in list(engine.taken)]
    assert len({each["MSH"][0].msh_10.to_er7() for each in messages}) == len(messages)
    # On a busy machine the camera is lost before the admission, and that alarm is nobody's.
    own = [values(each) for each in messages if "007" in each["PID"][0].pid_3.to_er7().split("^")]
    assert [each["68481"] for each in own if "68481" in each] == ["start", "end"]
    readings = [each for each in messages if "149514" in values(each)]
    assert {unescaped(each["PID"][0].pid_5) for each in readings} == {NAME}
    query = (
        "SELECT DISTINCT time_ms / 2000 AS n FROM readings JOIN stays ON id = stay WHERE name = ?"
    )
    intervals = sorted(row["n"] for row in ward.rows(query, NAME))
    times = [datetime.strptime(r["OBR"][0].obr_7.to_er7(), "%Y%m%d%H%M%S.%f%z") for r in readings]
    assert [time.timestamp() // 2 for time in times] == intervals[: len(readings)]
    assert "Simulated O" not in ward.log
