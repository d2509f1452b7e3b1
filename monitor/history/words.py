"""A charted row in the ward's words, which the event list, the report and the handover share."""

from monitor.alarms.kinds import kind_of
from monitor.history.chart import not_false
from monitor.history.episode import Episode
from monitor.history.tally import is_counted
from monitor.store.records import Row

_LEAST_TOLD_MS = 2000
"""A shorter time without a breath is no more than the gap between two."""


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


def _episode_length(episode: Episode) -> str:
    if episode.end_ms is None:
        return "goes on"
    seen, why = duration(episode.seen_ms / 1000), episode.not_seen
    if episode.is_exact:
        return seen + ", with movement" * episode.with_movement
    bound = "about" if episode.approximate else "at least"
    if not why:
        return f"{bound} {seen}"
    if episode.seen_ms < _LEAST_TOLD_MS:
        return f"not seen ({why})"
    return f"{bound} {seen}, {'then' if episode.seen_from_start else 'and partly'} not seen ({why})"


def length(row: Row) -> str:
    if episode := row.get("episode"):
        return _episode_length(episode)
    end_ms = row["end_ms"]
    return "goes on" if end_ms is None else duration(abs(end_ms - row["start_ms"]) / 1000)


def label(row: Row) -> str:
    words, episode = kind_of(row["kind"]).label, row.get("episode")
    if episode and episode.raised_unseen and row["verdict"] != "true":
        words += " alarm while not seen"
    if episode and episode.bradycardia and row["kind"] != "bradycardia":
        words += " with bradycardia"
    if row["kind"] == "missed_apnea" and row.get("part_of"):
        words += ", counted with the alarm at that time"
    return words if not_false(row) else f"{words} (false)"


def heart(episode: Episode) -> str:
    if episode.false_bradycardia:
        return "low heart rate judged false"
    if not episode.heart_min:
        return "heart not measured"
    caveat = "" if episode.heart_seen else ", partly not measured"
    lengths = "".join(f"; bradycardia {_episode_length(each)}" for each in episode.bradycardias)
    return f"lowest heart rate {episode.heart_min:.0f}{caveat}{lengths}"


def told(rows: list[Row]) -> list[Row]:
    """Oldest first, by when each truly began. Each gains its `label`, its `length`, whether it is
    `counted`, and an episode's `heart`."""
    return [
        row
        | {"label": label(row), "length": length(row), "counted": is_counted(row)}
        | ({"heart": heart(row["episode"])} if "episode" in row else {})
        for row in sorted(rows, key=_began_ms)
    ]


def _began_ms(row: Row) -> int:
    return int(row["episode"].start_ms if "episode" in row else row["start_ms"])
