"""The server answers only its own address, with its token. Every connection here is to loopback."""

import http.client
import json
import socket
import sys
from urllib.parse import urlsplit

import pytest

import closedtesting as ct
from closedtesting.explorer import explore, opening

CLOSURE = ct.Closure(ct.MeanCollection({"secret": 900, "b": 0.1}))
PATHS = ["", "static/page.js", "row/0", "answer", "file/csv"]
FIRST = json.dumps({"choice": {}})


def start(**options):
    return explore(CLOSURE, **{"browser": False, "block": False, **options})


def get(server, path, body=None, **headers):
    if body is None and path.endswith(("answer", "csv")):
        body = FIRST
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(server.url).port, timeout=60)
    try:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response, response.read()
    finally:
        connection.close()


@pytest.fixture(scope="module")
def server():
    with start() as running:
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
    assert get(server, ours)[0].status == 200
    assert {response.status for response, _ in refused} == {403}
    assert [body for _, body in refused if token.encode() in body or b"secret" in body] == []


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_our_own_requests_are_answered(server, host):
    address = urlsplit(server.url)
    ours = {"Host": f"{host}:{address.port}", "Origin": f"http://{host}:{address.port}"}
    response, body = get(server, f"{address.path}file/csv", **ours)
    assert response.status == 200
    assert body.splitlines()[1].startswith(b"secret,900.0,")
    assert get(server, f"{address.path}answer", **ours)[0].status == 200
    assert server.discoveries == CLOSURE.reject(ct.FDP())
    assert get(server, address.path[:-1], **ours)[0].headers["Location"] == address.path


def test_the_page_needs_nothing_from_elsewhere(server):
    for path in ("", "static/page.js", "static/chart.js", "static/page.css"):
        response, body = get(server, urlsplit(server.url).path + path)
        assert (response.status, b"://" in body) == (200, False)
        assert response.headers["Content-Security-Policy"].startswith("default-src 'self';")


@pytest.mark.parametrize(
    ("path", "body", "status"),
    [
        ("static/../server.py", None, 404),
        ("row/2", None, 404),
        ("row/-1", None, 404),
        ("file/exe", FIRST, 404),
        ("answer", "", 400),
        ("answer", "[]", 400),
        ("answer", '{"choice": {"alpha": 0.05}}', 400),
        ("answer", '{"choice": {"colour": "red"}}', 400),
        ("answer", '{"choice": {"strokes": [{"action": "add", "xs": [1], "ys": [1]}]}}', 400),
        ("answer", '{"choice": {}, "view": {"window": [0, NaN, 0, 1]}}', 400),
        ("answer", '{"choice": {}, "view": {"window": [0, 0, 0, 1]}}', 400),
        ("answer", '{"choice": {"ids": "\\ud800"}, "view": {"query": "\\ud800"}}', 200),
        ("file/csv", '{"choice": {"alpha": "5"}}', 422),
    ],
)
def test_a_bad_request_gets_a_reason_and_prints_nothing(server, path, body, status, capfd):
    response, reason = get(server, urlsplit(server.url).path + path, body)
    assert (response.status, bool(reason), capfd.readouterr().err) == (status, True, "")


def test_a_refusal_arrives_however_long_the_request_is(server):
    assert get(server, "/expired/answer", b" " * 10**7)[0].status == 403


def test_a_choice_past_the_limit_is_refused_unread(server):
    path, length = f"{urlsplit(server.url).path}answer", {"Content-Length": str(10**9)}
    response, reason = get(server, path, "", **length)
    assert (response.status, b"64 MB" in reason) == (413, True)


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


def test_a_missing_package_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(ct.MissingExtraError, match="explore"):
        start()
