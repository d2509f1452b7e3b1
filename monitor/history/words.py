"""A charted row in the ward's words, which the event list, the report and the handover share."""

from math import floor, inf, log10

from monitor.alarms.kinds import kind_of
from monitor.history import contact
from monitor.history.charted_row import ChartedRow, not_false
from monitor.history.episode import ChestSeen, ContactSide, Dip, Episode
from monitor.history.tally import is_counted
from monitor.store.records import Row

_LEAST_TOLD_MS = 2000
"""A shorter time without a breath is no more than the gap between two."""
_CHEST = {
    ChestSeen.KEPT_MOVING: "the chest kept moving",
    ChestSeen.PAUSED: "with a pause in breathing",
    ChestSeen.NOT_SEEN: "breathing not seen throughout",
}


def figure(value: float, decimals: int = 1, whole: float = inf) -> str:
    """With more decimals near 0 and near the whole, so that a few never read as none."""
    margin = min(abs(value), abs(whole - value))
    if 0 < margin < 1:
        # Two digits of the margin show.
        decimals = max(decimals, 1 - floor(log10(margin)))
    return f"{value:.{decimals}f}"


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
        return f"{seen}, with movement" if episode.with_movement else seen
    bound = "about" if episode.approximate else "at least"
    if not why:
        return f"{bound} {seen}"
    if episode.seen_ms < _LEAST_TOLD_MS:
        return f"not seen ({why})"
    return f"{bound} {seen}, {'then' if episode.seen_from_start else 'and partly'} not seen ({why})"


def length(row: ChartedRow) -> str:
    if episode := row.get("episode"):
        return _episode_length(episode)
    end_ms = row["end_ms"]
    return "goes on" if end_ms is None else duration(abs(end_ms - row["start_ms"]) / 1000)


def _parts(kind: str, episode: Episode) -> list[str]:
    """What an episode has besides that which leads it."""
    has = {
        "bradycardia": episode.bradycardia,
        "desaturation": episode.contact and episode.contact.desaturation,
    }
    return [name for name, holds in has.items() if holds and not kind.endswith(name)]


def label(row: ChartedRow) -> str:
    words, episode = kind_of(row["kind"]).label, row.get("episode")
    if episode and episode.raised_unseen and row["verdict"] != "true":
        words += " alarm while not seen"
    if episode and (parts := _parts(row["kind"], episode)):
        words += f" with {' and '.join(parts)}"
    if row["kind"] == "missed_apnea" and row.get("part_of"):
        words += ", counted with the alarm at that time"
    return words if not_false(row) else f"{words} (false)"


def _camera_heart(episode: Episode) -> str:
    if episode.false_bradycardia:
        return "low heart rate judged false"
    if not episode.heart_min:
        return "heart not measured"
    caveat = "" if episode.heart_seen else ", partly not measured"
    lengths = "".join(f"; bradycardia {_episode_length(each)}" for each in episode.bradycardias)
    return f"lowest heart rate {episode.heart_min:.0f}{caveat}{lengths}"


def _dip(dip: Dip) -> str:
    name = dip.kind.removeprefix("contact_")
    if dip.end_ms is None:
        return f"{name} goes on"
    bound = "at least " if dip.is_cut_short else "about " if dip.is_rough else ""
    return f"{name} {bound}{duration((dip.end_ms - dip.start_ms) / 1000)}"


def _contact(side: ContactSide, lead_kind: str) -> str:
    said = ["SpO2 not measured"]
    if side.spo2_min is not None:
        caveat = "" if side.spo2_seen else " (partly not measured)"
        said = [f"lowest SpO2 {side.spo2_min:.0f} %{caveat}"]
    if side.heart_min is not None:
        said.append(f"lowest pulse {side.heart_min:.0f}")
    # The length of a dip that leads is the episode's own.
    parts = side.parts[1:] if lead_kind in contact.KINDS else side.parts
    return "contact monitor: " + ", ".join([*said, *map(_dip, parts)])


def lowest_values(row: ChartedRow) -> str:
    """Of the episode that the row leads."""
    episode = row["episode"]
    if (side := episode.contact) is None:
        return _camera_heart(episode)
    of_camera = _camera_heart(episode)
    if side.chest:
        of_camera = f"{_CHEST[side.chest]}, {of_camera}"
    return f"{_contact(side, row['kind'])}; camera: {of_camera}"


def _in_words(row: ChartedRow) -> Row:
    shown = {**row, **row.get("sounded", {})}
    shown |= {"label": label(row), "length": length(row), "counted": is_counted(row)}
    if "episode" in row:
        shown["heart"] = lowest_values(row)
    return shown


def told(rows: list[ChartedRow]) -> list[Row]:
    """The rows as pages and scripts get them, oldest first by when each truly began.

    Each gains its `label`, its `length`, whether it is `counted`, and an episode's lowest values
    as `heart`.
    """
    return [_in_words(row) for row in sorted(rows, key=_began_ms)]


def _began_ms(row: ChartedRow) -> int:
    return row["episode"].start_ms if "episode" in row else row["start_ms"]
