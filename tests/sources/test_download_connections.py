"""Handshakes, timeouts, back-off, and networks that are not there."""

import errno
import socket
import ssl
import subprocess
import time
from contextlib import suppress
from email.utils import formatdate
from itertools import count
from shutil import which

import pytest
from urllib3.util import connection

from belbench.errors import BelbenchError
from belbench.sources import download
from belbench.sources._downloading import patience
from belbench.sources.download import Source, fetch, fetch_all

pytestmark = pytest.mark.usefixtures("waits")

BODY = b"recording" * 1000


@pytest.fixture(autouse=True)
def no_host_is_remembered(monkeypatch):
    monkeypatch.setattr(download, "_silent_hosts", patience.SilentHosts())


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not which("openssl"):
        pytest.skip("needs openssl to make a certificate")
    pem = tmp_path_factory.mktemp("tls") / "own.pem"
    command = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"]
    command += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", pem, "-out", pem]
    subprocess.run(command, check=True, capture_output=True)
    return pem


@pytest.fixture
def tls(server, certificate, monkeypatch):
    """The server behind trusted TLS. `before_handshake` may delay or end a connection."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    serve = server.finish_request

    def finish_request(plain, address):
        server.connections += 1
        with suppress(OSError):
            server.before_handshake(plain)
            with context.wrap_socket(plain, server_side=True) as secure:
                serve(secure, address)

    server.finish_request, server.connections = finish_request, 0
    server.before_handshake = lambda plain: None
    server.url, server.routes["/a"] = server.url.replace("http", "https"), BODY
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    return server


@pytest.fixture
def break_connections(monkeypatch):
    """Make connecting raise `fault(n, port)`, if any; gives the time limits that were asked for."""
    limits, connect = [], connection.create_connection

    def install(fault):
        def create_connection(address, timeout, **options):
            limits.append(timeout)
            if error := fault(len(limits), address[1]):
                raise error
            return connect(address, timeout, **options)

        monkeypatch.setattr(connection, "create_connection", create_connection)
        return limits

    return install


def get(server, folder, **options):
    return fetch(Source("set", "a", [server.url + "/a"]), folder, **options)[0].read_bytes()


def cause_in_worker(server, folder):
    source = {"dataset": "set", "name": "a", "urls": [server.url + "/a"]}
    with pytest.raises(BelbenchError) as caught:
        fetch_all([source], {"folder": str(folder), "mirror": None})
    return caught.value.cause


def test_a_handshake_may_take_longer_than_connecting_but_not_than_timeout(
    tls, tmp_path, monkeypatch
):
    monkeypatch.setattr(download, "CONNECT_SECONDS", 0.2)
    tls.before_handshake = lambda plain: time.sleep(0.6)
    with pytest.raises(BelbenchError, match="the TLS handshake timed out"):
        get(tls, tmp_path, timeout=0.2, attempts=1)
    assert get(tls, tmp_path, attempts=1) == BODY


def test_a_dropped_handshake_is_retried_and_is_not_called_a_bad_certificate(tls, tmp_path):
    tls.before_handshake = lambda plain: tls.connections < 4 and plain.shutdown(socket.SHUT_RDWR)
    with pytest.raises(BelbenchError, match="handshake was broken off") as caught:
        get(tls, tmp_path, attempts=2)
    assert "certificate" not in str(caught.value).replace(str(tmp_path), "")
    assert (get(tls, tmp_path), tls.connections) == (BODY, 4)


def test_a_self_signed_certificate_is_refused_at_once(tls, tmp_path, monkeypatch, waits):
    monkeypatch.delenv("REQUESTS_CA_BUNDLE")
    with pytest.raises(BelbenchError, match=r"TLS certificate could not be verified \(self.signed"):
        get(tls, tmp_path)
    assert (waits, tls.requests) == ([], [])


def test_a_bad_certificate_is_waived_for_the_named_host_alone(tls, tmp_path, monkeypatch):
    monkeypatch.delenv("REQUESTS_CA_BUNDLE")
    source = {"dataset": "set", "name": "a", "urls": [tls.url + "/a"]}
    options = {"folder": tmp_path, "mirror": None}
    with pytest.raises(BelbenchError, match=r"waive_certificate: 127\.0\.0\.1"):
        fetch_all([source], options | {"waive_certificate": "localhost"})
    [(path, _)] = fetch_all([source], options | {"waive_certificate": "127.0.0.1"})
    assert path.read_bytes() == BODY


def test_a_connect_timeout_is_retried_with_more_time(server, tmp_path, break_connections):
    server.routes["/a"] = BODY
    limits = break_connections(lambda n, port: n < 3 and TimeoutError())
    assert (get(server, tmp_path, timeout=10), limits) == (BODY, [3, 6, 10])


def test_the_wait_doubles_up_to_a_limit(server, tmp_path, waits):
    server.routes["/a"] = 503
    with pytest.raises(BelbenchError, match="HTTP status 503"):
        get(server, tmp_path, attempts=8)
    assert [int(seconds) for seconds in waits] == [2, 4, 8, 16, 32, 60, 60]


@pytest.mark.parametrize(
    ("header", "seconds"), [("45", 45), (formatdate(1e9 + 90, usegmt=True), 90), ("soon", 2)]
)
def test_retry_after_is_honoured(server, tmp_path, waits, monkeypatch, header, seconds):
    monkeypatch.setattr(time, "time", lambda: 1e9)
    server.routes["/a"] = lambda h: h.reply(
        BODY, status=200 if waits else 429, headers={"Retry-After": header}
    )
    assert get(server, tmp_path) == BODY
    assert [int(wait) for wait in waits] == [seconds]


def test_a_server_that_asks_for_a_long_wait_is_left_alone(server, tmp_path, waits):
    server.routes["/a"] = lambda h: h.reply(b"", status=503, headers={"Retry-After": 3600})
    with pytest.raises(BelbenchError, match="asks for a wait of 3600 s") as caught:
        get(server, tmp_path)
    assert (caught.value.cause, waits) == ("HTTP status 503", [])
    assert "60 minutes" in caught.value.remedy


@pytest.mark.parametrize(
    "fault",
    [
        socket.gaierror(socket.EAI_AGAIN, "no name server"),
        OSError(errno.ENETUNREACH, "unreachable"),
        ConnectionRefusedError(errno.ECONNREFUSED, "refused"),
    ],
)
def test_without_a_network_there_is_no_retry_and_the_error_names_the_ways_out(
    server, tmp_path, break_connections, waits, fault
):
    limits = break_connections(lambda n, port: fault)
    ways_out = rf"(?s)no connection \({fault.strerror}\).*`mirror`.*`make demo`"
    with pytest.raises(BelbenchError, match=ways_out) as caught:
        get(server, tmp_path)
    assert (caught.value.cause, len(limits), waits) == ("no connection", 1, [])


def test_a_network_that_goes_away_after_an_answer_is_waited_for(
    server, tmp_path, break_connections, waits
):
    server.routes["/a"] = lambda h: h.reply(BODY if waits else BODY[:9], len(BODY))
    break_connections(lambda n, port: n in (2, 3) and OSError(errno.ENETUNREACH, "unreachable"))
    assert (get(server, tmp_path), len(waits)) == (BODY, 3)


def test_a_worker_remembers_a_silent_host_for_a_while_and_fetch_does_not(
    server, tmp_path, break_connections, monkeypatch
):
    limits = break_connections(lambda n, port: TimeoutError())
    assert {cause_in_worker(server, tmp_path) for _ in range(45)} == {"no connection"}
    assert limits == [3, 6, 12]
    for _ in range(2):
        with pytest.raises(BelbenchError, match="the host timed out"):
            get(server, tmp_path)
    assert len(limits) == 9
    later = time.monotonic() + patience.REMEMBERED_SECONDS
    monkeypatch.setattr(patience, "monotonic", lambda: later)
    cause_in_worker(server, tmp_path)
    assert len(limits) == 12


def test_after_a_redirect_it_is_the_silent_host_that_is_remembered(
    server, tmp_path, break_connections
):
    server.routes["/a"] = lambda h: h.reply(
        b"", status=302, headers={"Location": "http://127.0.0.1:1/a"}
    )
    limits = break_connections(lambda n, port: port != server.server_port and TimeoutError())
    assert {cause_in_worker(server, tmp_path) for _ in range(2)} == {"no connection"}
    assert (len(server.requests), len(limits)) == (4, 7)


@pytest.mark.parametrize(("seconds", "look_ups"), [(0, 3), (10, 1)])
def test_a_failed_look_up_is_remembered_only_if_it_was_slow(
    server, tmp_path, break_connections, monkeypatch, seconds, look_ups
):
    monkeypatch.setattr(patience, "monotonic", count(step=seconds).__next__)
    limits = break_connections(lambda n, port: socket.gaierror(socket.EAI_AGAIN, "no name server"))
    assert {cause_in_worker(server, tmp_path) for _ in range(3)} == {"no connection"}
    assert len(limits) == look_ups
