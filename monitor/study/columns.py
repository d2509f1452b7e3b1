"""The headings under which contact monitors export their rates and waveforms."""

from monitor.table.headings import Lookalike, WantedColumn

# Headings of a value's limits, alarms, status or statistics, which are not the value itself.
_ABOUT = (
    r"lim|alarm|alert|grenz|seuil|thresh|\b(lo|hi|low|high|lower|upper|ll|ul|max|maximum|minimum)\b"
    r"|\b(set|setting|source|status|quality|sqi|valid|flag|sd|std|delay|count)\b|^min [^1]"
)
# Other measures that share a rate's name: saturation, pressure, and the time between beats.
_NO_RATE = (
    rf"{_ABOUT}|\box|%|\bsat|press|mm ?hg|\b(sys|dia)|ampl|wave|variab|\bhrv|perf|interv|\bint\b"
    r"|\b(s|ms|sec|msec|seconds|mv)\b|^r r\b|period"
)
# Words that may stand beside a rate's name without changing what it means.
_PLAIN = (
    *("bpm", "rpm", "brpm", "1", "min", "minute", "per", "beats", "breaths", "b", "br", "rate"),
    *("mean", "avg", "average", "value", "measured", "monitor", "ref", "reference", "true"),
)
_HEART = ("heartrate", "hr", "herzfrequenz", "hf", "fc", "pulserate", "pulse", "pr", "puls", "bpm")
_BREATHING = (
    *("resprate", "respiratoryrate", "respirationrate", "breathingrate", "breathrate"),
    *("rr", "br", "af", "fr", "atemfrequenz", "awrr"),
)
# Words that may stand beside a waveform's name.
_WAVE = ("mv", "uv", "v", "ohm", "au", "raw", "wave", "waveform", "signal", "lead", "ii")
_NO_WAVE = rf"{_ABOUT}|\b(hr|pr|rr|rate|pulse rate)\b"

SPO2 = WantedColumn(
    ("spo2", "sao2", "saturation", "oxygensaturation", "o2sat", "sat", "sättigung", "oxygen"),
    ("%", "percent", "level", "value", "mean", "avg", "average", "measured", "monitor"),
    rf"{_ABOUT}|\b(hr|pr|pulse|rate|bpm|pi|perf|pleth|wave)\b",
)
"""A recording has nothing to compare it with, so it is read only beside a stay."""

_HEART_RATE = WantedColumn(
    _HEART, (*_PLAIN, "ecg", "ekg", "spo2", "sp", "o2", "ppg", "pleth"), _NO_RATE
)
_RESP_RATE = WantedColumn(_BREATHING, (*_PLAIN, "resp", "imp", "impedance", "ecg", "co2"), _NO_RATE)
_LIKE_SPO2 = Lookalike(SPO2, 85, 100)
_LIKE_HEART = Lookalike(_HEART_RATE, 100, 220)
_LIKE_BREATHING = Lookalike(_RESP_RATE, 10, 70)

COLUMNS = {
    "heart_rate": _HEART_RATE._replace(lookalikes=(_LIKE_SPO2, _LIKE_BREATHING)),
    "resp_rate": _RESP_RATE._replace(lookalikes=(_LIKE_SPO2, _LIKE_HEART)),
    "ecg": WantedColumn(("ecg", "ekg", "leadii", "ii"), _WAVE, _NO_WAVE),
    "ppg": WantedColumn(("ppg", "pleth", "bvp", "pulsewave"), _WAVE, _NO_WAVE),
    "resp": WantedColumn(
        ("resp", "respiration", "breathing", "impedance", "thorax", "chest", "abdomen"),
        _WAVE,
        _NO_WAVE,
    ),
    "since_breath_s": WantedColumn(("sincebreaths",)),
    "apnea": WantedColumn(
        ("apnea", "apnoea", "apnoe"),
        ("alarm", "event", "flag"),
        r"lim|thresh|\b(time|zeit|delay|set|setting|s|sec|seconds|duration|count|index)\b",
        is_flag=True,
    ),
}
