"""Scores as Markdown tables, beside their targets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from benchmarks.accuracy.score import Rates, Score

OF_WHOLE_ROUNDS = ("Heart rate in colour video", "Heart rate, skin tone")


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


def falls(scores: Sequence[Score]) -> Line:
    every = [fall for score in scores for fall in score.falls]
    timely = [fall for fall in every if fall is not None and fall <= 12]
    unseen = every.count(None)
    measured = f"{len(timely)} of {len(every)} in time ({_range(timely)}), "
    measured += f"{len(every) - len(timely) - unseen} late, {unseen} never seen"
    what = "Falls from 150 to 70 or 60/min"
    return Line(what, "9 in 10, within 12 s of 100", measured, len(timely) >= 0.9 * len(every))


def by_quality(groups: Mapping[str, Rates]) -> str:
    """The share of the rates that are within 5/min, at each level of their quality."""
    rows = []
    for low, high in pairwise((0.5, 0.75, 0.8, 0.85, 0.9, 1)):
        levels = [
            [e <= 5 for e, q in zip(rates.errors, rates.qualities, strict=True) if low < q <= high]
            for rates in groups.values()
        ]
        cells = (f"{100 * sum(ok) / len(ok):.0f} % of {len(ok)}" if ok else "" for ok in levels)
        rows.append((f"{low} to {high}", *cells))
    return markdown(("`heart_quality`", *groups), rows)


def simulated(scores: Sequence[Score]) -> list[Line]:
    """Without the `faint` kind, which shows where the limit lies and has only its own row."""
    scores = [score for score in scores if score.name != "faint"]
    living, lifeless = ([s for s in scores if s.living == alive] for alive in (True, False))
    heart, breathing = Rates.of(s.heart for s in living), Rates.of(s.breathing for s in living)
    groups = grouped(living, lambda score: score.name) | by_tone(living)
    errors = {name: Rates.of(s.heart for s in group).error for name, group in groups.items()}
    worst = max(errors, key=errors.__getitem__)
    false = sum(len(score.false_alarms) for score in living)
    invented, seconds = (sum(getattr(s, n) for s in lifeless) for n in ("invented_s", "seconds"))
    return [
        Line(
            "Apneas of 25 s or more",
            "all, at 18 to 23 s (from 10 s with bradycardia)",
            *apneas(living),
        ),
        Line("Apnea with no breath ever seen", "all, at 18 to 23 s", *apneas(lifeless)),
        Line(
            "False apnea, bradycardia or resp_low alarms",
            "none",
            f"{false} in {sum(score.calm_s for score in living) / 3600:.2f} h",
            not false,
        ),
        Line("Breathing rate", "1/min on 95 %", breathing.text(1), breathing.within(1, 0.95)),
        Line("Heart rate in colour video", "1/min on 80 %", heart.text(1), heart.within(1, 0.8)),
        *(
            Line(f"Heart rate, skin tone {tone}", f"on {share:.0%}", str(own), own.within(5, share))
            for tone, share in ((5, 0.7), (6, 0.5))
            if (own := Rates.of(s.heart for s in living if s.skin_tone == tone)).seconds
        ),
        Line(
            "Heart rate, worst condition or skin tone",
            "5/min",
            f"{errors[worst]:.1f}/min ({worst})",
            errors[worst] <= 5,
        ),
        falls(living),
        Line(
            "Photograph, empty cot, lamp, vibration",
            "never a rate",
            f"{invented} of {seconds} s",
            not invented,
        ),
    ]


def real(traces: Mapping[str, Rates]) -> Line:
    pooled = Rates.of(traces.values())
    return Line("High-rate pulse traces", "4/min on 80 %", str(pooled), pooled.within(4, 0.8))


def targets(lines: Iterable[Line]) -> str:
    rows = [(*line[:3], "yes" if line.met else "**no**") for line in lines]
    return markdown(("", "Target", "Measured", "Met"), rows)


def breakdown(scores: Sequence[Score]) -> str:
    living = [score for score in scores if score.living]
    rows = [
        (
            name,
            Rates.of(score.heart for score in group),
            Rates.of(score.breathing for score in group),
            apneas(group)[0],
            sum(len(score.false_alarms) for score in group),
        )
        for name, group in grouped(living, lambda score: score.name).items()
    ]
    return markdown(("Condition", "Heart rate", "Breathing rate", "Apneas", "False alarms"), rows)
