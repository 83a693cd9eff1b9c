"""The shipped models as the first release had them, so that the runs which it saved are still found.

A run's name holds a checksum of its model's text. A shipped model may gain comments, strategies and
parameters whose defaults change nothing, so such a run still stands for it. Take a model out of this table if
its meaning changes; tests/release holds each to its released optimum.
"""

from __future__ import annotations

from pathlib import Path

from ..models import catalog

_SHA256 = {
    "clsp": "5358672fabf53050dc6132d4e1a694184bf938eb7f185e45490b9e70b8121f2b",
    "clsp_backlog": "078dccda9176af8d6829798a38f1ef0fabd91e57bbc4986091e89629fc7fdfde",
    "clsp_facility": "d97cf80d977241a0cca5eb706b9ce5a78c2573629900d4e62a0fa16f4c6081c8",
    "flowshop": "bb7278590ea39e846164ed173eb46869fb60159dea09a410f45dae861dc3d4d6",
    "flowshop_l2": "c73cd45b3ed2519d7f333e3095430074bda4ebeb0126f953eb0e574b4f4b42a5",
    "glass": "381f91eeb0653a877308a8b01057ba139fe20ddfe2fac83f9506d2d2f110ac0e",
    "glass_daily": "2efe790a0b7d30f296fd79f370ce0860cbf493478d6ff7fa460bebe5d91edb16",
    "jobshop": "b9bf59f5c25cd76cf69742093c021112504722b9cff74d22a104ed8055cfff53",
    "multilevel": "2ed3e345875fc56c593be113617b8124805da000f9e859a2c7eea3a1d3b18944",
    "parallel": "106bb793f9101a351a081f9d9632c0a713235e703e124d33f512566371fef374",
    "parallel_budget": "d05f4b77c2abbd903d291dec27ae37630927abd544d41f8b4fb069ecf6793d1d",
    "parallel_chain": "0c014bd89e54603f984135773d112b25cb856ff6e9aff35240bb1d69a70b9499",
}


def released_digest(path: Path) -> str | None:
    """None for any file but a shipped model's own."""
    return _SHA256.get(path.stem) if catalog.find_model(path.stem) == path else None
