"""Scores as Markdown tables, beside their targets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from benchmarks.accuracy.score import Rates, Score


class Line(NamedTuple):
    what: str
    target: str
    measured: str
    met: bool


def markdown(head: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(
        f"| {' | '.join(map(str, row))} |" for row in (head, ["---"] * len(head), *rows)
    )


def grouped(scores: Sequence[Score], key: Callable[[Score], object]) -> dict[object, list[Score]]:
    groups: dict[object, list[Score]] = {}
    for score in scores:
        groups.setdefault(key(score), []).append(score)
    return groups


def by_tone(scores: Sequence[Score]) -> dict[object, list[Score]]:
    drawn = sorted((s for s in scores if s.skin_tone), key=lambda s: s.skin_tone or 0)
    return grouped(drawn, lambda score: f"skin tone {score.skin_tone}")


def _on_time(delay_s: float | None, slow: bool, held: bool) -> bool:
    return delay_s is not None and held and (10 if slow else 18) <= delay_s <= 23


def _range(values: Sequence[float]) -> str:
    return f"{min(values):.1f} to {max(values):.1f} s" if values else "none"


def apneas(scores: Sequence[Score]) -> tuple[str, bool]:
    every = [apnea for score in scores for apnea in score.apneas]
    delays_s = [apnea.delay_s for apnea in every if apnea.delay_s is not None]
    good = sum(_on_time(*apnea) for apnea in every)
    text = f"{len(delays_s)} of {len(every)} found, {_range(delays_s)}"
    late = f"; {good} on time and held" if good < len(delays_s) else ""
    return text + late, good == len(every)


def simulated(scores: Sequence[Score]) -> list[Line]:
    """Without the `faint` kind, which shows where the limit lies and has only its own row."""
    scores = [score for score in scores if score.name != "faint"]
    living, lifeless = ([s for s in scores if s.living == alive] for alive in (True, False))
    heart, breathing = Rates.of(s.heart for s in living), Rates.of(s.breathing for s in living)
    groups = grouped(living, lambda score: score.name) | by_tone(living)
    errors = {name: Rates.of(s.heart for s in group).error for name, group in groups.items()}
    worst = max(errors, key=errors.__getitem__)
    false = sum(len(score.false_alarms) for score in living)
    falls = [fall for score in living for fall in score.falls]
    timely = [fall for fall in falls if fall is not None and fall <= 12]
    late = [fall for fall in falls if fall is not None and fall > 12]
    invented, seconds = (sum(getattr(s, n) for s in lifeless) for n in ("invented_s", "seconds"))
    return [
        Line(
            "Apneas of 25 s or more",
            "all, at 18 to 23 s (from 10 s with bradycardia)",
            *apneas(living),
        ),
        Line("Apnea with no breath ever seen", "all, at 18 to 23 s", *apneas(lifeless)),
        Line(
            "False apnea or bradycardia alarms",
            "none",
            f"{false} in {sum(score.calm_s for score in living) / 3600:.2f} h",
            not false,
        ),
        Line("Breathing rate", "1/min on 95 %", breathing.text(1), breathing.within(1, 0.95)),
        Line("Heart rate in colour video", "2/min on 75 %", heart.text(1), heart.within(2, 0.75)),
        Line(
            "Heart rate, worst condition or skin tone",
            "5/min",
            f"{errors[worst]:.1f}/min ({worst})",
            errors[worst] <= 5,
        ),
        Line(
            "Falls from 150 to 70 or 60/min",
            "all, within 12 s of passing 100",
            f"{len(timely)} of {len(falls)} in time ({_range(timely)}), {len(late)} late",
            len(timely) == len(falls),
        ),
        Line(
            "Photograph, empty cot, lamp, vibration",
            "a rate in 1 % of seconds",
            f"{100 * invented / seconds:.1f} % of {seconds} s",
            invented <= 0.01 * seconds,
        ),
    ]


def real(traces: Mapping[str, Rates]) -> Line:
    pooled = Rates.of(traces.values())
    return Line("High-rate pulse traces", "4/min on 75 %", str(pooled), pooled.within(4, 0.75))


def targets(lines: Iterable[Line]) -> str:
    rows = [(*line[:3], "yes" if line.met else "**no**") for line in lines]
    return markdown(("", "Target", "Measured", "Met"), rows)


def breakdown(scores: Sequence[Score]) -> str:
    living = [score for score in scores if score.living]
    tones = by_tone([score for score in living if score.name != "faint"])
    rows = [
        (
            name,
            Rates.of(score.heart for score in group),
            Rates.of(score.breathing for score in group),
            apneas(group)[0],
            sum(len(score.false_alarms) for score in group),
        )
        for name, group in (tones | grouped(living, lambda score: score.name)).items()
    ]
    return markdown(("Condition", "Heart rate", "Breathing rate", "Apneas", "False alarms"), rows)
