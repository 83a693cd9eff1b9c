"""Put the public benchmark instances in benchmarks/data, and check each against its SHA-256 checksum.

data/sources.csv names each file's GitHub repository, commit and path. A file that is already right is kept,
so the same command resumes. Only the standard library is needed.
"""

from __future__ import annotations

import argparse
import csv
import hashlib
import io
import sys
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import urlopen

DATA = Path(__file__).resolve().parent / "data"
BESIDE = DATA.parents[2] / "shared" / "data"  # A copy that several checkouts share.
GITHUB = "https://raw.githubusercontent.com"
TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Source:
    file: str
    repository: str
    commit: str
    path: str  # Of the file, or of a zip archive that holds it.
    sha256: str

    def matches(self, content: bytes) -> bool:
        return hashlib.sha256(content).hexdigest() == self.sha256


class Unreachable(Exception):
    """The server does not answer, so there is no use in asking it for the other files."""


def read_sources(folder: Path) -> list[Source]:
    with (folder / "sources.csv").open(encoding="utf-8", newline="") as file:
        return [Source(**row) for row in csv.DictReader(file)]


def from_folder(folder: Path, source: Source) -> bytes:
    return (folder / source.file).read_bytes()


def from_server(get: Callable[[str], bytes], source: Source) -> bytes:
    content = get(quote(f"{source.repository}/{source.commit}/{source.path}"))
    if not source.path.endswith(".zip"):
        return content
    name = PurePosixPath(source.file).name
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [archive.read(each) for each in archive.namelist() if PurePosixPath(each).name == name]
    if not members:
        raise FileNotFoundError(f"{source.path} holds no {name}")
    return max(members, key=source.matches)


def download(server: str, path: str) -> bytes:
    address = f"{server.rstrip('/')}/{path}"
    try:
        with urlopen(address, timeout=TIMEOUT_SECONDS) as response:
            return bytes(response.read())
    except HTTPError as error:
        raise OSError(f"{address} answers {error.code} {error.reason}") from None
    except (OSError, HTTPException) as error:
        raise Unreachable(f"cannot download {address}: {getattr(error, 'reason', error)}") from None


def fetch(source: Source, read: Callable[[Source], bytes], folder: Path) -> bool:
    """Whether the file had to be written. It appears whole and checked, or not at all."""
    target = folder / source.file
    if target.is_file() and source.matches(target.read_bytes()):
        return False
    content = read(source)
    if not source.matches(content):
        raise OSError("its checksum is not the one in sources.csv, so it was not kept")
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.part")
    draft.write_bytes(content)
    draft.replace(target)
    return True


def main(argv: Sequence[str] | None = None, folder: Path = DATA) -> int:
    sources = read_sources(folder)
    sets = sorted({source.file.partition("/")[0] for source in sources})
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", metavar="SET", nargs="*", help=f"any of {', '.join(sets)} (default: all)")
    parser.add_argument(
        "--from",
        dest="origin",
        metavar="URL_OR_FOLDER",
        default=str(BESIDE) if BESIDE.is_dir() else GITHUB,
        help="a mirror of GitHub's raw files, or a folder laid out like benchmarks/data"
        " (default: ../shared/data if that is beside the checkout, or else GitHub)",
    )
    arguments = parser.parse_args(argv)
    if unknown := set(arguments.sets) - set(sets):
        parser.error(f"there is no set called {min(unknown)}; the sets are {', '.join(sets)}")
    if arguments.origin.startswith(("http://", "https://")):
        read = partial(from_server, cache(partial(download, arguments.origin)))
    elif Path(arguments.origin).is_dir():
        read = partial(from_folder, Path(arguments.origin))
    else:
        parser.error(f"--from {arguments.origin} is neither a folder nor an http(s) address")
    wanted = [source for source in sources if source.file.partition("/")[0] in (arguments.sets or sets)]
    written = failed = 0
    for source in wanted:
        try:
            written += fetch(source, read, folder)
        except Unreachable as error:
            print(f"{error}\nCheck the connection and run this again, or give --from.", file=sys.stderr)
            return 1
        except (OSError, zipfile.BadZipFile) as error:
            print(f"{source.file}: {error}", file=sys.stderr)
            failed += 1
    print(f"{len(wanted) - failed} of {len(wanted)} files are in {folder} and checked; {written} are new.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
