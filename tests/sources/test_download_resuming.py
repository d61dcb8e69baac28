"""Transfers that are cut, killed, or made by two at once."""

import errno
import fcntl
import gzip
import hashlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from random import Random
from threading import Event, Semaphore

import pytest

from belbench.data.files import PARTIAL_PREFIX
from belbench.errors import BelbenchError
from belbench.sources._downloading import patience
from belbench.sources.download import Source, fetch

pytestmark = pytest.mark.usefixtures("waits")

BODY, CHANGED = Random(0).randbytes(9000), Random(1).randbytes(9000)
SHA = hashlib.sha256(BODY).hexdigest()
DATE = "Mon, 01 Jan 2024 00:00:00 GMT"


@dataclass
class Ranged:
    """A route that serves ranges, and cuts each answer after `limit` bytes."""

    body: bytes = BODY
    headers: dict = field(default_factory=lambda: {"ETag": '"1"'})
    limit: int | None = None
    obeys_if_range: bool = True
    offsets: list = field(default_factory=list)

    def __call__(self, handler):
        first = int(handler.headers.get("Range", "bytes=0-")[6:-1])
        self.offsets.append(first)
        self.if_range, size = handler.headers["If-Range"], len(self.body)
        if self.obeys_if_range and self.if_range not in (None, *self.headers.values()):
            first = 0
        if first >= size:
            return handler.reply(b"", status=416, headers={"Content-Range": f"bytes */{size}"})
        span = {"Content-Range": f"bytes {first}-{size - 1}/{size}"} if first else {}
        part = self.body[first:][: self.limit]
        return handler.reply(part, size - first, 206 if first else 200, self.headers | span)


def get(server, folder, sha256=None, path="/a", size=None, **options):
    source = Source("set", "a", [server.url + path], sha256, size)
    return fetch(source, folder, **options)[0].read_bytes()


@pytest.fixture
def interrupted(server, tmp_path):
    """Leave a download behind as Ctrl-C does, and give its route."""

    def leave(size=4000, sha256=None, **options):
        def stop(so_far, total):
            if so_far == size:
                raise KeyboardInterrupt

        route = server.routes["/a"] = Ranged(limit=size, **options)
        with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr("belbench.sources.download.CHUNK_BYTES", 1)
            get(server, tmp_path, sha256, progress=stop)
        route.limit, route.offsets = None, []
        return route

    return leave


@pytest.mark.parametrize(
    ("headers", "sha256", "if_range"),
    [
        ({"ETag": '"1"'}, None, '"1"'),
        ({"Last-Modified": DATE}, None, DATE),
        ({"ETag": 'W/"1"', "Last-Modified": DATE}, SHA, None),
        ({}, SHA, None),
    ],
)
def test_a_cut_transfer_resumes_without_using_up_attempts(
    server, tmp_path, headers, sha256, if_range
):
    route = server.routes["/a"] = Ranged(headers=headers, limit=2000)
    assert get(server, tmp_path, sha256, attempts=2) == BODY
    assert (route.offsets, route.if_range) == ([0, 2000, 4000, 6000, 8000], if_range)


def test_nothing_is_resumed_where_a_change_would_go_unnoticed(server, tmp_path):
    route = server.routes["/a"] = Ranged(headers={}, limit=2000)
    with pytest.raises(BelbenchError, match="cut off"):
        get(server, tmp_path, attempts=2)
    assert (route.offsets, list((tmp_path / "set").iterdir())) == ([0, 0], [])


def test_free_attempts_are_bounded_and_the_next_run_goes_on(server, tmp_path, monkeypatch):
    monkeypatch.setattr(patience, "MAX_FREE_ATTEMPTS", 3)
    route = server.routes["/a"] = Ranged(limit=10)
    with pytest.raises(BelbenchError, match="cut off"):
        get(server, tmp_path, attempts=2)
    route.limit = None
    assert (get(server, tmp_path), route.offsets) == (BODY, [0, 10, 20, 30, 40, 50])


