"""`cotwatch camera`"""

import shlex
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli import _options
from monitor.cli._accounts import config_argument
from monitor.cli._cameras import look_through, save, seconds_option
from monitor.config.profiles import PROFILES
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.config.camera import CameraSettings
    from monitor.config.ward import Config


@click.group("camera")
def command() -> None:
    """Change the cameras in a ward's YAML."""


@command.command()
@config_argument
@click.argument("source")
@click.option("--id", "camera_id", help="The camera's id.  [default: the next cam-N]")
@click.option("--bed", "bed_id", help="The id of the bed under it.  [default: the next cot-N]")
@click.option(
    "--profile", type=_options.choice(PROFILES), help="Age profile.  [default: the ward's]"
)
@seconds_option
def add(
    config: Path,
    source: str,
    camera_id: str | None,
    bed_id: str | None,
    profile: str | None,
    seconds: int,
) -> None:
    """Try a camera, and add it to CONFIG with one cot under it. The rest stays as it is.

    SOURCE is rtsp://USER:PASSWORD@HOST/PATH, http://…, /dev/video0, a file or simulated:calm.
    """
    _options.use_one_thread()
    from monitor.config.append import with_camera
    from monitor.config.document import MAX_BYTES
    from monitor.config.load import load_config
    from monitor.doctor.config_files import editing
    from monitor.doctor.first_config import camera_of, entry_of
    from monitor.text import read_bytes

    ward = load_config(config)
    _options.require_writable(config)
    number = _next_number(config, ward)
    camera = camera_of(
        f"cam-{number}" if camera_id is None else camera_id,
        f"cot-{number}" if bed_id is None else bed_id,
        source,
    )
    # A first pass, so that nobody waits for the camera only to be refused.
    entry = entry_of(config, camera, profile=profile)
    _, planned = with_camera(config, read_bytes(config, MAX_BYTES), entry)
    _require_new(config, planned, camera)
    tried = look_through(camera, planned.beds[-1], seconds)
    with editing(config):
        # The file is read again, since it may have been edited meanwhile.
        entry = entry_of(config, camera, tried.face, tried.chest, profile)
        data, planned = with_camera(config, read_bytes(config, MAX_BYTES), entry)
        _require_new(config, planned, camera)
        save(config, data, [tried])
    click.echo(f"Added {camera.id}, with the bed {camera.beds[0].id}, to {config}.")
    click.echo("A running ward DOES NOT WATCH IT until you reload, as on the System page.")
    doctor = shlex.join(["cotwatch", "doctor", str(config), "--camera", camera.id])
    click.echo(f"For advice on its picture, run: {doctor}")


def _next_number(config: Path, ward: "Config") -> int:
    """Past every number in use, since a gap may be a removed bed, whose history is still kept."""
    from monitor.doctor.first_config import password_path

    ids = [camera.id for camera in ward.cameras] + [bed.id for bed in ward.beds]
    numbers = [name[4:] for name in ids if name.lower().startswith(("cam-", "cot-"))]
    highest = max([len(ward.cameras), *(int(each) for each in numbers if each.isdecimal())])
    return next(n for n in count(highest + 1) if not password_path(config, f"cam-{n}").exists())


def _require_new(config: Path, planned: "Config", camera: "CameraSettings") -> None:
    """`planned` is the ward with this camera as its last."""
    from monitor.doctor.first_config import password_of, password_path

    for other in planned.cameras[:-1]:
        if other.device == camera.device:
            raise InputError(
                f"{other.id} has this source already, so two beds would show one baby. "
                f"For twins, list both under its `beds` in {config}."
            )
    if password_of(camera) and (path := password_path(config, camera.id)).exists():
        raise InputError(f"{path} is there already, and is never replaced. Give another --id.")
