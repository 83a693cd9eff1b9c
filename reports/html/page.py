"""An answer as HTML: one page that works offline, or a fragment for a notebook."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Sequence
from importlib import resources

from ...dsl.compiled.answer import Answer
from ..content.views import View
from .markup import text
from .sections import sections


def document(answer: Answer, views: Sequence[View] = ()) -> str:
    return page(answer.problem.title or answer.problem.name, sections(answer, views, full=True))


def fragment(answer: Answer, views: Sequence[View] = ()) -> str:
    return embedded(sections(answer, views, full=False))


def page(title: str, parts: Iterable[str]) -> str:
    script = _asset("page.js") + _asset("print.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    # The browser is told to fetch nothing, and to run no script but ours.
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    body = "\n".join(parts)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{text(title)}</title>
<style>
@media screen {{ body {{ margin: 0; background: #f5f7fa; }} }}
{_asset("page.css")}</style>
</head>
<body>
<main class="lotsmith">
{body}
</main>
<script>{script}</script>
</body>
</html>
"""


def embedded(parts: Iterable[str]) -> str:
    """Without scripts, since it is stored in the notebook."""
    body = "".join(parts)
    # A notebook would typeset whatever lies between two dollar signs.
    classes = "lotsmith brief tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><style>{_asset("page.css")}</style>{body}</div>'


def _asset(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")
