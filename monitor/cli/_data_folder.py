"""Finds the data folder that a YAML's ward uses, also while that YAML has a slip."""

import json
from contextlib import suppress
from pathlib import Path

import click

from monitor.config import service
from monitor.config.document import read_document
from monitor.config.load import load_config
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.supervisor.data_folder import is_running
from monitor.supervisor.last_good import FILE_NAME, last_good


def data_folder_of(config: Path) -> Path:
    """A running ward's folder wins. Where there is doubt, a warning names the folder."""
    try:
        named = load_config(config).data_dir
    except InputError as slip:
        return _despite(slip, config)
    if is_running(named):
        return named
    for folder in filter(is_running, _used_folders(config, named)):
        _warn(f"{config} names {named}, but its ward runs on {folder}, so that is used.")
        return folder
    if not _has_run(config, named):
        _warn(f"this ward has not run on {named} yet. If it has run elsewhere, check `data_dir`.")
    return named


def _despite(slip: InputError, config: Path) -> Path:
    named = _named_folder(config)
    used = _used_folders(config, named)
    if running := [folder for folder in used if is_running(folder)]:
        folders, why = running, "on which the ward runs"
    elif named:
        folders, why = [named] if named.resolve() in used else [named, *used], "which it names"
    else:
        folders, why = used, "on which the ward last ran"
    if not folders:
        raise slip
    if len(folders) > 1:
        choices = " or ".join(map(str, folders))
        raise InputError(f"{slip}\nMend that first, since the accounts may be in {choices}.")
    _warn(f"{config} has a slip. The accounts are in {folders[0]}, {why}.\n{slip}")
    return folders[0]


def _named_folder(config: Path) -> Path | None:
    """With no `data_dir`, the default is not assumed: the slip may be in that very key."""
    with suppress(InputError, LookupError, TypeError, ValueError):
        written = {"data_dir": read_document(config).data["data_dir"]}
        return Config.model_validate(written, context={"folder": config.absolute().parent}).data_dir
    return None


def _used_folders(config: Path, named: Path | None) -> list[Path]:
    """Of the folders that can be guessed, those on which a ward has run from this file."""
    at_a_start = last_good(config, None)
    guesses = [named, at_a_start and at_a_start.data_dir, service.DATA_DIR, config.parent / "data"]
    used = [folder.resolve() for folder in guesses if folder and _has_run(config, folder)]
    return list(dict.fromkeys(used))


def _has_run(config: Path, folder: Path) -> bool:
    with suppress(OSError, ValueError, LookupError, TypeError):
        ran_from = Path(json.loads((folder / FILE_NAME).read_bytes())["path"])
        return ran_from.resolve() == config.resolve()
    return False


def _warn(text: str) -> None:
    click.echo(f"Warning: {text}", err=True)
