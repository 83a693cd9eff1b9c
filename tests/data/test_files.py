import pytest

from lotsmith.dsl.errors import DataError, UsageError
from lotsmith.dsl.io.files import check_writable, writing
from lotsmith.dsl.io.text import read_text

TEXT = "produção: 5 €\nMüsli: “x”\n"


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, codec, end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", end).encode(codec))
    assert read_text(tmp_path / "a") == TEXT


def test_accents_are_composed_and_a_dos_ending_is_cut(tmp_path):
    (tmp_path / "a").write_bytes("pa\u0303o\r\n\x1a\0\0".encode())
    assert read_text(tmp_path / "a") == "pão\n"


@pytest.mark.parametrize(("text", "codec"), [("рожь", "cp1251"), ("bułka", "cp1250"), ("ライ麦", "cp932")])
def test_other_code_pages_need_naming(tmp_path, text, codec):
    (tmp_path / "a").write_bytes(f"Items\n{text}".encode(codec))
    with pytest.raises(DataError, match=r"(?s)a:2: .*--encoding"):
        read_text(tmp_path / "a")
    assert read_text(tmp_path / "a", codec) == f"Items\n{text}"


def test_what_cannot_be_read(tmp_path):
    path = tmp_path / "a"
    for raw, message in [
        ("é\n".encode() + b"\xe9", "a:2: .*not valid UTF-8"),
        (b"PK\3\4\0\0\0", "not plain text"),
    ]:
        path.write_bytes(raw)
        with pytest.raises(DataError, match=message):
            read_text(path)
    with pytest.raises(DataError, match="over the limit"):
        read_text(path, limit=3)
    for arguments in [(path, "rot13"), (path, "klingon"), (tmp_path / "b",), (tmp_path,)]:
        with pytest.raises(UsageError):
            read_text(*arguments)


def test_a_file_is_replaced_whole_or_not_at_all(tmp_path):
    path = tmp_path / "plan.json"
    with writing(path) as draft:
        draft.write_text("old")
    with pytest.raises(KeyboardInterrupt), writing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_outputs_that_would_fail_or_spoil_an_input(tmp_path):
    table = tmp_path / "demand.csv"
    table.write_text("x")
    (tmp_path / "link.json").symlink_to(table)
    check_writable(tmp_path / "plan.json", [table, tmp_path])
    for path, inputs, folder in [
        (table, [table], False),
        (tmp_path / "link.json", [table], False),
        (tmp_path / "plan.xlsx", [tmp_path], False),
        (tmp_path, [table], True),
        (table, [], True),
        (tmp_path / "absent" / "plan.json", [], False),
    ]:
        with pytest.raises(UsageError):
            check_writable(path, inputs, folder)
