"""Options that the commands for recordings share."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from monitor.config.profiles import (
    BREATH_METHOD_NAMES,
    PROFILES,
    PULSE_METHOD_NAMES,
    SWITCHES,
)
from monitor.errors import InputError
from monitor.geometry import AUTO, Region, Wanted, region_in
from monitor.regions.place import Placement

if TYPE_CHECKING:
    from monitor.config.watch import WatchSettings
    from monitor.pipeline.recording import Recording

Command = TypeVar("Command", bound=Callable[..., Any])
FILE = click.Path(path_type=Path, readable=False)


class PulseMethodType(click.types.StringParamType):
    """A method's name, and after a colon any of its switches, joined by +."""

    name = "method"

    def __init__(self, *also: str) -> None:
        self._names = (*PULSE_METHOD_NAMES, *also)

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> str:
        method, colon, words = value.lower().partition(":")
        known = SWITCHES.get(method, {})
        if method not in self._names:
            self.fail(f"{value!r} is not one of {', '.join(self._names)}.", param, ctx)
        if colon and not all(word in known for word in words.split("+")):
            self.fail(f"The switches of {method} are: {', '.join(known) or 'none'}.", param, ctx)
        return value.lower()


def note_detector(*settings: "WatchSettings", face: Wanted) -> None:
    from monitor.sensing.landmarks import INSTALL, installed

    wanted = any(
        each.wants_landmarks or (each.has_grown_face and face == AUTO) for each in settings
    )
    if face and wanted and not installed():
        click.echo(
            f"Note: no face detector is installed, so no landmarks are used. To add it: {INSTALL}",
            err=True,
        )


def _regions(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[Wanted]:
    may_be_auto = option.name in ("face", "chest")
    return [region_in(text, f"--{option.name}", may_be_auto=may_be_auto) for text in texts]


def _region(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> Wanted:
    if len(texts) > 1:
        raise InputError(f"--{option.name} is given {len(texts)} times. Give it once.")
    return next(iter(_regions(context, option, texts)), None)


def region_option(
    name: str, hint: str, *, each: bool = False, **more: Any
) -> Callable[[Command], Command]:
    """With `each`, its value is a list, and it may be given for each recording."""
    if each:
        hint += " Give it once for all recordings, or once for each."
    read = _regions if each else _region
    return click.option(
        f"--{name}", metavar="X,Y,W,H", multiple=True, callback=read, help=hint, **more
    )


def region_options(command: Command, *, each: bool = False) -> Command:
    command = region_option(
        "cot", "The area in which the infant is sought and followed.", each=each
    )(command)
    for name in ("chest", "face"):
        hint = f"The {name}'s region, in pixels of the upright picture; or auto."
        command = region_option(name, hint, each=each)(command)
    return command


fps_option = click.option(
    "--fps", type=float, help="Frames a second, for a video with no timestamps or wrong ones."
)


def recording(path: Path, place: Placement, fps: float | None, threads: int = 1) -> "Recording":
    from monitor.pipeline.recording import Recording

    opened = Recording(path, place, fps, threads)
    if opened.doubt:
        click.echo(f"Warning: {opened.doubt}", err=True)
    return opened


def choice(names: Iterable[str]) -> click.Choice[str]:
    return click.Choice(list(names), case_sensitive=False)


def settings_options(command: Command) -> Command:
    """--profile, --config and --bed."""
    options = [
        click.option("--profile", type=choice(PROFILES), help="Age profile.  [default: neonate]"),
        click.option("--config", type=FILE, help="YAML whose `defaults` give the settings."),
        click.option(
            "--bed", metavar="ID", help="Use this bed's regions and settings in --config."
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def method_options(command: Command) -> Command:
    hint = (
        f"How the heart rate is measured: {', '.join(PULSE_METHOD_NAMES)}. "
        "Variants follow a colon, as in gangal:chrom+no-loess."
    )
    pulse = click.option("--pulse-method", type=PulseMethodType(), metavar="M", help=hint)
    breath = click.option(
        "--breath-method",
        type=choice(BREATH_METHOD_NAMES),
        help="How the breathing rate is measured.",
    )
    return pulse(breath(command))


def with_methods(
    settings: "WatchSettings", pulse: str | None, breath: str | None
) -> "WatchSettings":
    parts: dict[str, object] = {}
    if pulse:
        method, _, variant = pulse.partition(":")
        own = dict(SWITCHES[method][word] for word in variant.split("+") if word)
        parts["pulse"] = settings.pulse.model_copy(update={"method": method, **own})
    if breath:
        parts["breathing"] = settings.breathing.model_copy(update={"method": breath})
    return settings.model_copy(update=parts)


def chosen(
    config: Path | None,
    bed: str | None,
    face: Wanted,
    chest: Wanted,
    cot: Region | None = None,
    profile: str | None = None,
    pulse_method: str | None = None,
    breath_method: str | None = None,
    base: "WatchSettings | None" = None,
) -> tuple["WatchSettings", Placement]:
    """The settings and regions that the options ask for.

    A flag wins over the YAML, and the YAML over `base`.
    """
    from pydantic import ValidationError

    from monitor.config.watch import WatchSettings

    base = base or WatchSettings()
    if bed and not config:
        raise InputError("--bed names a bed of a config. Give --config too.")
    if config:
        from monitor.config.load import load_config

        ward = load_config(config)
        base = ward.defaults
        beds = {each.id: each for camera in ward.cameras for each in camera.beds}
        if bed and bed not in beds:
            raise InputError(f"{config} has no bed {bed!r}. Choose from {', '.join(beds)}.")
        if bed:
            base, face, chest = beds[bed], face or beds[bed].face, chest or beds[bed].chest
            cot = cot or beds[bed].cot
    values = {name: getattr(base, name) for name in WatchSettings.model_fields}
    values["profile"] = profile or base.profile
    try:
        settings = WatchSettings(**values)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"With --profile {profile}, in {config}: {cause}.") from None
    return with_methods(settings, pulse_method, breath_method), Placement(face, chest, cot)


def require_writable(path: Path | None, *inputs: Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input."""
    if path is None:
        return
    try:
        same = any(
            path.samefile(each) if path.exists() and each.exists() else path == each
            for each in filter(None, inputs)
        )
        usable = not path.is_dir() and path.parent.is_dir()
        usable = usable and os.access(path if path.exists() else path.parent, os.W_OK)
    except OSError:
        same = usable = False
    if same:
        raise InputError(f"{path} is named twice, and would be overwritten. Choose another name.")
    if not usable:
        raise InputError(
            f"{path} cannot be written. Name a file in a folder that you can write to."
        )


def write_text(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Write it elsewhere."
        ) from None


def use_one_thread() -> None:
    """The arrays are small, and threads cost more than they give. Call before importing numpy."""
    for library in ("OMP", "OPENBLAS", "MKL"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    import cv2

    cv2.setNumThreads(1)


def of_clip(path: Path) -> "tuple[WatchSettings | None, Placement]":
    """The settings and regions that a ward's clip was written with."""
    from pydantic import TypeAdapter, ValidationError

    from monitor.config.watch import WatchSettings
    from monitor.video.clip import about_clip

    if (about := about_clip(path)) is None:
        return None, Placement()
    kind = TypeAdapter(tuple[WatchSettings, Region | None, Region | None, list[Region]])
    try:
        settings, face, chest, others = kind.validate_python(
            [about.get(key) for key in ("settings", "face", "chest", "others")]
        )
    except ValidationError:
        click.echo(f"Warning: the settings in {path.name} cannot be read.", err=True)
        return None, Placement()
    return settings, Placement(face, chest, others=tuple(others))
