import hashlib
import pickle
import shutil
import time
from types import SimpleNamespace
from zipfile import ZipFile

import pytest

from belbench.config.loading import load_settings
from belbench.data.files import sha256
from belbench.errors import BelbenchError
from belbench.sources import download
from belbench.sources.catalogue import archives
from belbench.sources.download import Source, expected_checksum, fetch, fetch_all

pytestmark = pytest.mark.usefixtures("waits")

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


def failure(*args, **options):
    with pytest.raises(BelbenchError) as caught:
        fetch(*args, **options)
    return caught.value


@pytest.mark.parametrize("sha256", [SHA, None])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_url_leads_to_the_next_and_then_to_advice(server, tmp_path, fault, sha256):
    server.routes |= {"/bad": FAULTS[fault], "/good": BODY}
    with pytest.raises(BelbenchError, match=r"Put the file at .*s1\.mat by hand"):
        fetch(source(server, "/bad", sha256=sha256), tmp_path, timeout=0.3, attempts=1)
    assert not (tmp_path / "set/s1.mat").exists()
    path, found = fetch(
        source(server, "/bad", "/good", sha256=sha256), tmp_path, timeout=0.3, attempts=1
    )
    assert (path.read_bytes(), found) == (BODY, SHA)
    assert list(path.parent.iterdir()) == [path]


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


def test_a_refused_file_is_kept_and_neither_a_rerun_nor_accepting_it_downloads_again(
    server, tmp_path
):
    server.routes["/a"] = b"other"
    found = hashlib.sha256(b"other").hexdigest()
    first, again = (failure(source(server, "/a"), tmp_path) for _ in range(2))
    [aside] = (tmp_path / "set").iterdir()
    assert aside.read_bytes() == b"other"
    assert str(first) == str(again)
    assert f"kept aside as {aside}" in str(first)
    assert first.cause == "its checksum is not the expected one"
    assert str(aside) in first.remedy
    assert f"sha256: {found}" in first.remedy
    path, _ = fetch(source(server, "/a", sha256=found), tmp_path, offline=True)
    assert list(path.parent.iterdir()) == [path]
    assert (path.read_bytes(), len(server.requests)) == (b"other", 1)


def test_a_refused_file_does_not_stand_in_the_way_of_a_new_expectation(server, tmp_path):
    server.routes["/a"] = b"other"
    failure(source(server, "/a", sha256="0" * 64), tmp_path)
    server.routes["/a"] = BODY
    path, _ = fetch(source(server, "/a"), tmp_path)
    assert list(path.parent.iterdir()) == [path]


def test_a_damaged_archive_gets_one_more_download(server, tmp_path):
    server.routes["/a"] = b"PK, and no more"
    error = failure(Source("set", "a.zip", [server.url + "/a"]), tmp_path)
    assert (error.cause, len(server.requests)) == ("the archive is cut off or damaged", 2)


def test_the_cause_is_short_and_survives_the_way_out_of_a_worker(server, tmp_path):
    missing = source(server, "/a")
    errors = {
        "HTTP status 404": failure(missing, tmp_path),
        "not in the mirror, and `offline` is true": failure(missing, tmp_path, tmp_path, True),
        "not in the cache, and `offline` is true": failure(missing, tmp_path, offline=True),
        "not in the cache, and it has no URL": failure(source(server), tmp_path),
        "the request could not be made": failure(Source("set", "a", ["no-scheme"]), tmp_path),
    }
    for cause, error in errors.items():
        copy = pickle.loads(pickle.dumps(error))
        assert (str(copy), copy.cause, copy.remedy) == (str(error), cause, "")


def test_no_file_is_hashed_twice_in_one_call(server, tmp_path, monkeypatch):
    hashed = []
    for name in ("sha256", "checksum"):
        monkeypatch.setattr(
            download, name, lambda path: hashed.append(path.read_bytes()) or sha256(path)
        )
    (tmp_path / "set").mkdir()
    (tmp_path / "set/s1.mat").write_bytes(b"stale")
    server.routes |= {"/other": b"other", "/a": BODY}
    fetch(source(server, "/other", "/a"), tmp_path, mirror=tmp_path)
    assert hashed == [b"stale", b"other", BODY]


def test_progress_is_passed_on_and_nothing_is_printed(server, tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(download, "CHUNK_BYTES", 2000)
    server.routes["/a"], told = BODY, []
    fetching = {"folder": str(tmp_path), "mirror": None}
    fetch_all([vars(source(server, "/a"))], fetching, progress=lambda *both: told.append(both))
    assert (told[0], told[-1]) == ((0, len(BODY)), (len(BODY), len(BODY)))
    assert told == sorted(set(told))
    assert len(told) > 2
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("mirror", [None, "mirror"])
def test_a_full_disk_is_named(server, tmp_path, monkeypatch, mirror):
    server.routes["/a"] = BODY
    (tmp_path / "mirror/set").mkdir(parents=True)
    (tmp_path / "mirror/set/s1.mat").write_bytes(BODY)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    error = failure(source(server, "/a"), tmp_path, mirror and tmp_path / mirror)
    assert "s1.mat: the disk is full. Free some space" in str(error)
    assert error.cause == "the disk is full"
    assert not list((tmp_path / "set").iterdir())


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path):
    (tmp_path / "file").touch()
    assert failure(source(server, "/a"), tmp_path / "file").cause == "the cache cannot be written"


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
