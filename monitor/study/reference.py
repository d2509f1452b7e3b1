"""What a contact monitor, or the simulator, says really happened."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from monitor.config.profiles import Limits
from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.sensing.sample import Floats
from monitor.study import beats
from monitor.study.blocks import usual_step_s
from monitor.study.columns import COLUMNS, SPO2
from monitor.study.formats.channels import FASTEST_RATE_HZ, Channel, ChannelTable, table_of
from monitor.study.formats.read import read_record
from monitor.study.serial_log import read_serial_log
from monitor.table.read import Choices, Table, read_table
from monitor.vitals.filters import Flags
from monitor.vitals.series import runs

Span = beats.Span

RATES = ("heart_rate", "resp_rate")
_PLAUSIBLE_PER_MIN = {"heart_rate": (15, 350), "resp_rate": (4, 200)}
"""A column whose highest value lies outside this range is not that rate."""
_DROPOUTS = (999, 9999, 32767, 65535, 8388607)
"""Besides 0 and anything under it, monitors write these for a dropout."""
WINDOW_S = 10.0
"""A waveform's rate is the mean over this long. A gap up to this long is interpolated."""
_MIN_WAVE_HZ = {"ecg": 100, "ppg": 10, "resp": 4}
"""A waveform that is sampled more slowly than this is not used."""
_EVENT_S = 5
"""A rate must be past its limit for this long to be an event."""
_ON_TIME_STEPS = 1.5
"""Readings up to this many of their usual steps apart have none missing between them."""

_Rates = dict[str, tuple[Floats, Floats]]


@dataclass(frozen=True)
class Reference:
    """All times are seconds on the reference's own clock."""

    rates: _Rates = field(default_factory=dict)
    """By name: times and rates per minute, both (readings,), with NaN for a dropout."""
    events: dict[str, list[Span]] = field(default_factory=dict)
    """For each kind of alarm that the reference can judge. An apnea starts at the last breath."""
    span_s: Span = (0.0, 0.0)
    origin_s: float = 0.0
    """If the file has dates or times of day, its own time at 0."""
    taken: str = ""
    """Which of the file's columns were taken, in words."""
    breathing_seen_s: list[Span] | None = None
    """If the apneas come from a breathing wave, the stretches in which it has a signal."""

    def tells_apnea(self, at_s: Floats) -> Flags:
        """At which of those times it is known whether there was an apnea."""
        seen_s = self.breathing_seen_s
        return beats.within([self.span_s] if seen_s is None else seen_s, at_s)

    def rate(self, name: str, at_s: Floats, average_s: int = 0) -> Floats:
        """The rate at those times, or its mean over the seconds before each; NaN where unknown."""
        if name not in self.rates:
            return np.full(len(at_s), np.nan)
        if average_s:
            steps = [self.rate(name, at_s - back - 0.5) for back in range(average_s)]
            return np.asarray(np.mean(steps, axis=0))
        times_s, values = self.rates[name]
        place = np.interp(at_s, times_s, np.arange(len(times_s)))
        before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
        rates = values[before] + (place - before) * (values[after] - values[before])
        step_s = float(np.median(np.diff(times_s))) if len(times_s) > 1 else 1.0
        near = times_s[after] - times_s[before] <= max(WINDOW_S, _ON_TIME_STEPS * step_s)
        inside = (at_s >= times_s[0] - step_s / 2) & (at_s <= times_s[-1] + step_s / 2)
        return np.where(near & inside, rates, np.nan)


def read_reference(path: Path, settings: WatchSettings, choices: Choices = Choices()) -> Reference:  # noqa: B008
    return reference_of(path, read_export(path, choices), settings)


def read_export(path: Path, choices: Choices, *, by_clock: bool = False) -> Table:
    """A table, a record of channels or a serial log. `by_clock` is for laying it beside a stay."""
    wanted = COLUMNS | ({"spo2": SPO2} if by_clock else {})
    if record := read_record(path, choices):
        return table_of(path, record, wanted, choices, by_clock=by_clock)
    if log := read_serial_log(path):
        if choices != Choices():
            raise InputError(
                f"{path} is a serial log, which has no columns or units to choose. "
                "Leave out --column, --time-unit and --reference-hz."
            )
        return log
    return read_table(path, wanted, "time_s,heart_rate,resp_rate", choices, by_clock=by_clock)


def taken_in_words(table: Table) -> str:
    return "; ".join(f"{key} from {what}" for key, what in table.taken.items())


