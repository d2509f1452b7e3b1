"""A simulated stay's story, as the rows that a ward with an oximeter would have written."""

from collections.abc import Iterable, Iterator
from uuid import UUID, uuid5

import numpy as np
from numpy.typing import NDArray

from monitor.history.simulated.story import (
    NURSE,
    SimulatedDip,
    SimulatedEpisode,
    StayTruth,
    alarm_span,
)
from monitor.store import tables
from monitor.store.queries import Span
from monitor.store.records import Record, Row
from monitor.store.rows import StayRow
from monitor.store.units import DAY_MS, MINUTE_MS
from monitor.vitals.reading import WAVE_HZ

_USUAL = {"heart": 148, "resp": 48, "spo2": 96}
"""Per minute, and in percent."""
_WANDER = {"heart": 8, "resp": 6, "spo2": 1.5}
"""How far each goes from that, as the infant sleeps and wakes."""
_SPREAD = {"heart": 4, "resp": 5, "spo2": 1}
"""How far a minute's lowest and highest second lie from its mean."""
_SLEEP_CYCLE_MS = 55 * MINUTE_MS
_HEART_LIMIT = 100
"""A preterm infant's default low limit, per minute."""
_HEART_VERY_LOW = 80
"""Under this, a bradycardia's alarm has the high priority."""
_SPO2_LIMIT = 80
"""The default limit of a desaturation, in percent."""
_RAMP_MS = 6000
"""A dip takes this long from near its limit to the usual value."""
_CLEAR_OF_LIMIT = 5
"""Outside a dip, a value is at least this far above its limit, and so past any hysteresis."""
_PAUSE_SHOWS_MS = 4000
"""The state is `pause` from this long after the last breath."""
_ANSWERED_MS = 3000
"""The nurse acknowledges an alarm after this long."""
_BREATH_PX = 0.6
"""The amplitude of the breathing wave."""
_QUALITY = 0.9
"""Of every rate that is shown, from 0 to 1."""
_EPOCH = 0
"""A ward counts its epochs from 1, so these readings collide with none of its own."""

_Floats = NDArray[np.float64]


def _usual(name: str, times_ms: _Floats) -> _Floats:
    """times_ms: (samples,). Returns the value outside any episode: (samples,)."""
    cycles = np.sin(2 * np.pi * times_ms / _SLEEP_CYCLE_MS) + np.sin(2 * np.pi * times_ms / DAY_MS)
    return np.asarray(_USUAL[name] + _WANDER[name] * cycles / 2)


def _minutes_in(spans: Iterable[Span]) -> set[int]:
    return {ms for each in spans for ms in range(each.start_ms, each.end_ms, MINUTE_MS)}


def minutes(truth: StayTruth) -> list[Row]:
    """All but those that have readings, from which theirs are summed up."""
    with_readings = [truth.last_hours, *(each.around for each in truth.episodes)]
    left_out = _minutes_in([*with_readings, *truth.not_running])
    in_standby, lost = _minutes_in(truth.standbys), _minutes_in(truth.camera_lost)
    times_ms = sorted(_minutes_in([truth.span]) - left_out)
    means = {name: _usual(name, np.array(times_ms, float)).round(1).tolist() for name in _USUAL}
    # An infant moves most when the heart is fastest, and no rate is measured meanwhile.
    moving_s = np.clip(5 * (np.array(means["heart"]) - _USUAL["heart"]), 0, 40).astype(int).tolist()
    rows = []
    for n, time_ms in enumerate(times_ms):
        standby_s = 60 * (time_ms in in_standby)
        watched_s = 0 if standby_s or time_ms in lost else 60
        active_s = min(moving_s[n], watched_s)
        still_s = watched_s - active_s
        row: Row = {"stay": truth.stay["id"], "time_ms": time_ms, "seconds": 60}
        row |= {"watched_s": watched_s, "standby_s": standby_s, "handled_s": standby_s}
        row |= {"still_s": still_s, "active_s": active_s}
        for name, count in (("heart", still_s), ("resp", still_s), ("spo2", 60)):
            mean, spread = means[name][n], _SPREAD[name]
            row[f"{name}_count"] = count
            row[f"{name}_sum"] = mean * count if count else None
            row[f"{name}_min"] = mean - spread if count else None
            row[f"{name}_max"] = mean + spread if count else None
        rows.append(row)
    return rows


