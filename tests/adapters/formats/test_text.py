import gzip
import os
import random

import pytest

from adapters.formats.text import open_text, read_text
from analysis.errors import InputError

WESTERN = "asset;note\nFörderer-1;Größe “geprüft” – 5 €\n"
RUSSIAN = "asset;note\nagv-1;ok\nagv-2;Отказ датчика\n"
JAPANESE = "asset;note\nagv-1;ok\nagv-2;センサー故障\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "file.txt").write_bytes(content)
        return tmp_path / "file.txt"

    return save


@pytest.mark.parametrize("text", [WESTERN, RUSSIAN, JAPANESE])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_told_with_or_without_a_mark(saved, caplog, encoding, mark, text):
    assert read_text(saved((mark + text).encode(encoding))) == text
    assert not caplog.records


def test_any_line_end_becomes_a_newline(saved):
    assert read_text(saved(b"a\r\nb\rc\nd")) == "a\nb\nc\nd"


def test_western_legacy_text_is_read_with_a_warning(saved, caplog):
    assert read_text(saved(WESTERN.encode("cp1252"))) == WESTERN
    assert "line 2: not UTF-8, so read as Windows-1252" in caplog.text


@pytest.mark.parametrize(("text", "encoding"), [(RUSSIAN, "cp1251"), (JAPANESE, "cp932"), (JAPANESE, "gbk")])
def test_other_code_pages_must_be_named(saved, text, encoding):
    path = saved(text.encode(encoding))
    with pytest.raises(InputError, match=r"line 3: .*--encoding"):
        open_text(path)
    with open_text(path, encoding) as stream:
        assert stream.read() == text


def test_a_legacy_byte_late_in_a_long_file_is_found_before_reading(saved):
    with open_text(saved(b"plain\n" * 100_000 + b"caf\xe9\n")) as stream:
        assert stream.readlines()[-1] == "café\n"


def test_utf8_with_one_stray_byte_is_refused_not_garbled(saved):
    with pytest.raises(InputError, match="line 3"):
        read_text(saved(WESTERN.encode() + b"caf\xe9\n"))


def test_a_mark_outranks_the_named_encoding(saved):
    with open_text(saved(WESTERN.encode("utf-8-sig")), "cp1251") as stream:
        assert stream.read() == WESTERN


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (gzip.compress(b"a,b\n"), None, "gzip archive"),
        (random.Random(1).randbytes(5000), None, "binary data"),
        (bytes(5000), None, "binary data"),
        ("a\nb\n".encode("utf-16")[:-1], None, "line 2: this is not valid UTF-16"),
        (b"a\ncaf\xe9", "utf-8", "line 2: this is not valid UTF-8"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "base64", "unknown encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_say_why(saved, content, encoding, cause):
    with pytest.raises(InputError, match=cause):
        open_text(saved(content), encoding)


def test_a_file_over_the_limit_is_refused(saved):
    assert len(read_text(saved(b"x" * 2**20), max_bytes=2**20)) == 2**20
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_text(saved(b"x" * (2**20 + 1)), max_bytes=2**20)


def test_a_pipe_can_be_read():
    reader, writer = os.pipe()
    os.write(writer, WESTERN.encode("utf-16"))
    os.close(writer)
    with open_text(f"/dev/fd/{reader}") as stream:
        assert stream.read() == WESTERN
    os.close(reader)
