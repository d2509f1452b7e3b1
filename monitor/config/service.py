"""Where a ward keeps its files when systemd/cotwatch.service runs it."""

from pathlib import Path

# The unit reads its YAML below this folder, and may write nothing there.
SETTINGS_ROOT = Path("/etc")
# The unit's StateDirectory: the only folder in which it may keep data.
DATA_DIR = Path("/var/lib/cotwatch")
# The unit's CacheDirectory, which holds the compiled analysis.
CACHE_DIR = Path("/var/cache/cotwatch")
USER = "cotwatch"
# The group of the unit's user, through which it reads the YAML and the passwords.
GROUP = "cotwatch"


def is_service_config(path: Path) -> bool:
    return path.absolute().parent.resolve().is_relative_to(SETTINGS_ROOT)
