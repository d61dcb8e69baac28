import os
import shutil
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import pytest

ROOT = Path(__file__).parents[1]
# As in the workers; it also keeps parallel tests from competing for cores.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings beside the checkout: `data/` and `recordings/`."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs real recordings in ../shared")
    return folder


@pytest.fixture
def waits(monkeypatch):
    """The seconds that downloads asked to wait between attempts; none is really waited."""
    asked = []
    monkeypatch.setattr("belbench.sources._downloading.patience.sleep", asked.append)
    return asked


@pytest.fixture
def server():
    """A loopback server. `routes[path]` is a body, a status, or a function of the handler."""
    routes, requests = {}, []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            answer = routes.get(self.path, 404)
            if callable(answer):
                answer(self)
            elif isinstance(answer, int):
                self.send_error(answer)
            else:
                self.reply(answer)

        def reply(self, body, claimed_length=None, status=200, headers=None):
            """A header given as None is left out."""
            self.send_response(status)
            length = {"Content-Length": claimed_length or len(body)}
            for name, value in (length | (headers or {})).items():
                if value is not None:
                    self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.url, httpd.routes, httpd.requests = (
            f"http://127.0.0.1:{httpd.server_port}",
            routes,
            requests,
        )
        Thread(target=httpd.serve_forever, args=(0.02,), daemon=True).start()
        yield httpd
        httpd.shutdown()


@pytest.fixture
def browser():
    from selenium import webdriver  # which the environment of the MOABB tests lacks

    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    flags = ["headless", "disable-gpu", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", *["no-sandbox"] * (os.geteuid() == 0)]
    for flag in flags:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        yield chromium
