"""The Lark parser, from stored tables: working them out takes longer than building most models.

After a change to `lot.lark` or to Lark's version, `python -m lotsmith.grammar.tables` stores them again.
Until then they are worked out at each start. They are JSON, since Lark's own cache runs a pickle.
"""

from __future__ import annotations

import json
import zlib
from pathlib import Path
from typing import Any

import lark
from lark.grammar import Rule
from lark.lexer import TerminalDef

GRAMMAR = Path(__file__).with_name("lot.lark")
TABLES = Path(__file__).with_name("tables.json")


def load_parser(transformer: object) -> lark.Lark:
    stored = json.loads(TABLES.read_bytes(), object_hook=_with_numbered_keys)
    if stored["made_from"] != fingerprint():
        return build_parser(transformer=transformer)
    stored["data"]["options"]["transformer"] = transformer
    return lark.Lark.load(stored)


def build_parser(**options: Any) -> lark.Lark:
    text = GRAMMAR.read_text(encoding="utf-8")
    return lark.Lark(
        text, parser="lalr", lexer="basic", start=["file", "recipe"], keep_all_tokens=True, **options
    )


def fingerprint() -> dict[str, object]:
    return {"lark": lark.__version__, "grammar": zlib.crc32(GRAMMAR.read_text(encoding="utf-8").encode())}


def _with_numbered_keys(entries: dict[str, Any]) -> dict[Any, Any]:
    numbered = next(iter(entries), "").isdigit()
    return {int(key): value for key, value in entries.items()} if numbered else entries


def _store() -> None:
    data, memo = build_parser().memo_serialize([TerminalDef, Rule])
    stored = {"made_from": fingerprint(), "data": data, "memo": memo}
    TABLES.write_text(json.dumps(stored, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    _store()
