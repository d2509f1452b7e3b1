"""`cotwatch record`"""

import signal
import sys
from pathlib import Path
from zoneinfo import ZoneInfo

import click

from monitor.cli import _options
from monitor.cli._accounts import audit_from_shell, config_argument
from monitor.errors import InputError

MAX_SECONDS = 12 * 3600


@click.command()
@config_argument
@click.argument("camera_id", metavar="CAMERA")
@click.argument("out", metavar="FILE.mkv", type=_options.FILE)
@click.option(
    "--seconds", type=click.IntRange(1, MAX_SECONDS), required=True, help="How long to record."
)
def command(config: Path, camera_id: str, out: Path, seconds: int) -> None:
    """Record a camera's video, with no loss of quality. This is written to the audit log.

    The file shows a patient. Get consent first, and delete it when it is no longer needed.
    """
    from tqdm import tqdm

    from monitor.config.load import load_config
    from monitor.study.capture import capture

    ward = load_config(config)
    cameras = {camera.id: camera for camera in ward.cameras}
    if camera_id not in cameras:
        raise InputError(f"{config} has no camera {camera_id!r}. Choose from {', '.join(cameras)}.")
    if cameras[camera_id].kind == "simulated":
        raise InputError(f"{camera_id} is simulated. Use `cotwatch simulate` to write its like.")
    if out.suffix.lower() != ".mkv":
        raise InputError(f"{out} must end in .mkv, which holds any camera's video. Rename it.")
    _options.require_writable(out)
    if out.exists():
        raise InputError(f"{out} exists, and a recording is never replaced. Choose another name.")
    try:
        audit_from_shell(ward, "record", f"camera {camera_id}, {seconds} s, to {out.resolve()}")
    except OSError as error:
        raise InputError(
            f"The audit log in {ward.data_dir} cannot be written ({error.strerror}), so nothing "
            "was recorded. Run this as the user that the ward runs as."
        ) from None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tqdm(total=seconds, unit="s", disable=not sys.stderr.isatty(), leave=False) as bar:
        kept = capture(
            cameras[camera_id], out, seconds, lambda s: bar.update(int(s) - bar.n), ward.timezone
        )
    zone = ZoneInfo(ward.timezone) if ward.timezone else None
    click.echo(
        f"Wrote {kept.length_s:.0f} s to {out}. Its first frame came at "
        f"{kept.began.astimezone(zone).isoformat(timespec='milliseconds')}."
    )
