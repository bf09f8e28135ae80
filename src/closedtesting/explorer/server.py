"""The server: loopback only, and closed to every request that lacks the token."""

import contextlib
import errno
import json
import os
import secrets
import selectors
import socket
import socketserver
import threading
from http.server import BaseHTTPRequestHandler
from importlib import resources
from typing import Any

from typing_extensions import Self, override

from closedtesting.errors import ClosedTestingError, InputError
from closedtesting.explorer import downloads, markup
from closedtesting.explorer.downloads import File
from closedtesting.explorer.page import Page, Request, cause
from closedtesting.explorer.rows import Row
from closedtesting.explorer.study import Study
from closedtesting.results import Discoveries

_LOOPBACK = "127.0.0.1"
_LARGEST_REQUEST = 64 * 10**6  # bytes, which hold a pasted list of some millions of ids
_STATIC = {"page.css": "text/css", "page.js": "text/javascript", "chart.js": "text/javascript"}
_HEADERS = {
    # The browser itself then refuses to reach any other host, or to run what is not our files.
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; form-action 'none'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Server:
    """A page that is being served, from a thread of its own. `explore` returns it.

    `with` closes it.

    Attributes
    ----------
    url : str
        The page's address. Whoever has it, on this computer, can read the data.

    Examples
    --------
    >>> import closedtesting as ct
    >>> closure = ct.Closure(ct.MeanCollection([90, 70, 0.2]))
    >>> with ct.explorer.explore(closure, browser=False, block=False) as page:
    ...     print(page.discoveries)
    The page is at http://127.0.0.1:...
    None
    """

    def __init__(self, study: Study, port: int) -> None:
        try:
            self._listener = _Listener(Page(study), port)
        except OSError as error:
            reason = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
            raise InputError(
                f"cannot serve on port {port}: {reason}; choose another, or give none for a "
                "free one"
            ) from error
        self.url = f"http://{_LOOPBACK}:{self._listener.port}/{self._listener.token}/"
        self._thread = threading.Thread(
            target=self._listener.serve_forever,
            args=[0.1],
            name="closedtesting explorer",
            daemon=True,
        )
        self._thread.start()

    @property
    def discoveries(self) -> Discoveries | None:
        """The set for the choice that was changed last, in whichever tab.

        It is None until the page is opened, and while that choice has no answer. Opening or
        reloading another tab leaves it as it is.
        """
        return self._listener.page.discoveries

    def wait(self) -> None:
        """Serve until Ctrl-C, which closes the server and is passed on."""
        with self:
            while self._thread.is_alive():
                # On Windows, Ctrl-C does not interrupt a wait without end.
                self._thread.join(0.5)

    def close(self) -> None:
        """Stop serving, and free the port."""
        self._listener.is_closed = True
        self._listener.shutdown()
        self._listener.server_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<page at {self.url}{', closed' * self._listener.is_closed}>"


class _Listener(socketserver.ThreadingTCPServer):
    daemon_threads = True  # a query cannot be interrupted, and Ctrl-C must not wait for it
    allow_reuse_address = os.name != "nt"  # there, it would share a port that is in use
    request_queue_size = 64

    def __init__(self, page: Page, port: int) -> None:
        self.page, self.token, self.is_closed = page, secrets.token_urlsafe(24), False
        # A fault in it is then raised to the caller, and not met in the browser.
        self.document = _text(markup.document(page.study), "text/html")
        super().__init__((_LOOPBACK, port), _Handler)
        self.port: int = self.socket.getsockname()[1]

    @override
    def close_request(self, request: Any) -> None:
        # Closing on a refused request that is still unread would hide the refusal from the browser.
        with contextlib.suppress(OSError), request:
            request.settimeout(1)
            while request.recv(2**16):
                pass


def _text(text: str, media: str = "text/plain") -> File:
    return File(text.encode(errors="replace"), f"{media}; charset=utf-8")


def _json(value: object) -> File:
    return _text(json.dumps(value, separators=(",", ":")), "application/json")


class _Handler(BaseHTTPRequestHandler):
    server: _Listener
    timeout = 60  # browsers open connections that they never use

    @override
    def handle(self) -> None:
        # A tab hangs up whenever its choice changes before the answer has come.
        with contextlib.suppress(ConnectionError):
            super().handle()

    @override
    def log_message(self, format: str, *args: Any) -> None:
        """The log would hold the token."""

    def do_GET(self) -> None:
        if self.server.is_closed:  # the connection was made before
            return
        token, slash, path = self.path.partition("?")[0].removeprefix("/").partition("/")
        if not self._is_ours(token):
            refusal = "Open the whole address that closedtesting printed, on the same computer.\n"
            self._send(403, _text(refusal))
        elif not slash:
            self._send(308, _text(""), Location=f"/{token}/")
        else:
            try:
                outcome = self._post(path) if self.command == "POST" else self._get(path)
            except Exception as error:
                outcome = 422 if isinstance(error, ClosedTestingError) else 500, _text(cause(error))
            self._send(*outcome or (404, _text("there is no such part of the page")))

    do_POST = do_GET

    def _is_ours(self, token: str) -> bool:
        # A page elsewhere can make a browser call us, but it cannot forge these two headers.
        host = self.headers.get("Host", "").lower()
        name, _, port = host.partition(":")
        return (
            name in (_LOOPBACK, "localhost")
            and (port or "80") == str(self.server.port)
            and self.headers.get("Origin", f"http://{host}").lower() == f"http://{host}"
            and secrets.compare_digest(token.encode(), self.server.token.encode())
        )

    def _get(self, path: str) -> tuple[int, File] | None:
        study, (folder, _, name) = self.server.page.study, path.partition("/")
        if not path:
            return 200, self.server.document
        if folder == "static" and name in _STATIC:
            source = resources.files("closedtesting.explorer") / "static" / name
            return 200, _text(source.read_text(encoding="utf-8"), _STATIC[name])
        if folder == "row" and name.isdecimal() and int(name) < len(study.ids):
            return 200, _json(Row.at(study, int(name))._asdict())
        return None

    def _post(self, path: str) -> tuple[int, File] | None:
        page, (folder, _, kind) = self.server.page, path.partition("/")
        try:
            length = int(self.headers.get("Content-Length", ""))
            if not 0 <= length <= _LARGEST_REQUEST:
                most = _LARGEST_REQUEST // 10**6
                return 413, _text(
                    f"a choice may take {most} MB: paste fewer ids, or use --within-file"
                )
            request = Request(**json.loads(self.rfile.read(length)))
        except (TypeError, ValueError):
            return 400, _text("the choice cannot be read: open the address in a new tab")
        if path == "answer":
            return 200, _json(page.reply(request, self._is_awaited))
        if folder == "file" and kind in downloads.KINDS:
            return 200, page.file(kind, request)
        return None

    def _is_awaited(self) -> bool:
        """Whether the browser has not hung up."""
        with selectors.DefaultSelector() as selector:
            selector.register(self.connection, selectors.EVENT_READ)
            return not selector.select(0) or bool(self.connection.recv(1, socket.MSG_PEEK))

    def _send(self, status: int, file: File, **more: str) -> None:
        if file.name is not None:
            more["Content-Disposition"] = f'attachment; filename="{file.name}"'
        more |= {"Content-Type": file.media, "Content-Length": str(len(file.content))}
        self.send_response(status)
        for name, value in (_HEADERS | more).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(file.content)