def reference_of(path: Path, table: Table, settings: WatchSettings) -> Reference:
    """Rates are used where the file has them, and are otherwise worked out from its waveforms."""
    times_s, columns = table.times_s, table.columns
    # A column called RESP is a rate, and no waveform, if its rows come this slowly.
    if "resp" in columns and 1 / usual_step_s(times_s) <= FASTEST_RATE_HZ:
        columns.setdefault("resp_rate", columns.pop("resp"))
        table.taken.setdefault("resp_rate", table.taken.pop("resp"))
    rates = _written_rates(path, table)
    breaths = _add_rates_from_waves(path, table, settings, rates)
    events: dict[str, list[Span]] = {}
    seen_s = None
    if (apneas := _marked_apneas(path, table, settings.limits.apnea_s)) is not None:
        events["apnea"] = apneas
    elif breaths is not None:
        events["apnea"], seen_s = breaths.gaps(settings.limits.apnea_s), breaths.seen_s
    if not (events or any(np.isfinite(values).any() for _, values in rates.values())):
        raise InputError(
            f"{path} holds only dropouts. Check that the contact monitor was attached."
        )
    span_s = float(times_s[0]), float(times_s[-1])
    reference = Reference(rates, events, span_s, table.origin_s, taken_in_words(table), seen_s)
    if "heart_rate" in rates:
        reference.events.update(_heart_events(reference, settings.limits))
    return reference


def _written_rates(path: Path, table: Table) -> _Rates:
    rates = {}
    for name in filter(table.columns.__contains__, RATES):
        values = np.where(np.isin(table.columns[name], _DROPOUTS), 0, table.columns[name])
        least, most = _PLAUSIBLE_PER_MIN[name]
        told = values[values > 0]
        if not told.size:
            continue
        if not least <= told.max() <= most:
            raise InputError(
                f"{path}: {table.taken[name]} reaches {told.max():g}, which is no rate per minute. "
                f"Choose another with --column {name}=HEADING, or none with --column {name}=."
            )
        rates[name] = _with_dropouts(table.times_s, values)
    return rates


def _add_rates_from_waves(
    path: Path, table: Table, settings: WatchSettings, rates: _Rates
) -> beats.ReferenceBeats | None:
    """Fills in what `rates` lacks. Returns the breaths, if the file has a breathing wave."""
    waves, breaths = _waves_of(table), None
    for wave, name in (("ecg", "heart_rate"), ("ppg", "heart_rate"), ("resp", "resp_rate")):
        # A breathing wave is read even beside a written rate, since it shows the apneas.
        if wave not in waves or (name in rates and wave != "resp"):
            continue
        sample_hz = 1 / usual_step_s(waves[wave].times_s)
        if sample_hz < 0.99 * _MIN_WAVE_HZ[wave]:
            if name in rates or (wave == "ecg" and "ppg" in waves):
                continue
            raise InputError(
                f"{path} has {sample_hz:.3g} samples of {wave} a second, which is too few. "
                f"Export at least {_MIN_WAVE_HZ[wave]}, or export the rate."
            )
        found = beats.find(wave, waves[wave].times_s, waves[wave].values, settings.age)
        rates.setdefault(name, beats.rates(found, table.times_s, WINDOW_S))
        if wave == "resp":
            breaths = found
    return breaths


def _marked_apneas(path: Path, table: Table, apnea_s: float) -> list[Span] | None:
    """From the simulator's time since a breath, or a monitor's mark. None if there is neither."""
    times_s, columns = table.times_s, table.columns
    if "since_breath_s" in columns:
        since_breath_s = columns["since_breath_s"]
        overdue = _spans(times_s, since_breath_s >= apnea_s)
        already_s = np.interp([start_s for start_s, _ in overdue], times_s, since_breath_s)
        return [
            (start_s - earlier_s, end_s)
            for (start_s, end_s), earlier_s in zip(overdue, already_s, strict=True)
        ]
    if "apnea" not in columns:
        return None
    if (columns["apnea"] > 1).all():
        raise InputError(
            f"{path}: {table.taken['apnea']} is over 1 throughout, so it is a setting and no "
            "mark of apnea. Leave it out with --column apnea=."
        )
    return _spans(times_s, columns["apnea"] > 0)


def _heart_events(reference: Reference, limits: Limits) -> dict[str, list[Span]]:
    seconds = np.arange(*reference.span_s)
    heart = reference.rate("heart_rate", seconds)
    past_limit = {"bradycardia": heart < limits.heart_low, "tachycardia": heart > limits.heart_high}
    return {
        kind: [
            (first, last) for first, last in _spans(seconds, past) if last - first >= _EVENT_S - 1
        ]
        for kind, past in past_limit.items()
    }


def _waves_of(table: Table) -> dict[str, Channel]:
    if isinstance(table, ChannelTable):
        return table.waves
    keys = table.columns.keys() & _MIN_WAVE_HZ
    return {key: Channel(key, "", table.times_s, table.columns[key]) for key in keys}


def _with_dropouts(times_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Zeros are dropouts. So are blanks, except in rows where no reading was due.

    A rate may be written less often than the rows are: beside a waveform, or in every other row.
    """
    kept = ~np.isnan(values)
    if usual_step_s(times_s) >= 0.5:
        step_s = usual_step_s(times_s, values)
        written_s = np.concatenate([[-np.inf], times_s[kept], [np.inf]])
        apart_s = np.diff(written_s)[np.cumsum(kept)]
        kept |= apart_s > min(_ON_TIME_STEPS * step_s, WINDOW_S)
    times_s, values = times_s[kept], values[kept]
    return times_s, np.where(values > 0, values, np.nan)


def _spans(times_s: Floats, flags: Flags) -> list[Span]:
    return [(float(times_s[start]), float(times_s[stop - 1])) for start, stop in runs(flags)]
