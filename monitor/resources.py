"""Where the files that are not Python live: inside the package in a wheel, beside it in a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "web").is_dir() else _PACKAGE.parent

WEB = _ROOT / "web"
MIGRATIONS = _ROOT / "migrations"
