"""Any text as ASCII LaTeX that needs only the fonts that every TeX installation has."""

from __future__ import annotations

import unicodedata

_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau"
    " upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True))
_LOOKALIKES = dict(zip("οΑΒΕΖΗΙΚΜΝΟΡΤΧ", "oABEZHIKMNOPTX", strict=True))

# Where the AMS's Cyrillic font keeps each letter.
_CYRILLIC = dict(
    zip(
        "абвгдежзиклмнопрстуфхцчшщъыьэюяйёАБВГДЕЖЗИКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯЙЁ",
        b"abvgde\x19ziklmnoprstufhcqxw\x7fy~\x0b\x18\x1f\x1a\x1bABVGDE\x11ZIKLMNOPRSTUFHCQXW_Y^\x03\x10\x17\x12\x13",
        strict=True,
    )
)
_ACCENTS = {
    **{"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"},
    **{"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d"},
    **{"\u0326": "c", "\u0327": "c", "\u0328": "c"},
}
_LETTERS = dict(zip("ßøØæÆœŒłŁı", ["ss", "o", "O", "ae", "AE", "oe", "OE", "l", "L", "i"], strict=True))
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#%&"},
    **{sign: f"\\texttt{{\\char{ord(sign)}}}" for sign in '\\{}~^"<>|'},
    **{
        "$": "{\\char36}",
        "_": "\\_\\allowbreak{}",
        "[": "{[}",
        "]": "{]}",
        "`": "{`}",
        "-": "{-}",
        "*": "{*}",
    },
    **{
        "–": "--",
        "—": "---",
        "‘": "`",
        "’": "'",
        "“": "``",
        "”": "''",
        "€": "EUR",
        "£": "{\\itshape\\char36}",
    },
    **{"×": "$\\times$", "≤": "$\\le$", "≥": "$\\ge$", "°": "$^\\circ$", "±": "$\\pm$", "·": "$\\cdot$"},
    **{"²": "$^2$", "³": "$^3$", "→": "$\\to$", "đ": "d", "Đ": "D"},
}


def escaped(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def ascii_letters(name: str) -> str:
    """The name without its accents, and without whatever else is not an ASCII letter or digit."""
    return "".join(char for char in unicodedata.normalize("NFKD", name) if char.isascii() and char.isalnum())


def _character(char: str) -> str:
    char = _LOOKALIKES.get(char, char)
    if char in _SIGNS:
        return _SIGNS[char]
    if char.isspace():
        return " "
    if char.isascii() and char.isprintable():
        return char
    if char in GREEK:
        return f"$\\{GREEK[char]}$"
    if char in _LETTERS:
        return f"{{\\{_LETTERS[char]}}}"
    if char in _CYRILLIC:
        return f"{{\\font\\cyrillic=wncyr10 at 1em\\relax\\cyrillic\\char{_CYRILLIC[char]}}}"
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base == char:
        return f"{{\\tiny[U+{ord(char):04X}]}}\\allowbreak{{}}"
    if not all(unicodedata.combining(mark) for mark in marks):
        return "".join(map(_character, [base, *marks]))
    spelt = _character(base)
    for mark in marks:
        if mark in _ACCENTS and base.isascii():
            spelt = f"\\{_ACCENTS[mark]}{{{spelt}}}"
    return spelt
