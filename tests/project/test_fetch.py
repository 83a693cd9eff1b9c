"""benchmarks/fetch.py against a local server, and what a test does when its data is missing."""

import functools
import hashlib
import importlib.util
import re
import socket
import sys
import threading
import zipfile
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from support import shared
from support.shared import ROOT

FILES = {"shop/a.txt": b"1 2\r\n3\x1a", "psp/b.psp": b"four", "psp/c.psp": b"five"}
PATHS = {"shop/a.txt": "Real world/a.txt", "psp/b.psp": "all.zip", "psp/c.psp": "all.zip"}

spec = importlib.util.spec_from_file_location("fetch", ROOT / "benchmarks" / "fetch.py")
fetch = sys.modules["fetch"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(fetch)


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A server with one repository, and an empty data folder whose manifest lists its files."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    commit, data, asked = tmp_path / "site/owner/name/abc", tmp_path / "data", []
    (commit / "Real world").mkdir(parents=True)
    (commit / PATHS["shop/a.txt"]).write_bytes(FILES["shop/a.txt"])
    with zipfile.ZipFile(commit / "all.zip", "w") as archive:
        archive.writestr("old/b.psp", b"another file of that name")
        archive.writestr("instances/b.psp", FILES["psp/b.psp"])
        archive.writestr("c.psp", FILES["psp/c.psp"])
    data.mkdir()
    rows = [
        f"{name},owner/name,abc,{PATHS[name]},{hashlib.sha256(FILES[name]).hexdigest()}" for name in FILES
    ]
    (data / "sources.csv").write_text("\n".join(["file,repository,commit,path,sha256", *rows]))

    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            asked.append(self.path)

    with ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path / "site")
    ) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        yield SimpleNamespace(
            commit=commit,
            data=data,
            asked=asked,
            run=lambda *sets, origin=address: fetch.main([*sets, "--from", str(origin)], data),
            held=lambda: {path.relative_to(data).as_posix(): path.read_bytes() for path in data.glob("*/*")},
        )
        server.shutdown()


def test_files_arrive_byte_for_byte_and_an_archive_is_asked_for_once(site):
    assert site.run() == 0
    assert site.held() == FILES
    assert site.asked == ["/owner/name/abc/Real%20world/a.txt", "/owner/name/abc/all.zip"]


def test_a_second_run_fetches_only_what_is_damaged(site):
    site.run()
    (site.data / "shop/a.txt").write_text("edited")
    site.asked.clear()
    assert site.run() == 0
    assert (site.held(), len(site.asked)) == (FILES, 1)


@pytest.mark.parametrize(
    ("path", "content", "said", "kept"),
    [
        ("Real world/a.txt", b"changed", "shop/a.txt: its checksum is not", {"psp/b.psp", "psp/c.psp"}),
        ("Real world/a.txt", None, "a.txt answers 404", {"psp/b.psp", "psp/c.psp"}),
        ("all.zip", b"no archive", "psp/b.psp: File is not a zip file", {"shop/a.txt"}),
    ],
)
def test_a_wrong_file_is_named_and_not_kept(site, capsys, path, content, said, kept):
    (site.commit / path).write_bytes(content) if content else (site.commit / path).unlink()
    assert site.run() == 1
    assert said in capsys.readouterr().err
    assert set(site.held()) == kept


def test_a_server_that_is_down_is_reported_once(site, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert site.run(origin=f"http://127.0.0.1:{deaf.getsockname()[1]}") == 1
    assert capsys.readouterr().err.count("cannot download") == 1


def test_one_set_from_a_folder(site, tmp_path):
    (tmp_path / "copy/shop").mkdir(parents=True)
    (tmp_path / "copy/shop/a.txt").write_bytes(FILES["shop/a.txt"])
    assert site.run("shop", origin=tmp_path / "copy") == 0
    assert (set(site.held()), site.asked) == ({"shop/a.txt"}, [])


def test_the_manifest_describes_the_published_files():
    sources = fetch.read_sources(fetch.DATA)
    assert all(re.fullmatch("[0-9a-f]{40}", source.commit) for source in sources)
    assert [
        each.file for each in sources if not each.matches(shared.public_file(each.file).read_bytes())
    ] == []


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)])
@pytest.mark.parametrize("need", [shared.public_file, shared.program])
def test_what_is_missing_fails_in_ci_and_skips_elsewhere(monkeypatch, need, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="no-such-thing") as raised:
        need("no-such-thing")
    assert raised.type is outcome
