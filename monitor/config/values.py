"""Kinds of value that several settings share. Their errors end with the remedy."""

import re
import unicodedata
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from monitor.geometry import AUTO, MIN_SIDE_PX, Region

MAX_SIDE_PX = 4096


def _name(text: str) -> str:
    text = text.strip()
    if not text or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError("is empty or holds a control character; write it on one line")
    return text


def _id(text: str) -> str:
    if set(text) & set("/\\") or not text.strip("."):
        raise ValueError("is part of a web address, so leave out / and \\, as in cot-1")
    return text


def _region(value: Any) -> Region:
    parts = re.split(r"[,;\s]+", value.strip()) if isinstance(value, str) else value
    try:
        if not isinstance(parts, list | tuple):
            raise TypeError
        region = Region(*(int(str(part)) for part in parts))
    except (TypeError, ValueError):
        raise ValueError(
            "must be four whole numbers of pixels; write [left, top, width, height]"
        ) from None
    if min(region.w, region.h) < MIN_SIDE_PX:
        raise ValueError(f"is too small; make its width and height at least {MIN_SIDE_PX} pixels")
    if min(region) < 0 or max(region.x + region.w, region.y + region.h) > MAX_SIDE_PX:
        raise ValueError(f"lies outside any picture; keep it between 0 and {MAX_SIDE_PX} pixels")
    return region


def _region_or_auto(value: Any) -> Region | str:
    return AUTO if isinstance(value, str) and value.strip().lower() == AUTO else _region(value)


def beside_config(path: Path, info: ValidationInfo) -> Path:
    """A relative path starts from the config file's folder."""
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    try:
        return folder / path.expanduser()
    except RuntimeError:
        raise ValueError("names a home folder that does not exist; write the full path") from None


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def require_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        usable = parts.hostname and parts.port != 0 and "@" not in parts.path + parts.fragment
    except ValueError:
        usable = False
    if not usable or re.search(r"\s", url):
        raise ValueError(
            "is not a usable address; check its host and port, and write a space, or a # or / "
            "in a password, as %20, %23 or %2F"
        )
    return url


def _web_address(url: str) -> str:
    if not url.lower().startswith(("http://", "https://")):
        raise ValueError("is not a web address; start it with http:// or https://")
    return require_address(url)


def _command(value: Any) -> Any:
    if not isinstance(value, list | tuple) or not value:
        raise ValueError("runs without a shell; write it as a list, like [/usr/bin/relay, '3']")
    return value


Name = Annotated[str, Field(max_length=100), AfterValidator(_name)]
Id = Annotated[str, Field(max_length=40), AfterValidator(_name), AfterValidator(_id)]
Box = Annotated[Region, BeforeValidator(_region)]
BoxOrAuto = Annotated[Region | Literal["auto"], BeforeValidator(_region_or_auto)]
LocalPath = Annotated[Path, AfterValidator(beside_config)]
WebAddress = Annotated[str, AfterValidator(_web_address)]
Command = Annotated[tuple[str, ...], BeforeValidator(_command)]
