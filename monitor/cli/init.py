"""`cotwatch init`"""

import shlex
import sys
from pathlib import Path

import click

from monitor.cli import _options
from monitor.cli._accounts import accounts_of, config_argument, new_password
from monitor.config.profiles import PROFILES, ProfileName
from monitor.errors import InputError


def _asked(given: str | None, question: str, default: str) -> str:
    if given is None and sys.stdin.isatty():
        return str(click.prompt(question, default=default, show_default=bool(default)))
    return default if given is None else given


@click.command("init")
@config_argument
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option("--ward", help="The ward's name.  [default: Neonatal unit]")
@click.option("--profile", type=_options.choice(PROFILES), default="neonate", show_default=True)
@click.option("--user", help="The first engineer, whose password is read from standard input.")
@click.option(
    "--seconds",
    type=click.IntRange(3, 600),
    default=30,
    show_default=True,
    help="The longest to look for each infant.",
)
def command(
    config: Path,
    sources: tuple[str, ...],
    ward: str | None,
    profile: ProfileName,
    user: str | None,
    seconds: int,
) -> None:
    """Write a first CONFIG for these cameras, with one cot under each.

    A SOURCE is rtsp://USER:PASSWORD@HOST/PATH, http://…, /dev/video0, a file or simulated:calm.
    """
    _options.use_one_thread()
    from monitor.config.ward import Config
    from monitor.config.watch import WatchSettings
    from monitor.doctor.first_config import camera_of, password_path, try_camera, yaml_of
    from monitor.doctor.snapshot import save_snapshot

    if config.exists():
        raise InputError(f"{config} is there already, and is never replaced. Choose another name.")
    _options.require_writable(config)
    cameras = [camera_of(number, source) for number, source in enumerate(sources, 1)]
    ward = _asked(ward, "The ward's name", "Neonatal unit")
    try:
        Config(ward=ward, cameras=tuple(cameras))
    except ValueError:
        raise InputError("Give a name of one short line, and up to 64 sources.") from None
    user = _asked(user, "The first user's name, or nothing for none", "")
    password = new_password() if user else ""
    tried = []
    try:
        for camera in cameras:
            click.echo(f"{camera.id}: looking for the infant...")
            tried.append(each := try_camera(camera, WatchSettings(profile=profile), seconds))
            found = {"face": each.face, "chest": each.chest}
            picture = config.with_name(f"{config.stem}-{camera.id}.jpg")
            boxes = [(camera.beds[0].id, name, box) for name, box in found.items() if box]
            save_snapshot(each.frame, boxes, picture)
            for name, rate in (("face", "heart_rate"), ("chest", "resp_rate")):
                shown = getattr(each.reading, rate, None)
                where = found[name] or "not found, so it is left as `auto`"
                click.echo(f"  {name}: {where}; {f'{shown:.0f} a minute' if shown else 'no rate'}")
            click.echo(f"  Check the regions in {picture}, then delete it.")
        for each in (each for each in tried if each.password):
            (path := password_path(config, each)).touch(0o600)
            path.write_text(each.password + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{error.filename} cannot be written ({error.strerror}).") from None
    _options.write_text(config, yaml_of(config, ward, profile, tried))
    name = shlex.quote(str(config))
    click.echo(
        f"Wrote {config}. Next:\n  cotwatch run {name}       # and open the address it prints"
    )
    click.echo(f"  cotwatch doctor {name}    # for advice on the pictures, and to try the alarms")
    try:
        if user:
            with accounts_of(config, "user_add", f"{user}, engineer") as accounts:
                accounts.add_user(user, "engineer", password)
    except InputError as error:
        raise InputError(
            f"{error} Then run: cotwatch user add {name} NAME --role engineer"
        ) from None
    click.echo(f"Sign in as {user}." if user else "The page will offer to make the first user.")
