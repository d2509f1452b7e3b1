"""The pilot report in words and tables."""

from math import inf

from monitor.history.entry import SIGNS
from monitor.history.words import figure
from monitor.store.records import Row
from monitor.study.beside import text_table

_COVERAGE = {"watched": "Breathing watched", "resp": "Breathing rate", "heart": "Heart rate"}


def _estimate(estimate: Row, unit: str = "") -> str:
    """With the unit ` %`, it is a share."""
    scale, whole = (100, 100) if unit == " %" else (1, inf)
    value, low, high = (v if v is None else figure(scale * v, 1, whole) for v in estimate.values())
    return "none" if value is None else f"{value}{unit}" + (f" ({low} to {high})" if low else "")


def _heading(report: Row) -> str:
    simulated = report["simulated_stays"]
    return (
        f"From {report['from']} to {report['to']}: {report['stays']} stays"
        + (f", {simulated} of them SIMULATED," if simulated else "")
        + f" and {figure(report['bed_days'], 2)} bed-days off standby."
    )


def _alarms(report: Row) -> str:
    head = ("Alarm", "Count", "Per bed-day", "True/false/unsure/not judged", "Judged true")
    rows = (
        (
            kind,
            of["count"],
            _estimate(of["per_bed_day"]),
            "/".join(map(str, of["verdicts"].values())),
            _estimate(of["share_true"], " %"),
            f"{_estimate(of['acknowledged_after_s'], ' s')}, of {of['acknowledged']}",
        )
        for kind, of in report["alarms"].items()
    )
    return text_table((*head, "Median time to acknowledge"), rows)


def _signs(report: Row) -> list[str]:
    """Desaturation is left out if there was none: with no oximeter, a count of 0 would mislead."""
    found = report["episodes"]["signs"]
    return [sign for sign in SIGNS if sign != "desaturation" or any(found[sign].values())]


def _episodes(report: Row) -> str:
    episodes, signs = report["episodes"], _signs(report)
    each = ", ".join(f"{sign} {episodes['signs'][sign]['count']}" for sign in signs)
    return (
        f"Episodes of {', '.join(signs[:-1])} or {signs[-1]}, as the ward's pages count them: "
        f"{episodes['count']}, of which {episodes['raised_unseen']} were raised while nothing "
        f"could be seen. {episodes['false']} more were judged false.\nEpisodes with each: {each}."
    )


def _missed(report: Row) -> str:
    missed = report["missed_apneas"]
    found = f"Of the true apneas, {_estimate(missed['share_found'], ' %')} had an alarm."
    return (
        f"Missed apneas: {missed['count']}, or {_estimate(missed['per_bed_day'])} per bed-day. "
        + ("No apnea was judged true." if missed["share_found"]["value"] is None else found)
    )


def _coverage(report: Row) -> str:
    rows = []
    for name, words in _COVERAGE.items():
        blanks = report["blank_s"].get(name, {})
        shares = {why: 100 * seconds / sum(blanks.values()) for why, seconds in blanks.items()}
        reasons = ", ".join(f"{why} {figure(share, 0, 100)} %" for why, share in shares.items())
        rows.append((words, _estimate(report["coverage"][name], " %"), reasons))
    return text_table(("Share of time", "", "Reasons for the blanks"), rows)


def _infants(report: Row) -> str:
    signs, rows = _signs(report), []
    for infant in report["by_infant"]:
        episodes = infant["episodes"]
        marks = {"SIMULATED": infant["simulated"], "not admitted": not infant["admitted"]}
        rows.append(
            (
                ", ".join([str(infant["stay"]), *(mark for mark, holds in marks.items() if holds)]),
                figure(infant["bed_days"], 2),
                episodes["count"],
                _estimate(episodes["per_bed_day"]),
                *(
                    "-" if sign == "desaturation" and not infant["spo2_s"] else of["count"]
                    for sign, of in episodes["signs"].items()
                    if sign in signs
                ),
                episodes["false"],
                infant["missed_apneas"]["count"],
                *(_estimate(infant["coverage"][name], " %") for name in _COVERAGE),
            )
        )
    head = ("Infant", "Days", "Episodes", "Per day", *map(str.capitalize, signs))
    return text_table((*head, "False", "Missed", *_COVERAGE.values()), rows)


def _places(report: Row) -> str:
    rows = (
        (each["day"], each["bed"], ", ".join(f"{kind} {n}" for kind, n in each["counts"].items()))
        for each in report["by_day_and_bed"]
    )
    return text_table(("Day", "Bed", "Alarms"), rows)


def as_text(report: Row) -> str:
    parts = [_heading, _alarms, _episodes, _missed, _coverage]
    parts += [_infants, _places] if "by_infant" in report else [_places]
    caution = (
        "Brackets hold 95 % confidence intervals. Those of alarms take each as independent, "
        "which one infant's are not, so they are too narrow."
    )
    return "\n\n".join([*(part(report) for part in parts), caution])
