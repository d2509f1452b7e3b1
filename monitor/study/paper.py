"""A study as a folder of tables and figures, for a paper."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from monitor.errors import InputError
from monitor.export.spreadsheet import as_text, csv_lines
from monitor.study import charts, report
from monitor.study.batch import Study
from monitor.study.job import Scored
from monitor.study.reference import RATES

_MARK = ".cotwatch-evaluation"
"""An empty file, by which a later run knows that it may replace what is here."""
_SECONDS = "seconds"
_TABLES = ("summary.txt", "summary.csv", "recordings.csv", "paired_seconds.csv")
_CHARTS = {"bland_altman": charts.bland_altman, "by_recording": charts.by_recording}
_KINDS = ("svg", "pdf")
_PRINT_DPI = 300
_MOST_LETTERS = 50
"""Of a recording's name in its file's, which must fit in 255 bytes in any alphabet."""

_Rows = Iterator[Sequence[object]]


def own_files(folder: Path) -> list[Path]:
    """Those that a run may write or delete."""
    figures = [f"{rate}_{chart}.{kind}" for rate in RATES for chart in _CHARTS for kind in _KINDS]
    return [*(folder / name for name in (*_TABLES, *figures)), *folder.glob(f"{_SECONDS}/*.csv")]


def prepare(folder: Path, inputs: Iterable[Path | None]) -> None:
    """Before any work, make the folder. Refuse one in which the user's file would be replaced."""
    try:
        kept = {path.resolve() for path in inputs if path}
        for path in filter(Path.exists, own_files(folder)):
            if path.resolve() in kept or not (folder / _MARK).exists():
                raise InputError(f"{path} would be overwritten. Give --out another folder.")
        (folder / _SECONDS).mkdir(parents=True, exist_ok=True)
        (folder / _MARK).touch()
    except OSError as error:
        raise _unwritable(folder, error) from None


def write(study: Study, folder: Path) -> None:
    """An earlier run's files go first, so that none of them passes for this run's."""
    files = [_file_name(at, each) for at, each in enumerate(study.scored, 1)]
    text, summary, recordings, paired = (folder / name for name in _TABLES)
    try:
        for path in own_files(folder):
            path.unlink(missing_ok=True)
        text.write_text(report.as_text(study) + "\n", "utf-8")
        _write_csv(summary, _summary(study))
        _write_csv(recordings, _recordings(study, files))
        _write_csv(paired, _paired_seconds(study))
        for name, scored in zip(files, study.scored, strict=True):
            _write_csv(folder / name, _seconds(scored))
        for rate in RATES:
            if any(rate in found for found in study.figures.values()):
                for chart, draw in _CHARTS.items():
                    figure = draw(study, rate)
                    for kind in _KINDS:
                        picture = charts.rendered(figure, kind, _PRINT_DPI)
                        (folder / f"{rate}_{chart}.{kind}").write_bytes(picture)
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder} cannot be written ({error.strerror}). Give --out another folder.")


def _file_name(number: int, scored: Scored) -> str:
    """The number keeps apart names that differ only in what a file's name cannot hold."""
    plain = re.sub(r"[^\w-]+", "_", scored.job.name)[-_MOST_LETTERS:].strip("_")
    return f"{_SECONDS}/{number:03}_{plain}.csv"


def _write_csv(path: Path, rows: _Rows) -> None:
    """The first row has the headings."""
    headings = [str(each) for each in next(rows)]
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_lines(headings, ([*map(_cell, row)] for row in rows)))


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else round(value, 4)
    return as_text(value) if isinstance(value, str) else value


def _summary(study: Study) -> _Rows:
    yield "method", "section", "figure", "value", "interval_low", "interval_high"
    for method, found in study.figures.items():
        left_out = {"recordings": {**found["recordings"], "left_out": len(study.left_out)}}
        for section, own in (found | left_out).items():
            intervals = study.intervals[method].get(section, {})
            for name, value in own.items():
                yield method, section, name, value, *intervals.get(name, (None, None))


def _recordings(study: Study, files: Iterable[str]) -> _Rows:
    """The windows at each delay are left to the JSON, since they would take 201 columns."""
    columns = dict.fromkeys(
        (section, name)
        for scored in study.scored
        for found in scored.figures.values()
        for section in found
        if section != "delays"
        for name in found[section]
    )
    about = ("recording", "subject", "method", "left_out_because", "offset_s", "seconds_file")
    yield *about, *(f"{section}_{name}".removeprefix("recordings_") for section, name in columns)
    for scored, file in zip(study.scored, files, strict=True):
        for method, found in scored.figures.items():
            values = (found.get(section, {}).get(name) for section, name in columns)
            yield scored.job.name, scored.job.subject, method, "", scored.offset_s, file, *values
    for job, why in study.left_out:
        yield job.name, job.subject, "", why, "", "", *[""] * len(columns)


def _paired_seconds(study: Study) -> _Rows:
    """Every second that has a reference, so that coverage can be worked out too."""
    yield "recording", "subject", "method", "rate", "time_s", "camera_per_min", "reference_per_min"
    for scored in study.scored:
        for method, score in scored.scores.items():
            for rate, paired in score.rates.items():
                for second in zip(score.times_s, paired.shown, paired.true, strict=True):
                    if not math.isnan(second[-1]):
                        yield scored.job.name, scored.job.subject, method, rate, *second


def _seconds(scored: Scored) -> _Rows:
    yield (
        *("method", "time_s", "heart_rate", "heart_quality", "reference_heart_rate"),
        *("resp_rate", "resp_quality", "reference_resp_rate", "state", "alarms"),
    )
    for method, score in scored.scores.items():
        for at, time_s in enumerate(score.times_s):
            rates: list[float | None] = []
            for own in map(score.rates.get, RATES):
                rates += [own.shown[at], own.quality[at], own.true[at]] if own else [None] * 3
            yield method, time_s, *rates, score.states[at], ";".join(score.alarms[at])
