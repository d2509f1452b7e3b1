"""The pulse's scores as Markdown tables."""

from collections.abc import Mapping, Sequence

from benchmarks.accuracy.score import Rates, Score
from benchmarks.accuracy.tables import Line, grouped, markdown, targets
from monitor.vitals.advice import GOOD_PULSE_SNR

Groups = Mapping[str, Sequence[Score]]

_DUE_S = {"falls in apnea": 12, "falls while breathing": 12, "races": 20}
"""By when each kind of change should have raised its alarm."""
_CHANGES = (*_DUE_S, "stops")
_OLD_RATE_S = 8
_WRONG = 20
"""A rate that is off by this much, per minute, is another peak's."""
_DARK = ("tone 5", "tone 6")


def _of(groups: Groups, *names: str) -> list[Score]:
    return [score for name in names for score in groups.get(name, ())]


def _heart(scores: Sequence[Score]) -> Rates:
    return Rates.of(score.heart for score in scores)


def _in_time(groups: Groups, name: str) -> int:
    return sum(score.alarm_delay_s <= _DUE_S[name] for score in groups[name])


def _stale(groups: Groups) -> int:
    return sum(score.old_rate_s > _OLD_RATE_S for score in _of(groups, *_CHANGES))


def _invented_s(groups: Groups) -> int:
    return sum(len(score.invented) for score in _of(groups, *groups))


def _wrong_s(scores: Sequence[Score]) -> int:
    return sum(error > _WRONG for error in _heart(scores).errors)


def _false_bradycardias(scores: Sequence[Score]) -> int:
    return sum(kind == "bradycardia" for score in scores for kind, _ in score.false_alarms)


def against_targets(groups: Groups) -> str:
    lines, every = [], _of(groups, *groups)
    for name, share in zip(_DUE_S, (0.9, 0.9, 1), strict=True):
        good, count = _in_time(groups, name), len(groups[name])
        target = f"{share:.0%} within {_DUE_S[name]} s"
        lines.append(Line(name.capitalize(), target, f"{good} of {count}", good >= share * count))
    stale, count = _stale(groups), len(_of(groups, *_CHANGES))
    lines.append(Line("The old rate for over 8 s", "never", f"{stale} of {count}", not stale))
    late = sum(bool(score.invented_s) for score in groups["stops"])
    measured = f"{late} of {len(groups['stops'])}"
    lines.append(Line("A rate over 5 s after the pulse stops", "never", measured, not late))
    for name, share in zip(_DARK, (0.7, 0.5), strict=True):
        rates = _heart(groups[name])
        lines.append(Line(name.capitalize(), f"{share:.0%}", str(rates), rates.within(4, share)))
    dark = _of(groups, *_DARK, "better pictures")
    passed = [score for score in dark if score.expected_snr >= GOOD_PULSE_SNR]
    measured = f"{_heart(passed)} in {len(passed)} of {len(dark)}"
    met = bool(passed) and _heart(passed).within(4, 0.85)
    lines.append(Line("Where `doctor` is content", "85%", measured, met))
    invented_s, lifeless_s = _invented_s(groups), sum(s.seconds for s in every if not s.living)
    measured = f"{invented_s} of {lifeless_s} s"
    lines.append(Line("A rate where nothing lives", "never", measured, not invented_s))
    false = _false_bradycardias(every)
    lines.append(Line("False bradycardias", "none", str(false), not false))
    return targets(lines)


def by_group(groups: Groups) -> str:
    rows = [
        (name, len(own), _heart(own), _wrong_s(own), _false_bradycardias(own))
        for name, own in groups.items()
        if name not in _CHANGES and any(score.living for score in own)
    ]
    return markdown(("Set", "Beds", "Heart rate", "Wrong seconds", "False bradycardias"), rows)


def changes_by_tone(groups: Groups) -> str:
    rows = []
    for name, due_s in _DUE_S.items():
        tones = sorted(grouped(groups[name], lambda score: score.skin_tone).items())
        cells = (f"{sum(s.alarm_delay_s <= due_s for s in own)} of {len(own)}" for _, own in tones)
        rows.append((name.capitalize(), *cells))
    return markdown(("In time, by skin tone", *"123456"), rows)


def traces(columns: Mapping[str, Mapping[str, Rates]]) -> str:
    """Each cell ends with the share of all seconds, blank ones too, that are within 4/min."""
    rows = [
        (name, *(f"{column[name]}; {column[name].share(4)}" for column in columns.values()))
        for name in next(iter(columns.values()))
    ]
    return markdown(("Trace", *columns), rows)


def ablation(runs: Mapping[str, Groups]) -> str:
    def shown(scores: Sequence[Score]) -> str:
        return f"{100 * len(_heart(scores).errors) / _heart(scores).seconds:.0f} %"

    rows = [
        (
            name,
            shown(_of(groups, "traces", "adult")),
            shown(groups["put in"]),
            shown(_of(groups, *_DARK)),
            sum(_in_time(groups, each) for each in _DUE_S),
            _stale(groups),
            _wrong_s(_of(groups, *(each for each in groups if each not in _CHANGES))),
            _invented_s(groups),
            _false_bradycardias(_of(groups, *groups)),
        )
        for name, groups in runs.items()
    ]
    shares = ("Real pulse shown", "Put in, shown", "Dark skin shown")
    faults = ("Old rates", "Wrong seconds", "Invented seconds", "False bradycardias")
    return markdown(("Without", *shares, "Alarms in time", *faults), rows)
