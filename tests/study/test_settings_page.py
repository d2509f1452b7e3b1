from pathlib import Path

from monitor.config.reference import page


def test_the_settings_page_is_current():
    written = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")
    assert written == page() + "\n", "python -m monitor.config.reference > docs/settings.md"
