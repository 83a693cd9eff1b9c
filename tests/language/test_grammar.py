"""The Lark grammar, its stored tables, and the TextMate grammar."""

import json
import logging
import re

import lark
import pytest

from lotsmith.dsl.check.functions import ARITY, OTHERS
from lotsmith.dsl.syntax.hints import OPENERS
from lotsmith.grammar import tables
from support.shared import ROOT

TEXTMATE = json.loads((ROOT / "grammar" / "lot.tmLanguage.json").read_text(encoding="utf-8"))
SHIPPED = [path.read_text(encoding="utf-8") for path in sorted((ROOT / "models").rglob("*.lot"))]


@pytest.fixture(scope="module")
def parser():
    return tables.build_parser()


def keywords(parser):
    return {
        t.pattern.value for t in parser.terminals if t.pattern.type == "str" and t.pattern.value.isalpha()
    }


def scopes(line):
    """What an editor colours: the leftmost match, and of those the first rule, again and again."""
    found, start = [], 0
    while True:
        matches = [
            (match, rule)
            for rule in TEXTMATE["patterns"]
            if (
                match := re.compile(
                    rule.get("match") or rf"{rule['begin']}(?:\\.|.)*?(?:{rule['end']})"
                ).search(line, start)
            )
        ]
        if not matches:
            return found
        match, rule = min(matches, key=lambda pair: pair[0].start())
        for group, scope in rule.get("captures", {"0": rule}).items():
            found += [(match[int(group)], scope["name"].split(".")[0])] if match[int(group)] else []
        start = match.end()


def test_the_grammar_has_no_conflicts(caplog):
    with caplog.at_level(logging.WARNING, logger="lark"):
        tables.build_parser(debug=True)
        assert caplog.text == ""
        lark.Lark('start: start "+" start | "1"', parser="lalr", debug=True)
        assert "conflict" in caplog.text


def test_the_stored_tables_are_those_of_the_grammar(parser):
    made_from = json.loads(tables.TABLES.read_bytes())["made_from"]
    assert made_from["grammar"] == tables.fingerprint()["grammar"], "run python -m lotsmith.grammar.tables"
    stored = tables.load_parser(None)
    for text in SHIPPED[:3]:
        assert stored.parse(text, start="file") == parser.parse(text, start="file")


def test_stored_tables_give_way_to_a_changed_grammar(monkeypatch, tmp_path):
    changed = tmp_path / "lot.lark"
    changed.write_text(tables.GRAMMAR.read_text(encoding="utf-8").replace('"minimize"', '"minimise"'))
    monkeypatch.setattr(tables, "GRAMMAR", changed)
    assert "minimise" in keywords(tables.load_parser(None))


def test_messages_know_every_word_that_opens_a_statement(parser):
    accepted = parser.parse_interactive("", start="file").accepts() - {"$END"}
    assert {name.lower() for name in accepted} == set(OPENERS)


def test_the_textmate_grammar_has_the_same_words(parser):
    words = {"keywords": set(), "functions": set()}
    for rule in TEXTMATE["patterns"]:
        kind = "functions" if rule.get("name", "").startswith("support") else "keywords"
        for listed in re.findall(r"\\b\((?:\?:)?([a-z_|]+)\)", rule.get("match", "")):
            words[kind] |= set(listed.split("|"))
    assert words["keywords"] == keywords(parser)
    assert words["functions"] == {*OTHERS, *filter(str.isalpha, ARITY)} - keywords(parser)


def test_the_textmate_grammar_colours_a_line():
    assert scopes(r'var ação2[t in 1..n] >= max (.5, end) hint 1e3 "a \" # set" # set "') == [
        *[("var", "storage"), ("ação2", "entity"), ("in", "keyword"), ("1", "constant"), ("..", "keyword")],
        *[
            (">=", "keyword"),
            ("max", "support"),
            (".5", "constant"),
            ("hint", "storage"),
            ("1e3", "constant"),
        ],
        *[(r'"a \" # set"', "string"), ('# set "', "comment")],
    ]


def test_the_manual_lists_the_reserved_words(parser):
    manual = (ROOT / "docs" / "language.md").read_text(encoding="utf-8")
    assert set(re.search(r"reserved words are `([^`]+)`", manual)[1].split()) == keywords(parser)
