import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from data_loaders import InputError, load
from data_loaders.formats import _download


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        self.send_response(self.server.status)
        self.send_header("Content-Length", str(len(self.server.archive)))
        self.end_headers()
        self.wfile.write(self.server.spoil(self.server.archive))

    def log_message(self, *args):
        pass


@pytest.fixture
def server(uci, tmp_path, monkeypatch):
    """Serve a synthetic uci:small on loopback, and point every default at it."""
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.archive = uci.tar({"trial.gz": uci.gz()})
        server.requests, server.status, server.spoil = [], 200, bytes
        server.url = f"http://127.0.0.1:{server.server_port}"
        dataset = _download.Dataset("small.tar.gz", hashlib.sha256(server.archive).hexdigest())
        monkeypatch.setitem(_download.DATASETS, "uci:small", dataset)
        monkeypatch.setattr(_download, "PUBLIC_ADDRESS", f"{server.url}/public/")
        monkeypatch.setenv("EEGSYGLASSO_MIRROR", f"{server.url}/mirror")
        monkeypatch.setenv("EEGSYGLASSO_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_downloads_once_and_replaces_a_damaged_copy(server, uci, tmp_path):
    assert list(load("uci:small")) == list(load("uci:small")) == [uci.subject]
    assert server.requests == ["/mirror/small.tar.gz"]
    (tmp_path / "cache/small.tar.gz").write_bytes(b"damaged")
    assert load("uci:small")[uci.subject].tensor.shape == (4, 8, 1)
    assert len(server.requests) == 2


def test_arguments_come_before_the_environment(server, tmp_path):
    load("uci:small", cache_dir=tmp_path / "mine", mirror=f"{server.url}/other/")
    assert server.requests == ["/other/small.tar.gz"]
    assert [path.name for path in tmp_path.rglob("*")] == ["mine", "small.tar.gz"]


@pytest.mark.parametrize(
    ("status", "spoil", "cause"),
    [
        (404, bytes, "404"),
        (200, lambda data: data[:100], "cut off"),
        (200, lambda data: data[::-1], "checksum is wrong"),
    ],
)
def test_failed_download_leaves_nothing(server, tmp_path, status, spoil, cause):
    server.status, server.spoil = status, spoil
    with pytest.raises(InputError, match=f"small.tar.gz: .*{cause}"):
        load("uci:small")
    assert list((tmp_path / "cache").iterdir()) == []


def test_offline_advice_works(server, uci, tmp_path, write):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match=r"cannot be reached.*get small\.tar\.gz") as caught:
        load("uci:small")
    assert f"put it in {tmp_path / 'cache'}" in str(caught.value)
    write("cache/small.tar.gz", server.archive)
    assert list(load("uci:small")) == [uci.subject]


def test_unknown_dataset(server):
    with pytest.raises(InputError, match="uci:small, uci:train, uci:test, uci:full"):
        load("uci:large")
