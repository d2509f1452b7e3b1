"""A copy of the last settings that ran, so that a slip in the YAML cannot stop a start.

It lies in the data folder. Logins are left out of its addresses, and are found again in the YAML.
"""

import json
import os
import re
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path

from monitor.config.document import MAX_BYTES, Document
from monitor.config.load import ward_from
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.text import read_text

FILE_NAME = "last-good.settings"
_ADDRESS = re.compile(r"""://(?P<login>[^\s/]+)@(?P<place>[^\s'"\\,}]*)""")
"""The end of an address that has a login in it."""
_KEY_AND_VALUE = re.compile(r"""^\W*(\w+)\s*[:=]?\s*["']?([^"'#\n]+)""", re.MULTILINE)
"""A line of YAML, matched loosely because the file may have a mistake in it."""


def copy_of(document: Document) -> bytes:
    kept = json.dumps({"path": str(document.path.absolute()), "settings": document.data})
    return _ADDRESS.sub(r"://LOGIN@\g<place>", kept).encode()


def _likely_folders(path: Path, text: str) -> list[Path]:
    """Where the data folder of a file that cannot be parsed may be."""
    named = [
        value.strip()
        for key, value in _KEY_AND_VALUE.findall(text)
        if get_close_matches(key.lower(), ["data_dir"])
    ]
    usual = [*os.environ.get("STATE_DIRECTORY", "").split(":"), "data"]
    return [path.parent / os.path.expanduser(name) for name in (*named, *usual) if name]  # noqa: PTH111


def _with_logins(copy: str, yaml_text: str) -> str:
    """Give each address in the copy the login that it has in the YAML, or else that of its host."""
    by_place = {found["place"]: found["login"] for found in _ADDRESS.finditer(yaml_text)}
    by_host = {place.partition("/")[0]: login for place, login in by_place.items()}
    logins = by_host | by_place

    def restore(found: re.Match[str]) -> str:
        place = found["place"]
        login = logins.get(place) or logins.get(place.partition("/")[0])
        # The copy is JSON, so the login must be escaped as inside a JSON string.
        escaped = json.dumps(f"{login}@")[1:-1] if login else ""
        return f"://{escaped}{place}"

    return _ADDRESS.sub(restore, copy)


def last_good(path: Path, data_dir: Path | None) -> Config | None:
    """The settings that last ran from this file. With no `data_dir`, that is looked for."""
    text = ""
    with suppress(InputError):
        text = read_text(path, MAX_BYTES)
    for folder in [data_dir] if data_dir else _likely_folders(path, text):
        with suppress(OSError, ValueError, LookupError, TypeError, InputError):
            kept = json.loads(_with_logins((folder / FILE_NAME).read_text(), text))
            if data_dir or Path(kept["path"]).resolve() == path.resolve():
                config = ward_from(Document(Path(kept["path"]), kept["settings"]))
                if config.data_dir.resolve() == folder.resolve():
                    return config
    return None
