"""The CSV rows of `analyze`, and its closing summary."""

from collections import Counter
from collections.abc import Mapping

from monitor.pipeline.recording import Result
from monitor.vitals.advice import FOR_BREATHING, FOR_THE_HEART, PictureAdvice
from monitor.vitals.reading import HeartMeasures, Measures, Reason

HEADER = "time_s,heart_rate,heart_quality,resp_rate,resp_quality,state,alarms"
EXPLAINED_HEADER = ",".join(
    [
        "time_s,resp_rate,resp_reason,since_breath_s,held_s",
        *Measures._fields,
        "heart_rate,heart_reason",
        *HeartMeasures._fields,
    ]
)


def row(result: Result) -> str:
    reading = result.reading
    heart, resp = ("" if r is None else f"{r:.1f}" for r in (reading.heart_rate, reading.resp_rate))
    return (
        f"{reading.time_s:.0f},{heart},{reading.heart_quality:.2f},{resp},"
        f"{reading.resp_quality:.2f},{reading.state},{';'.join(result.alarms)}"
    )


def explained_row(result: Result) -> str:
    reading = result.reading
    measures = reading.measures or (reading.resp_reason, *[None] * (len(Measures._fields) - 1))
    clock = reading.since_breath_s, reading.held_s
    cells: tuple[object, ...] = (reading.resp_rate, reading.resp_reason, *clock, *measures)
    heart = reading.heart_measures or (
        reading.heart_reason,
        *[None] * (len(HeartMeasures._fields) - 1),
    )
    cells += (reading.heart_rate, reading.heart_reason, *heart)
    texts = (f"{cell:.3f}" if isinstance(cell, float) else cell or "" for cell in cells)
    return ",".join([f"{reading.time_s:.0f}", *map(str, texts)])


class _Rate:
    def __init__(self, name: str, advice: Mapping[Reason, PictureAdvice]) -> None:
        self._name, self._advice = name, advice
        self._shown: Counter[int] = Counter()
        self._blanks: Counter[Reason] = Counter()

    def add(self, rate: float | None, reason: Reason | None) -> None:
        if rate is not None:
            self._shown[round(rate)] += 1
        elif reason:
            self._blanks[reason] += 1

    def __str__(self) -> str:
        if set(self._blanks) == {Reason.NO_REGION}:
            return f"{self._name}: not watched (no region)"
        parts = ["never shown"]
        if rates := sorted(self._shown.elements()):
            parts = [
                f"median {rates[len(rates) // 2]}/min ({rates[0]} to {rates[-1]}), "
                f"shown for {len(rates)} s"
            ]
        if self._blanks:
            blanks = (f"{why.replace('_', ' ')} {n} s" for why, n in self._blanks.most_common())
            parts.append(f"blank: {', '.join(blanks)}")
        # Advice is for what kept the rate blank for longer than it was shown.
        advice = [
            self._advice[why].text
            for why, n in self._blanks.items()
            if why in self._advice and n > len(rates)
        ]
        return "\n  ".join([f"{self._name}: {'; '.join(parts)}", *advice])


class Summary:
    def __init__(self) -> None:
        self._seconds = 0
        self._heart = _Rate("Heart rate", FOR_THE_HEART)
        self._resp = _Rate("Breathing", FOR_BREATHING)
        self._events: Counter[str] = Counter()
        self._alarms: dict[str, list[float]] = {}
        self._before: tuple[str, ...] = ()

    def add(self, result: Result) -> None:
        reading = result.reading
        self._seconds += 1
        self._heart.add(reading.heart_rate, reading.heart_reason)
        self._resp.add(reading.resp_rate, reading.resp_reason)
        self._events.update(event.kind for event in reading.events)
        for kind in result.alarms:
            if kind not in self._before:
                self._alarms.setdefault(kind, []).append(reading.time_s)
        self._before = result.alarms

    def __str__(self) -> str:
        if not self._seconds:
            return "The input is shorter than one second, so there are no rows."
        alarms = [
            f"{kind} at {times[0]:.0f} s" + (f" and {len(times) - 1} more" if times[1:] else "")
            for kind, times in self._alarms.items()
        ]
        lines = [f"Analysed {self._seconds} s.", str(self._heart), str(self._resp)]
        lines.append(f"Alarms: {'; '.join(alarms) or 'none'}")
        if self._events:
            events = (f"{kind.replace('_', ' ')} ({n})" for kind, n in self._events.items())
            lines.append(f"Noted: {', '.join(events)}")
        return "\n".join(lines)
