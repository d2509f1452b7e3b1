"""The manual points only at pages, headings, commands and flags that exist."""

import re
import shlex
from pathlib import Path

import click
import pytest

from monitor.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCED = re.compile(r"^ *```.*?```", re.M | re.S)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def unknown_words(line):
    words, command = shlex.split(line, comments=True), main
    while isinstance(command, click.Group) and words and not words[0].startswith("-"):
        name = words.pop(0)
        if not (command := command.get_command(click.Context(command), name)):
            return [name]
    flags = {"--help", *(flag for parameter in command.params for flag in parameter.opts)}
    return [word for word in words if word.startswith("--") and word not in flags]


@each_page
def test_every_link_resolves(page):
    links = re.findall(r"\]\((?!\w+://)([^)]+)\)", prose(page))
    assert [link for link in links if not resolves(page, link)] == []


@each_page
def test_every_command_and_flag_exists(page):
    blocks = "\n".join(FENCED.findall(page.read_text("utf-8"))).replace("\\\n", " ")
    lines = re.findall(r"^ *cotwatch (.+)$", blocks, re.M)
    lines += re.findall(r"`cotwatch\s([^`]+)`", prose(page))
    assert [(line, words) for line in lines if (words := unknown_words(line))] == []


def test_every_test_that_the_hazards_cite_exists():
    cited = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/hazards.md").read_text("utf-8")))
    code = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    assert cited
    assert cited <= set(re.findall(r"def (test_\w+)", code))


def test_a_slip_would_be_found():
    assert not resolves(PAGES[0], "docs/alarms.md#no-such-heading")
    assert not resolves(PAGES[0], "docs/no-such-page.md")
    assert unknown_words("user ad ward.yaml") == ["ad"]
    assert unknown_words("user add ward.yaml NAME --rol nurse") == ["--rol"]
