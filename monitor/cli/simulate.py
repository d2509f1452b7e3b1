"""`cotwatch simulate`"""

import sys
from dataclasses import replace
from pathlib import Path

import click

from monitor.cli import _options
from monitor.errors import InputError
from monitor.geometry import AUTO, Region, Wanted


def _list_conditions(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from monitor.simulate.conditions import CONDITIONS

        click.echo("\n".join(CONDITIONS))
        context.exit()


@click.command()
@click.argument("video", type=_options.FILE)
@click.option(
    "--seconds",
    type=click.IntRange(1, 7200),
    default=60,
    show_default=True,
    help="The video's length.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    help="Each seed gives other rates, light and camera.",
)
@click.option(
    "--skin-tone", type=click.IntRange(1, 6), default=2, help="From 1, very light, to 6, very dark."
)
@click.option(
    "--condition",
    "conditions",
    multiple=True,
    metavar="NAME",
    help="Add a difficulty, such as dim or hand. May be repeated.",
)
@click.option(
    "--list-conditions",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_conditions,
    help="Print the conditions' names, and exit.",
)
@click.option(
    "--pause",
    "pauses",
    type=(click.IntRange(0, 7200), click.IntRange(1, 7200)),
    multiple=True,
    metavar="START LENGTH",
    help="Stop breathing at START for LENGTH, both in seconds. May be repeated.",
)
@click.option("--replay", type=_options.FILE, help="An .npz of real breathing and beats to play.")
@click.option(
    "--backdrop", type=_options.FILE, help="Animate this photograph. It needs --face and --chest."
)
@_options.region_option("face", "The face in the photograph.")
@_options.region_option("chest", "The chest in the photograph.")
@click.option(
    "--truth",
    type=_options.FILE,
    help="Where the CSV goes.  [default: VIDEO's name, ending in .truth.csv]",
)
def command(
    video: Path,
    seconds: int,
    seed: int,
    skin_tone: int,
    conditions: tuple[str, ...],
    pauses: tuple[tuple[int, int], ...],
    replay: Path | None,
    backdrop: Path | None,
    face: Wanted,
    chest: Wanted,
    truth: Path | None,
) -> None:
    """Write a video of a simulated cot, and a CSV of what really happened in it."""
    from tqdm import tqdm

    from monitor.simulate.conditions import CONDITIONS, any_scene, under, with_infant
    from monitor.simulate.scene import Photograph, Span
    from monitor.simulate.write import write_truth, write_video

    names = [name.lower().replace("_", "-") for name in conditions]
    if unknown := [name for name in names if name not in CONDITIONS]:
        raise InputError(f"There is no condition {unknown[0]!r}. Use {', '.join(CONDITIONS)}.")
    if len({backdrop is None, face is None, chest is None}) > 1:
        raise InputError("--backdrop, --face and --chest go together. Give all three, or none.")
    if AUTO in (face, chest):
        raise InputError("Nothing breathes in a photograph, so give its regions as X,Y,W,H.")
    if backdrop and {"twins", "empty", "skin-coloured-bedding"} & set(names):
        raise InputError("A photograph's cot cannot be redrawn. Leave out --backdrop.")
    _options.require_writable(video, replay, backdrop)
    truth = truth or video.with_suffix(".truth.csv")
    _options.require_writable(truth, replay, backdrop, video)

    scene = any_scene(seed, seconds + 1, skin_tone)
    scene = with_infant(scene, pauses=tuple(Span(*pause) for pause in pauses), replay=replay)
    if backdrop and isinstance(face, Region) and isinstance(chest, Region):
        scene = replace(scene, photograph=Photograph(backdrop, face, chest))
    scene = under(scene, names)
    frames = round(seconds * scene.fps) + 1
    with tqdm(total=frames, unit="frame", disable=not sys.stderr.isatty(), leave=False) as bar:
        truths = write_video(scene, video, seconds, bar.update)
    write_truth(scene, truths, truth, seconds)
    click.echo(f"Wrote {video} and {truth}. Regions:")
    for face, chest in scene.regions:
        click.echo(f"--face {face} --chest {chest}")
