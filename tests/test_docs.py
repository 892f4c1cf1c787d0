"""The manual's links, and the paths by which other files refer to its pages."""

import re

import pytest
from commands import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text(encoding="utf-8"))


def links(page):
    """The file and the anchor of each link within the repository."""
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_resolves(page):
    broken = [
        (target, anchor)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]

    assert not broken


def test_the_contents_list_every_page():
    contents = DOCS / "README.md"

    assert {target for target, _ in links(contents)} == set(DOCS.rglob("*.md")) - {contents}


def test_the_pages_that_code_names_exist():
    folders = ("benchmarks", "docker", "examples", "scripts", "sfem", "tests")
    files = [f for name in folders for f in (ROOT / name).rglob("*") if f.suffix in (".py", ".sh")]
    text = "".join(file.read_text(encoding="utf-8") for file in [ROOT / "Makefile", *files])

    assert not [
        path for path in re.findall(r"docs/[\w/-]+\.md", text) if not (ROOT / path).exists()
    ]
