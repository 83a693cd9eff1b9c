"""The examples in the README and the manual run.

On each page, in order and in one empty folder: a block marked `file=NAME` is written there, a `lot` block
that opens with `model` is checked, a `python` block runs, and so does each `$ lotsmith` line of a `console`
block. Such a line must succeed, unless the block is marked `status=N`. A block marked `skip` is left alone.
"""

import re
import shlex
from pathlib import Path

import pytest

import lotsmith
from support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page):
    for indent, language, info, text in FENCE.findall(page.read_text(encoding="utf-8")):
        marks = dict(word.partition("=")[::2] for word in info.split())
        if "skip" not in marks:
            yield language, marks, re.sub(f"(?m)^{indent}", "", text)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_examples_run(page, cli):
    namespace = {"__name__": "example"}
    for language, marks, text in blocks(page):
        if "file" in marks:
            Path(marks["file"]).parent.mkdir(parents=True, exist_ok=True)
            Path(marks["file"]).write_text(text, encoding="utf-8")
        if language == "lot" and re.match(r"(\s|#.*)*model\b", text) and "status" not in marks:
            Path("_example.lot").write_text(text, encoding="utf-8")
            lotsmith.load(marks.get("file", "_example.lot"))
        elif language == "python" and "file" not in marks:
            exec(compile(text, name_of(page), "exec"), namespace)
        elif language == "console":
            for line in re.findall(r"(?m)^\$ lotsmith\b(.*)", text.replace("\\\n", " ")):
                status, out, err = cli(*shlex.split(line, comments=True))
                assert status == int(marks.get("status", 0)), f"lotsmith{line}\n{out}{err}"


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def links(page):
    found = re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    assert [to for to, _ in links(page) if not to.exists()] == []
    assert [f"{to.name}#{at}" for to, at in links(page) if at and at not in anchors(to)] == []


def test_every_page_is_listed():
    listed = {to for index in ("README.md", "docs/benchmarks/README.md") for to, _ in links(ROOT / index)}
    assert [name_of(page) for page in PAGES[1:] if page not in listed] == []
