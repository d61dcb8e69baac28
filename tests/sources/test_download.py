import hashlib
import socket
import ssl
import subprocess
import time
from shutil import which
from zipfile import ZipFile

import pytest

from belbench.config.loading import load_settings
from belbench.errors import BelbenchError
from belbench.sources.catalogue import archives
from belbench.sources.download import Source, expected_checksum, fetch

BODY = b"recording" * 1000
SHA = hashlib.sha256(BODY).hexdigest()
FAULTS = {
    "missing": 404,
    "web page": b"<!DOCTYPE html><html>Sign in</html>",
    "stalls": lambda handler: time.sleep(0.6),
    "cut off": lambda handler: handler.reply(BODY[:100], claimed_length=len(BODY)),
}


def source(server, *paths, sha256=SHA):
    return Source("set", "s1.mat", [server.url + path for path in paths], sha256)


@pytest.mark.parametrize("sha256", [SHA, None])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_url_leads_to_the_next_and_then_to_advice(server, tmp_path, fault, sha256):
    server.routes |= {"/bad": FAULTS[fault], "/good": BODY}
    with pytest.raises(BelbenchError, match=r"Put the file at .*s1\.mat by hand"):
        fetch(source(server, "/bad", sha256=sha256), tmp_path, timeout=0.3, attempts=1)
    assert not list((tmp_path / "set").iterdir())
    path, found = fetch(
        source(server, "/bad", "/good", sha256=sha256), tmp_path, timeout=0.3, attempts=1
    )
    assert (path.read_bytes(), found) == (BODY, SHA)


def test_a_passing_fault_is_retried(server, tmp_path):
    server.routes["/a"] = lambda h: (
        h.send_error(503) if len(server.requests) == 1 else h.reply(BODY)
    )
    assert fetch(source(server, "/a"), tmp_path)[1] == SHA
    assert len(server.requests) == 2


def test_a_corrupt_cached_file_is_fetched_again_and_a_good_one_is_not(server, tmp_path):
    server.routes["/a"] = BODY
    path, _ = fetch(source(server, "/a"), tmp_path)
    fetch(source(server, "/a"), tmp_path)
    assert len(server.requests) == 1
    path.write_bytes(BODY[:-1])
    assert fetch(source(server, "/a"), tmp_path)[0].read_bytes() == BODY


def test_another_checksum_is_refused_with_both_values(server, tmp_path):
    server.routes["/a"] = b"other"
    found = hashlib.sha256(b"other").hexdigest()
    with pytest.raises(BelbenchError, match=f"is {found}, but {SHA} was expected.*sha256: {found}"):
        fetch(source(server, "/a"), tmp_path)


def test_the_mirror_comes_first_and_is_verified(server, tmp_path):
    mirrored = tmp_path / "mirror/set/s1.mat"
    mirrored.parent.mkdir(parents=True)
    mirrored.write_bytes(BODY)
    assert fetch(source(server, "/a"), tmp_path / "one", tmp_path / "mirror")[1] == SHA
    mirrored.write_bytes(b"damaged")
    with pytest.raises(BelbenchError, match=r"(?s)was expected.*`offline` is true"):
        fetch(source(server, "/a"), tmp_path / "two", tmp_path / "mirror", offline=True)
    assert server.requests == []


def test_without_a_connection_there_is_no_retry_and_the_error_names_the_ways_out(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("waited to retry"))
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{reserved.getsockname()[1]}/a"
        with pytest.raises(BelbenchError, match=r"(?s)no connection.*`mirror`.*`make demo`"):
            fetch(Source("set", "a", [url]), tmp_path)


@pytest.mark.skipif(not which("openssl"), reason="needs openssl to make a certificate")
def test_a_self_signed_certificate_is_refused(server, tmp_path):
    pem = tmp_path / "own.pem"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"]
    subprocess.run([*command, "-keyout", pem, "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.routes["/a"] = BODY
    with pytest.raises(BelbenchError, match="TLS certificate"):
        fetch(Source("set", "a", [server.url.replace("http", "https") + "/a"]), tmp_path)


@pytest.mark.parametrize("name", ["../x.mat", "/x.mat", "a/../../x.mat", "..\\x.mat"])
def test_a_member_outside_the_archive_is_refused(tmp_path, name):
    with ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, "x")
    with pytest.raises(BelbenchError, match="points outside"):
        list(archives.members(tmp_path / "a.zip", ".mat"))


def test_an_archive_past_the_limit_is_refused(tmp_path):
    with ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("x.mat", "x")
        archive.filelist[0].file_size = archives.MAX_MEMBER_BYTES + 1
    with pytest.raises(BelbenchError, match="expands past the limit"):
        list(archives.members(tmp_path / "a.zip", ".mat"))


def test_the_catalogue_matches_the_list_of_sources(shared):
    datasets = load_settings({"datasets": {"eegmmidb": {"runs": [3, 4, 7, 8, 11, 12]}}}).datasets
    ours = {
        (name, file): [
            expected_checksum(Source(name, file, sha256=entry.sha256)) or "",
            " ".join(entry.urls),
        ]
        for name, dataset in datasets.items()
        for subject in dataset.subjects
        for file, entry in dataset.sources(subject).items()
    }
    rows = [line.split("\t") for line in (shared / "data/sources.tsv").read_text().splitlines()[1:]]
    assert ours == {(row[0], row[1]): row[3:] for row in rows}