def _with_dip(usual: _Floats, times_ms: _Floats, dip: SimulatedDip | None, limit: int) -> _Floats:
    """The values, under the limit in just those seconds that end in the dip.

    usual, times_ms and the result: (seconds,).
    """
    if dip is None:
        return usual
    start_ms, end_ms = dip.span.start_ms, dip.span.end_ms
    near, under = limit + _CLEAR_OF_LIMIT, limit - 1
    before, after = np.interp([start_ms - _RAMP_MS, end_ms + _RAMP_MS], times_ms, usual)
    corners = {
        start_ms - _RAMP_MS: before,
        start_ms: near,
        start_ms + 1000: under,
        start_ms + dip.span.length_ms // 2000 * 1000: dip.lowest,
        end_ms: under,
        end_ms + 1000: near,
        end_ms + _RAMP_MS: after,
    }
    dipped = np.interp(times_ms, list(corners), list(corners.values()), left=np.nan, right=np.nan)
    return np.where(np.isnan(dipped), usual, dipped)


def _waves(rates_per_min: _Floats, sizes: _Floats | float) -> list[bytes]:
    """One for each second, packed as `records.pack_wave` does.

    rates_per_min: (seconds,). sizes: the amplitudes, (seconds,) or one for all.
    """
    turns = np.cumsum(np.repeat(rates_per_min, WAVE_HZ)) / (60 * WAVE_HZ)
    wave = np.sin(2 * np.pi * turns).reshape(-1, WAVE_HZ) * np.reshape(sizes, (-1, 1))
    return [second.tobytes() for second in wave.astype("<f2")]


def _alarm_spans(episode: SimulatedEpisode) -> dict[str, Span]:
    """By kind. An apnea's alarm waits for a second breath."""
    spans = {}
    if episode.kind == "apnea":
        spans["apnea"] = Span(episode.raised_ms, episode.span.end_ms + 1000)
    if episode.bradycardia:
        spans["bradycardia"] = alarm_span(episode.bradycardia)
    return spans


def _seconds(stay: StayRow, span: Span, episode: SimulatedEpisode | None) -> Iterator[Row]:
    times_ms = np.arange(span.start_ms, span.end_ms, 1000, dtype=float)
    heart, resp, spo2 = (_usual(name, times_ms) for name in _USUAL)
    alarms, stopped = {}, Span(0, 0)
    if episode:
        heart = _with_dip(heart, times_ms, episode.bradycardia, _HEART_LIMIT)
        spo2 = _with_dip(spo2, times_ms, episode.desaturation, _SPO2_LIMIT)
        alarms = _alarm_spans(episode)
        stopped = episode.span if episode.kind == "apnea" else stopped
    breathes = (times_ms <= stopped.start_ms) | (times_ms >= stopped.end_ms)
    pulse_waves, breath_waves = (
        _waves(heart, 1.0),
        _waves(resp, np.where(breathes, _BREATH_PX, 0.0)),
    )
    hearts, resps, spo2s = heart.round().tolist(), resp.round(1).tolist(), spo2.round().tolist()
    same = dict.fromkeys(tables.readings.c.keys()) | {"stay": stay["id"], "bed": stay["bed"]}
    same |= {"epoch": _EPOCH, "watched": True, "activity": "still", "heart_quality": _QUALITY}
    for n, time_ms in enumerate(range(span.start_ms, span.end_ms, 1000)):
        kinds = [kind for kind, each in alarms.items() if each.start_ms <= time_ms < each.end_ms]
        paused = stopped.start_ms + _PAUSE_SHOWS_MS <= time_ms < stopped.end_ms
        yield same | {
            "time_ms": time_ms,
            "state": "apnea" if "apnea" in kinds else "pause" if paused else "breathing",
            "alarms": ";".join(kinds),
            "heart_rate": hearts[n],
            "contact_heart_rate": hearts[n],
            "spo2": spo2s[n],
            "resp_rate": resps[n] if breathes[n] else None,
            "resp_quality": _QUALITY if breathes[n] else 0.0,
            "resp_reason": None if breathes[n] else "no_breaths",
            "pulse_wave": pulse_waves[n],
            "breath_wave": breath_waves[n],
        }