def test_a_download_goes_on_after_a_kill(server, tmp_path):
    killed = Event()

    def stall(handler):
        handler.reply(BODY[:4000], len(BODY), headers={"ETag": '"1"'})
        killed.wait(30)

    server.routes["/a"] = stall
    code = """if True:
        import sys, pathlib
        from belbench.sources import download
        download.CHUNK_BYTES = 1
        download.fetch(
            download.Source("set", "a", [sys.argv[1]]), pathlib.Path(sys.argv[2]),
            progress=lambda size, total: size == 4000 and print("there", flush=True),
        )"""
    command = [sys.executable, "-c", code, server.url + "/a", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"there\n"
        process.kill()
    killed.set()
    assert not list(tmp_path.rglob(f"{PARTIAL_PREFIX}*"))
    route = server.routes["/a"] = Ranged()
    assert (get(server, tmp_path), route.offsets) == (BODY, [4000])
    assert [path.name for path in (tmp_path / "set").iterdir()] == ["a"]


@pytest.mark.parametrize("obeys_if_range", [True, False])
@pytest.mark.parametrize("body", [CHANGED, CHANGED[:100]], ids=["as long", "shorter"])
def test_a_changed_file_is_not_spliced(server, tmp_path, interrupted, obeys_if_range, body):
    interrupted()
    server.routes["/a"] = Ranged(body, {"ETag": '"2"'}, obeys_if_range=obeys_if_range)
    assert get(server, tmp_path, attempts=1) == body


def test_pieces_that_give_another_checksum_are_downloaded_once_more(server, tmp_path, interrupted):
    route = interrupted(sha256=SHA, body=CHANGED, headers={})
    route.body = BODY
    assert (get(server, tmp_path, SHA, attempts=1), route.offsets) == (BODY, [4000, 0])
    assert [path.name for path in (tmp_path / "set").iterdir()] == ["a"]


def test_a_changed_file_on_a_bad_line_is_not_downloaded_for_ever(server, tmp_path):
    route = server.routes["/a"] = Ranged(CHANGED, limit=5000)
    for _ in range(2):
        with pytest.raises(BelbenchError, match="kept aside"):
            get(server, tmp_path, SHA)
    assert route.offsets == [0, 5000, 0, 5000]


@pytest.mark.parametrize(
    ("status", "body", "headers"),
    [
        (200, BODY, {}),
        (206, BODY[3000:8000], {"Content-Range": "bytes 3000-7999/9000"}),
        (206, CHANGED[4000:], {"Content-Range": "bytes 4000-8999/9500"}),
        (206, CHANGED[4000:], {}),
        (
            206,
            CHANGED[4000:],
            {"Content-Range": "bytes 4000-8999/9000", "Content-Encoding": "gzip"},
        ),
        (416, b"", {}),
        (501, b"", {}),
    ],
    ids=["ignored", "start", "total", "no range", "encoded", "416", "501"],
)
def test_a_wrong_answer_to_a_range_leads_to_the_whole_file(
    server, tmp_path, interrupted, status, body, headers
):
    interrupted()
    server.routes["/a"] = lambda h: (
        h.reply(body, status=status, headers=headers) if h.headers["Range"] else h.reply(BODY)
    )
    assert get(server, tmp_path, attempts=1) == BODY


def test_a_download_that_only_lacked_its_check_is_not_repeated(server, tmp_path, interrupted):
    route = interrupted(len(BODY))
    assert (get(server, tmp_path), route.offsets) == (BODY, [len(BODY)])


@pytest.mark.parametrize("fault", [b"<html>Sign in</html>", 503])
def test_an_error_page_does_not_cost_the_bytes_so_far(server, tmp_path, interrupted, fault):
    route = interrupted()
    server.routes["/a"] = fault
    with pytest.raises(BelbenchError, match=r"web page|503"):
        get(server, tmp_path)
    server.routes["/a"] = route
    assert (get(server, tmp_path), route.offsets) == (BODY, [4000])


@pytest.mark.parametrize("damage", ["another URL", "a torn record"])
def test_bytes_of_unknown_origin_are_not_used(server, tmp_path, interrupted, damage):
    interrupted()
    route = server.routes["/a"] = server.routes["/b"] = Ranged(CHANGED)
    if damage == "a torn record":
        next(tmp_path.rglob("*.json")).write_text('{"valid')
    path = "/b" if damage == "another URL" else "/a"
    assert (get(server, tmp_path, path=path), route.offsets) == (CHANGED, [0])


def test_an_encoded_answer_is_decoded_and_never_resumed(server, tmp_path, waits):
    packed, asked = gzip.compress(BODY), []

    def answer(handler):
        asked.append((handler.headers["Accept-Encoding"], handler.headers["Range"]))
        headers = {"Content-Encoding": "gzip", "ETag": '"1"'}
        handler.reply(packed if waits else packed[:4000], len(packed), headers=headers)

    server.routes["/a"] = answer
    assert (get(server, tmp_path), asked) == (BODY, [("identity", None)] * 2)


def test_without_a_stated_length_the_catalogues_size_shows_a_cut(server, tmp_path):
    route = server.routes["/a"] = Ranged(headers={"Content-Length": None}, limit=5000)
    assert (get(server, tmp_path, SHA, size=len(BODY)), route.offsets) == (BODY, [0, 5000])


def test_those_who_want_one_file_at_once_share_a_download(server, tmp_path, monkeypatch):
    arrived, lock = Semaphore(0), fcntl.flock
    monkeypatch.setattr(fcntl, "flock", lambda *args: arrived.release() or lock(*args))
    server.routes["/a"] = lambda h: (
        all(arrived.acquire(timeout=10) for _ in range(3)) and h.reply(BODY)
    )
    with ThreadPoolExecutor(3) as pool:
        bodies = list(pool.map(lambda _: get(server, tmp_path, SHA), range(3)))
    assert (bodies, server.requests) == ([BODY] * 3, ["/a"])


def test_a_file_system_without_locks_still_resumes_within_a_call(server, tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "no locks")

    monkeypatch.setattr(fcntl, "flock", refuse)
    route = server.routes["/a"] = Ranged(limit=5000)
    assert (get(server, tmp_path), route.offsets) == (BODY, [0, 5000])
    assert [path.name for path in (tmp_path / "set").iterdir()] == ["a"]


@pytest.mark.parametrize(
    "headers",
    [
        {"ETag": 'W/"1"', "Last-Modified": DATE},
        {"Last-Modified": "Fri, 01 Jan 2100 00:00:00 GMT"},  # so it may change within its second
    ],
)
def test_two_versions_of_one_date_are_never_spliced(server, tmp_path, headers):
    route = Ranged(headers=headers, limit=4000)

    def change_after_the_cut(handler):
        route(handler)
        route.body, route.limit = CHANGED, None

    server.routes["/a"] = change_after_the_cut
    assert (get(server, tmp_path), route.offsets) == (CHANGED, [0, 0])


def test_a_part_of_unknown_total_is_not_taken_for_the_rest(server, tmp_path):
    def answer(handler):
        if "Range" in handler.headers:
            handler.reply(
                BODY[4000:5000], status=206, headers={"Content-Range": "bytes 4000-4999/*"}
            )
        elif len(server.requests) == 1:
            headers = {"ETag": '"1"', "Content-Length": None, "Transfer-Encoding": "chunked"}
            handler.reply(b"fa0\r\n" + BODY[:4000] + b"\r\n", headers=headers)
        else:
            handler.reply(BODY)

    server.routes["/a"] = answer
    assert (get(server, tmp_path), len(server.requests)) == (BODY, 3)
    server.routes["/b"] = lambda h: h.reply(b"x", None, 206, {"Content-Range": "bytes 0-0/*"})
    with pytest.raises(BelbenchError, match="a part of the file"):
        get(server, tmp_path / "other", path="/b")


@pytest.mark.parametrize("is_packed", [True, False])
def test_a_cut_answer_with_no_length_is_not_taken_for_the_file(server, tmp_path, is_packed):
    whole = gzip.compress(BODY[:5000]) + gzip.compress(BODY[5000:]) if is_packed else BODY
    headers = {"Content-Length": None, "Content-Encoding": "gzip" if is_packed else None}
    ends = iter([3000, 3000, None] if is_packed else [3000, None, None])
    server.routes["/a"] = lambda handler: handler.reply(whole[: next(ends)], headers=headers)
    assert get(server, tmp_path) == BODY


def test_early_hints_and_a_proxys_copy_are_no_errors(server, tmp_path):
    def answer(handler):
        handler.wfile.write(b"HTTP/1.1 103 Early Hints\r\nLink: </x>\r\n\r\n" * 2)
        handler.reply(BODY, status=203)

    server.routes["/a"] = answer
    assert get(server, tmp_path, attempts=1) == BODY
