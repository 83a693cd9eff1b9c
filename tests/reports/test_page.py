"""The HTML report, as text and in a browser."""

import html
import json
import os
import re
import subprocess
from html.parser import HTMLParser

import pytest

from lotsmith.reports.content.views import Bar, Links, Timeline
from lotsmith.reports.html.page import document
from support.answers import HOSTILE, bakery, first_plan, hostile, lot_for_lot
from support.shared import program

VIEWS = [
    Timeline("<u>", HOSTILE, [Bar(each, 0, 5, each, each) for each in HOSTILE], [(0, "<u>")], "<u>"),
    Links("<u>", HOSTILE, HOSTILE, [(each, each, 1.0) for each in HOSTILE]),
]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = [], set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


def in_browser(tmp_path, page, script):
    """What `script` returns, run on the page as it has loaded, in a frame so that the page is not changed."""
    (tmp_path / "plan.html").write_text(page, encoding="utf-8")
    probe = f"const d = this.contentDocument; out.textContent = JSON.stringify((() => {{ {script} }})())"
    frame = (
        f'<pre id="out"></pre><iframe src="plan.html" width="1100" onload="{html.escape(probe)}"></iframe>'
    )
    (tmp_path / "frame.html").write_text(frame, encoding="utf-8")
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-background-networking",
        "--allow-file-access-from-files",
    ]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    command = [
        program("chromium", "chromium-browser"),
        *flags,
        "--dump-dom",
        (tmp_path / "frame.html").as_uri(),
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=True)
    return json.loads(html.unescape(re.search(r'<pre id="out">(.*?)</pre>', done.stdout, re.DOTALL)[1]))


def test_a_page_has_every_section_and_needs_no_other_file():
    page = Page(document(bakery()._answer))
    wanted = {"optimal", "1,355", "Split of cost", "Load against capacity", "make", "How the plan was found"}
    assert wanted <= set(page.texts)
    assert not {"src", "href"} & page.attributes
    assert not re.search(r"url\(|@import|https?:", "".join(page.texts))


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("jobshop", "Schedule"),
        ("flowshop", "The line"),
        ("glass", "Colour campaigns"),
        ("parallel_chain", "Links"),
    ],
)
def test_a_family_has_its_picture(name, title):
    assert re.search(f'<svg [^>]*aria-label="{title}[^>]*>.*?<title>', first_plan(name)._repr_html_())


def test_labels_make_no_elements():
    page = Page(document(hostile()._answer, VIEWS))
    assert page.tags.count("script") == 1 and not {"img", "u"} & set(page.tags)
    assert set(HOSTILE) <= set(page.texts)


def test_a_notebook_gets_a_short_fragment_without_scripts():
    fragment = lot_for_lot(list(range(500)), list(range(12)))._repr_html_()
    assert len(fragment) < 50_000 and "The first 20 of 500 rows" in fragment
    assert not {"script", "html", "body"} & set(Page(fragment).tags)
    style = re.sub(r"/\*.*?\*/", "", re.search("<style>(.*?)</style>", fragment, re.DOTALL)[1])
    selectors = [each.strip() for rule in re.findall(r"([^{}]+)\{", style) for each in rule.split(",")]
    assert all(each.startswith((".lotsmith", "@media")) for each in selectors)


def test_a_large_plan_opens_with_few_elements_and_every_row_can_be_found(tmp_path):
    items = [*(f"item {k}" for k in range(2000)), *HOSTILE]
    page = document(lot_for_lot(items, list(range(1, 25)))._answer, VIEWS)
    found = in_browser(
        tmp_path,
        page,
        """
        const table = d.querySelector('.tables .table'), [search, , , next] = table.firstChild.children;
        const rows = () =>
            [...table.querySelector('tbody').rows].map(r => [...r.cells].map(c => c.textContent));
        const seen = {elements: d.querySelectorAll('*').length, first: rows()[0]};
        next.click();
        seen.next = rows()[0];
        search.value = '<IMG';
        search.dispatchEvent(new Event('input'));
        const root = d.documentElement;
        const overflow = root.scrollWidth - root.clientWidth;
        return {...seen, found: rows(), images: d.images.length, overflow};
        """,
    )
    assert found["elements"] < 6000 and found["images"] == found["overflow"] == 0
    assert found["first"][:3] == ["item 0", "1", "2"] and found["next"][:2] == ["item 40", "41"]
    assert [row[:2] for row in found["found"]] == [["</script><img src=x>", "2,006"]]


def test_no_text_leaves_its_chart(tmp_path):
    lanes = ["A machine with a name that is much too long for any margin", "m2"]
    bars = [Bar(lane, 0, 1e6 * (k + 1), "job") for k, lane in enumerate(lanes)]
    views = [Timeline("t", lanes, bars, [(0, "January"), (1.99e6, "February")]), *VIEWS]
    found = in_browser(
        tmp_path,
        document(hostile()._answer, views),
        """
        const texts = [...d.querySelectorAll('svg text')];
        const outside = texts.filter(text => {
            const a = text.getBoundingClientRect(), b = text.ownerSVGElement.getBoundingClientRect();
            return a.left < b.left - 2 || a.right > b.right + 2
                || a.top < b.top - 2 || a.bottom > b.bottom + 2;
        });
        return [texts.length, outside.map(text => text.textContent)];
        """,
    )
    assert found[0] > 50 and found[1] == []
