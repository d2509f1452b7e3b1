"""Passwords, which are kept out of the YAML."""

import os
from pathlib import Path
from typing import Self

from pydantic import model_validator

from monitor.config.clash import ClashError
from monitor.config.values import LocalPath
from monitor.config.watch import SettingsBlock
from monitor.errors import InputError
from monitor.text import read_text


def require_one_source(variable: str | None, file: Path | None) -> None:
    if variable and file:
        raise ClashError(
            "has both password_env and password_file; keep one", "password_env", "password_file"
        )


def read_password(variable: str | None, file: Path | None) -> str:
    if file:
        try:
            return read_text(file, 4096).strip("\n")
        except InputError as error:
            raise InputError(f"The password file {error}") from None
    if variable and variable not in os.environ:
        raise InputError(f"The environment variable {variable} is not set. Set it to the password.")
    return os.environ[variable] if variable else ""


class WithPassword(SettingsBlock):
    password_env: str | None = None
    """The environment variable that holds the password."""
    password_file: LocalPath | None = None
    """The file that holds the password."""

    @model_validator(mode="after")
    def _one_password(self) -> Self:
        require_one_source(self.password_env, self.password_file)
        return self

    def password(self) -> str:
        return read_password(self.password_env, self.password_file)
