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
_KEY_AND_VALUE = re.compile(r"""^\W*(\w+)\s*[:=]?\s*["']?([^"'#\n]+)""", re.MULTILINE)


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


def last_good(path: Path, data_dir: Path | None) -> Config | None:
    """The settings that last ran from this file. With no `data_dir`, that is looked for."""
    text = ""
    with suppress(InputError):
        text = read_text(path, MAX_BYTES)
    logins = {found["place"]: found["login"] for found in _ADDRESS.finditer(text)}
    logins = {place.partition("/")[0]: login for place, login in logins.items()} | logins

    def with_login(found: re.Match[str]) -> str:
        login = logins.get(found["place"]) or logins.get(found["place"].partition("/")[0])
        return f"://{json.dumps(f'{login}@')[1:-1] if login else ''}{found['place']}"

    for folder in [data_dir] if data_dir else _likely_folders(path, text):
        with suppress(OSError, ValueError, LookupError, TypeError, InputError):
            kept = json.loads(_ADDRESS.sub(with_login, (folder / FILE_NAME).read_text()))
            if data_dir or Path(kept["path"]).resolve() == path.resolve():
                config = ward_from(Document(Path(kept["path"]), kept["settings"]))
                if config.data_dir.resolve() == folder.resolve():
                    return config
    return None
