"""The server answers only its own address, with its token. Every connection here is to loopback."""

import http.client
import socket
import sys
from urllib.parse import urlsplit

import pytest

import closedtesting as ct
from closedtesting.explorer import explore, opening

CLOSURE = ct.Closure(ct.MeanCollection({"secret": 900, "b": 0.1}))
PATHS = ["", "metadata", "autoload.js", "static/js/bokeh.min.js", "files/1/discoveries.csv", "ws"]
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def start(**options):
    return explore(CLOSURE, **{"browser": False, "block": False, **options})


def get(server, path, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(server.url).port, timeout=60)
    try:
        connection.request(
            "GET", path, headers={**(UPGRADE if path.endswith("ws") else {}), **headers}
        )
        response = connection.getresponse()
        return response, response.read()
    finally:
        connection.close()


@pytest.fixture(scope="module")
def server():
    with start() as running:
        get(running, urlsplit(running.url).path)
        yield running


@pytest.mark.parametrize("path", PATHS)
def test_every_path_needs_the_token_and_our_host_and_origin(server, path):
    address = urlsplit(server.url)
    token, ours = address.path.strip("/"), f"/{address.path.strip('/')}/{path}"
    refused = [
        get(server, f"/{path}"),
        get(server, f"/{token[:-1]}/{path}"),
        get(server, f"/{token}x/{path}"),
        get(server, f"/x/../{token}/{path}"),
        get(server, ours, Host=f"example.test:{address.port}"),
        get(server, ours, Host="example.test", Origin="http://example.test"),
        get(server, ours, Origin="http://example.test"),
        get(server, ours, Origin="http://127.0.0.1:1"),
        get(server, ours, Origin="null"),
    ]
    assert {response.status for response, _ in refused} == {403}
    assert [body for _, body in refused if token.encode() in body or b"secret" in body] == []


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_our_own_requests_are_answered(server, host):
    address = urlsplit(server.url)
    ours = {"Host": f"{host}:{address.port}", "Origin": f"http://{host}:{address.port}"}
    response, body = get(server, f"{address.path}files/1/discoveries.csv", **ours)
    assert (response.status, body.split()[1]) == (200, b"secret,900.0")
    assert get(server, f"{address.path}files/1/other.csv", **ours)[0].status == 404
    assert server.discoveries == CLOSURE.reject(ct.FDP())


def test_the_page_is_served_from_here_whatever_bokeh_is_told(server, monkeypatch):
    monkeypatch.setenv("BOKEH_RESOURCES", "cdn")
    response, body = get(server, urlsplit(server.url).path)
    assert b"https:" not in body
    assert b"mathjax" not in body
    assert response.headers["Content-Security-Policy"].startswith("default-src 'self'")


def test_it_listens_on_loopback_alone_with_a_new_token_each_time(server, monkeypatch):
    bound, bind = [], socket.socket.bind
    monkeypatch.setattr(socket.socket, "bind", lambda s, to: (bound.append(to[0]), bind(s, to)))
    with start() as second:
        assert set(bound) == {"127.0.0.1"}
        assert urlsplit(second.url).path != urlsplit(server.url).path
        assert len(urlsplit(second.url).path) > 32


def test_a_port_in_use_is_refused_and_a_closed_one_is_free_again():
    with start() as first:
        port = urlsplit(first.url).port
        with pytest.raises(ct.InputError, match=f"port {port}: it is in use"):
            start(port=port)
    with start(port=port) as second:
        assert get(second, urlsplit(second.url).path)[0].status == 200


def test_the_address_is_printed_and_opened(monkeypatch, capsys):
    opened = []
    monkeypatch.setattr(opening.webbrowser, "open", opened.append)
    with start(browser=True) as running:
        assert running.url in capsys.readouterr().out
    assert opened == [running.url]


def test_a_missing_bokeh_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "bokeh.server.tornado", None)
    with pytest.raises(ct.MissingExtraError, match="explore"):
        start()
