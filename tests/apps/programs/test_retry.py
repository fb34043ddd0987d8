"""A pytest suite that retries against a local server, with minutes of back-off."""
import http.server
import threading
import time
import urllib.error
import urllib.request

import pytest


@pytest.fixture
def url():
    statuses = [503, 503, 503, 200]

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(statuses.pop(0))
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever).start()
        yield "http://127.0.0.1:%d" % server.server_port
        server.shutdown()


@pytest.mark.parametrize("delay", [1, 60, 600])
def test_backs_off(url, delay):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for attempt in range(4):
        try:
            assert opener.open(url, timeout=5).status == 200
            break
        except urllib.error.HTTPError:
            began = time.time_ns()
            time.sleep(delay << attempt)
            assert time.time_ns() - began >= (delay << attempt) * 10**9
    assert attempt == 3