def readings(truth: StayTruth) -> list[Row]:
    """Around each episode, and of the last hours. The waves are bytes, as the database has them."""
    around = (row for each in truth.episodes for row in _seconds(truth.stay, each.around, each))
    return [*around, *_seconds(truth.stay, truth.last_hours, None)]


def _event(stay: StayRow, kind: str, span: Span, **more: object) -> Record:
    row = {"id": uuid5(UUID(stay["id"]), f"{kind} {span.start_ms}").hex, "kind": kind, "detail": ""}
    row |= {"stay": stay["id"], "bed": stay["bed"]}
    return Record("events", row | {"start_ms": span.start_ms, "end_ms": span.end_ms} | more)


def _alarm(stay: StayRow, kind: str, span: Span, priority: str, **more: object) -> Record:
    answer = {"acknowledged_ms": span.start_ms + _ANSWERED_MS, "acknowledged_by": NURSE}
    return Record("alarms", _event(stay, kind, span, priority=priority, **answer, **more).row)


def _of_episode(stay: StayRow, episode: SimulatedEpisode) -> list[Record]:
    records, alarms, span = [], _alarm_spans(episode), episode.span
    slow, low = episode.bradycardia, episode.desaturation
    if episode.kind == "missed_apnea":
        records.append(_event(stay, "missed_apnea", span, detail=f"Entered by {NURSE}"))
    if raised := alarms.get("apnea"):
        usual = _usual("heart", np.arange(span.start_ms, raised.end_ms + 1, 1000, dtype=float))
        facts = {"onset_ms": span.start_ms, "first_breath_ms": span.end_ms}
        heart_min = slow.lowest if slow else round(usual.min())
        records.append(_alarm(stay, "apnea", raised, "high", heart_min=heart_min, **facts))
        records.append(_event(stay, "pause", span))
    if slow:
        raised = alarms["bradycardia"]
        priority = "high" if slow.lowest < _HEART_VERY_LOW else "medium"
        facts = {"onset_ms": raised.start_ms, "heart_min": slow.lowest}
        records.append(_alarm(stay, "bradycardia", raised, priority, **facts))
        records.append(_event(stay, "contact_bradycardia", slow.span, lowest=slow.lowest))
    if low:
        records.append(_event(stay, "desaturation", low.span, lowest=low.lowest))
    records[0].row["id"] = episode.id
    if episode.verdict:
        ended = "stimulated" if episode.stimulated else "self_resolved"
        verdict = {"verdict": episode.verdict, "note": "", "user_name": NURSE}
        when = {"id": episode.id, "time_ms": episode.around.end_ms}
        resolution = ended if episode.verdict == "true" else None
        records.append(Record("verdicts", when | verdict | {"resolution": resolution}))
    return records


def happenings(truth: StayTruth) -> list[Record]:
    """The alarms, events, verdicts and notes."""
    stay, care, down = truth.stay, f"care, set by {NURSE}", "The monitor was not running"
    return [
        *(record for each in truth.episodes for record in _of_episode(stay, each)),
        *(_event(stay, "pause", each) for each in truth.pauses),
        *(_event(stay, "periodic_breathing", each) for each in truth.periodic),
        *(_event(stay, "standby", each, detail=care) for each in truth.standbys),
        *(_event(stay, "gap", each, detail=down) for each in truth.not_running),
        *(_alarm(stay, "camera_lost", each, "high") for each in truth.camera_lost),
        *(Record("events", dict(note.row(stay["id"], stay["bed"]))) for note in truth.notes),
    ]
