"""`cotwatch init`"""

import os
import shlex
import sys
from pathlib import Path

import click

from monitor.cli import _options
from monitor.cli._accounts import accounts_in, config_argument, new_password
from monitor.cli._cameras import look_through, save, seconds_option
from monitor.config import service
from monitor.config.profiles import PROFILES, ProfileName
from monitor.errors import InputError


def _asked(given: str | None, question: str, default: str) -> str:
    if given is None and sys.stdin.isatty():
        return str(click.prompt(question, default=default, show_default=bool(default)))
    return default if given is None else given


def _require_absent(config: Path) -> None:
    if config.exists():
        raise InputError(
            f"{config} is there already, and is never replaced. Choose another name, or add to it "
            "with `cotwatch camera add`."
        )


def _require_usable(data_dir: Path) -> None:
    nearest = next(path for path in (data_dir, *data_dir.parents) if os.access(path, os.F_OK))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(
            f"The data folder {data_dir} cannot be written. Run this as a user who may write it, "
            "or name another with --data-dir."
        )


def _prepare_service(config: Path) -> None:
    """Looking through the cameras has compiled the analysis, but only for this user."""
    from monitor.doctor.compiling import compile_for_service
    from monitor.doctor.config_files import service_group

    if service_group(config) is None:
        click.echo(
            f"Warning: the service's user `{service.USER}` does not exist yet. Once it does, let "
            "its group read this file and any passwords beside it.",
            err=True,
        )
    click.echo("Compiling the analysis for the service.")
    try:
        compile_for_service()
    except InputError as error:
        click.echo(f"Warning: {error} Then run: cotwatch compile --service", err=True)


@click.command("init")
@config_argument
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@click.option("--ward", help="The ward's name.  [default: Neonatal unit]")
@click.option(
    "--profile",
    type=_options.choice(PROFILES),
    default="neonate",
    show_default=True,
    help="Age profile.",
)
@click.option(
    "--user",
    help="The name of the first user, an engineer. The password is asked for, "
    "or read from standard input.",
)
@click.option(
    "--data-dir",
    type=click.Path(path_type=Path, file_okay=False),
    help=f"The folder for the ward's data.  [default: {service.DATA_DIR} for a CONFIG in "
    f"{service.SETTINGS_ROOT}, as the systemd unit needs; otherwise `data` beside CONFIG]",
)
@seconds_option
def command(
    config: Path,
    sources: tuple[str, ...],
    ward: str | None,
    profile: ProfileName,
    user: str | None,
    data_dir: Path | None,
    seconds: int,
) -> None:
    """Write a first CONFIG for these cameras, with one cot under each.

    A SOURCE is rtsp://USER:PASSWORD@HOST/PATH, http://…, /dev/video0, a file or simulated:calm.
    """
    _options.use_one_thread()
    from monitor.config.ward import Config
    from monitor.config.watch import WatchSettings
    from monitor.doctor.config_files import editing
    from monitor.doctor.first_config import camera_of, usual_data_dir, yaml_of
    from monitor.store.accounts import Accounts

    _require_absent(config)
    _options.require_writable(config)
    data_dir = data_dir.absolute() if data_dir else usual_data_dir(config)
    _require_usable(folder := config.absolute().parent / data_dir)
    cameras = [camera_of(f"cam-{n}", f"cot-{n}", source) for n, source in enumerate(sources, 1)]
    ward = _asked(ward, "The ward's name", "Neonatal unit")
    try:
        Config(ward=ward, cameras=tuple(cameras))
    except ValueError:
        raise InputError("Give a name of one short line, and up to 64 sources.") from None
    user = _asked(user, "The first user's name, or nothing for none", "")
    password = new_password() if user else ""
    if user:
        Accounts(folder).require_addable(user, password)
    tried = [look_through(camera, WatchSettings(profile=profile), seconds) for camera in cameras]
    with editing(config):
        _require_absent(config)
        save(config, yaml_of(config, ward, data_dir, profile, tried).encode(), tried)
    if service.is_service_config(config):
        _prepare_service(config)
    name = shlex.quote(str(config))
    click.echo(f"Wrote {config}. Next:")
    click.echo(f"  cotwatch doctor {name}    # for advice on the pictures, and to try the alarms")
    click.echo(f"  cotwatch run {name}       # and open the address it prints")
    try:
        if user:
            with accounts_in(folder, "user_add", f"{user}, engineer") as accounts:
                accounts.add_user(user, "engineer", password)
    except InputError as error:
        raise InputError(
            f"{error} Then run: cotwatch user add {name} NAME --role engineer"
        ) from None
    click.echo(f"Sign in as {user}." if user else "The page will offer to make the first user.")
