"""Byte strings over a pipe, each behind its length. An empty one ends a run, in either direction."""

from __future__ import annotations

from typing import IO

# Whatever Python's start-up prints comes before this, and is passed over.
GREETING = b"lotsmith worker\n"


def write(stream: IO[bytes], frame: bytes) -> None:
    stream.write(len(frame).to_bytes(8, "little"))
    stream.write(frame)
    stream.flush()


def read(stream: IO[bytes]) -> bytes:
    head = stream.read(8)
    size = int.from_bytes(head, "little")
    frame = stream.read(size)
    if len(head) < 8 or len(frame) < size:
        raise EOFError
    return frame
