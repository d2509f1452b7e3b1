"""`cotwatch evaluate` for a stay, or a ward's `readings.csv`, in place of a recording."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from monitor.cli import _options, _trials
from monitor.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from monitor.config.bed import BedDefaults
    from monitor.config.ward import Config

ONLY_BY_CLOCK = ("start", "timezone")
_ONLY_RECORDINGS = (
    *("average", "fps", "face", "chest", "cot"),
    *("pulse_methods", "breath_methods", "min_quality"),
    *("reference", "subject_pattern", "score_from", "out", "workers", "cache", "no_cache"),
)
_MAX_OFFSET_S = 7 * 86_400


def refuse(names: tuple[str, ...], why: str) -> None:
    context = click.get_current_context()
    for option in context.command.params:
        given = context.get_parameter_source(option.name or "") is ParameterSource.COMMANDLINE
        if given and option.name in names:
            raise InputError(f"{option.opts[0]} {why}. Leave it out.")


def _start(text: str | None) -> date | datetime | None:
    if text is None:
        return None
    try:
        if 1970 < (moment := datetime.fromisoformat(text.strip())).year < 3000:
            return moment if ":" in text else moment.date()
    except ValueError:
        pass
    raise InputError(f'--start {text!r} is not a time. Write 2030-01-31 or "2030-01-31 19:00:00".')


def _zone(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo, available_timezones

    if known := next((z for z in available_timezones() if z.lower() == name.lower()), None):
        return ZoneInfo(known)
    raise InputError(f"--timezone {name!r} is not a time zone. Use a name such as Africa/Nairobi.")


def _offset_s(offsets: tuple[str, ...]) -> float | None:
    from monitor.study.manifest import offset_in

    if len(offsets) > 1:
        raise InputError("There is one export, so give --offset once.")
    offset_s = offset_in(offsets[0], "--offset") if offsets else 0.0
    if offset_s == "auto":
        return None
    if abs(offset_s) > _MAX_OFFSET_S:
        raise InputError("--offset is over 7 days. Give the export's true day with --start.")
    return offset_s


@contextmanager
def database_of(ward: "Config") -> Iterator["Connection"]:
    from sqlalchemy.exc import SQLAlchemyError

    from monitor.store.database import cause_of, open_database

    try:
        with open_database(ward.database or ward.database_path).connect() as connection:
            yield connection
    except SQLAlchemyError as error:
        raise InputError(
            f"The database cannot be read ({cause_of(error)}). After an upgrade, run the ward."
        ) from None


def _settings(ward: "Config | None", bed: str | None, options: dict[str, Any]) -> "BedDefaults":
    """Those that say what a contact monitor's bradycardia and desaturation are."""
    from monitor.config.bed import BedDefaults

    beds = {each.id: each for each in ward.beds} if ward else {}
    bed = options["bed"] or (bed if bed in beds else None)
    watch, _ = _options.chosen(options["config"], bed, None, None, profile=options["profile"])
    own = beds[bed] if bed else ward.defaults if ward else BedDefaults()
    return own.model_copy(update=dict(watch))


def evaluate(
    files: tuple[Path, ...],
    stay: str | None,
    offsets: tuple[str, ...],
    json_path: Path | None,
    html: Path | None,
    options: dict[str, Any],
) -> None:
    from monitor.config.load import load_config
    from monitor.config.zone import zone_named
    from monitor.history.agreement.words import as_document
    from monitor.study import beside, camera_side
    from monitor.study.by_clock import compare
    from monitor.study.reference import read_export, taken_in_words

    refuse(_ONLY_RECORDINGS, "is for a recording, and a stay's rates are measured already")
    if len(files) != (2 if stay is None else 1):
        raise InputError("Give one stay and one export: --stay ID EXPORT, or readings.csv EXPORT.")
    if stay is not None:
        refuse(("bed",), "makes no sense with --stay, which has its bed")
        if not options["config"]:
            raise InputError("--stay names a stay of a ward. Give its --config too.")
    path, offset_s, start = files[-1], _offset_s(offsets), _start(options["start"])
    ward = load_config(options["config"]) if options["config"] else None
    for output in (json_path, html):
        _options.require_writable(output, ward.database_path if ward else None)
    if camera_side.is_readings_csv(path) and not options["columns"]:
        raise InputError(f"{path} is the ward's own. Name the monitor's export last.")
    readings = camera_side.read_readings(files[0]) if stay is None else None
    zone: tzinfo = zone_named(ward.timezone if ward else None)
    if options["timezone"]:
        zone = _zone(options["timezone"])
    elif readings and not (ward and ward.timezone):
        zone = camera_side.zone_of(readings) or zone
    table = read_export(path, _trials.choices_in(options, "spo2"), by_clock=True)

    with ExitStack() as held:
        if readings:
            settings = _settings(ward, None, options)
            days = table.clock.days if table.clock else ()
            near = (date(start.year, start.month, start.day),) if start else days
            camera = camera_side.of_csv(files[0], readings, zone, near, settings)
        else:
            assert ward
            camera = camera_side.of_stay(held.enter_context(database_of(ward)), stay or "", zone)
            settings = _settings(ward, camera.stay["bed"], options)
        found = compare(camera, path, table, zone, settings, start, offset_s)

    alarms = settings.contact_alarms
    notes = [
        f"{click.format_filename(path)}: {taken_in_words(table)}.",
        *found.notes,
        f"Its bradycardia is under {settings.limits.heart_low:g} for {alarms.pulse_delay_s:g} s, "
        f"and its desaturation under {alarms.spo2_low:g} % for {alarms.spo2_delay_s:g} s.",
    ]
    click.echo("\n".join([*notes, "", beside.as_text(found.agreement, with_lists=True)]))
    if json_path:
        document = {"version": 1, "offset_s": found.offset_s, "notes": notes}
        document["agreement"] = as_document(found.agreement)
        _options.write_text(json_path, json.dumps(document, indent=2, allow_nan=False) + "\n")
    if html:
        _options.write_text(html, beside.as_html(found.agreement, notes))
