"""The server: loopback only, and closed to every request that lacks the token."""

import asyncio
import concurrent.futures
import errno
import secrets
import socket
import threading
from typing import Any

from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.tornado import BokehTornado
from tornado import httputil, ioloop, netutil, web
from tornado.httpserver import HTTPServer
from typing_extensions import Self, override

from closedtesting.errors import ClosedTestingError, InputError
from closedtesting.explorer.downloads import Shelf
from closedtesting.explorer.page import Page
from closedtesting.explorer.study import Study
from closedtesting.results import Discoveries

_LOOPBACK = "127.0.0.1"
_PATIENCE = 2.0  # seconds that `close` waits for a query, which cannot be interrupted
_HEADERS = {
    # The browser itself then refuses to reach any other host.
    "Content-Security-Policy": "default-src 'self' data: blob: 'unsafe-inline'; "
    "frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Server:
    """A page that is being served, from a thread of its own. `with` closes it.

    Attributes
    ----------
    url : str
        The page's address. Whoever has it, on this computer, can read the data.
    """

    def __init__(self, study: Study, port: int) -> None:
        sockets = _listen(port)
        self._port: int = sockets[0].getsockname()[1]
        self._token, self._shelf = secrets.token_urlsafe(24), Shelf()
        self.url = f"http://{_LOOPBACK}:{self._port}/{self._token}/"
        self._stop: concurrent.futures.Future[None] = concurrent.futures.Future()
        ready: concurrent.futures.Future[None] = concurrent.futures.Future()

        def work() -> None:
            try:
                asyncio.run(self._serve(study, sockets, ready))
            except Exception as error:
                ready.set_exception(error)

        self._thread = threading.Thread(target=work, name="closedtesting explorer", daemon=True)
        self._thread.start()
        ready.result()

    async def _serve(
        self, study: Study, sockets: list[socket.socket], ready: "concurrent.futures.Future[None]"
    ) -> None:
        def fill(document: Document) -> None:
            Page(document, study, self._shelf, f"/{self._token}/files")

        application = _Guarded(
            fill,
            prefix=self._token,
            extra_websocket_origins=[f"{host}:{self._port}" for host in (_LOOPBACK, "localhost")],
            extra_patterns=[(r"/files/(\d{1,12})/([\w.-]+)", _Download, {"shelf": self._shelf})],
            use_index=False,
            transforms=[_Headers],
            log_function=lambda _: None,  # the log would hold the token
        )
        application.initialize(ioloop.IOLoop.current())
        http = HTTPServer(application)
        http.add_sockets(sockets)
        application.start()
        ready.set_result(None)
        await asyncio.wrap_future(self._stop)
        http.stop()
        application.stop()
        await http.close_all_connections()

    @property
    def discoveries(self) -> Discoveries | None:
        """The set that the page highlighted last, or None if it has highlighted none."""
        return self._shelf.latest

    def wait(self) -> None:
        """Serve until Ctrl-C, which closes the server and is passed on."""
        with self:
            while self._thread.is_alive():
                # On Windows, Ctrl-C does not interrupt a wait without end.
                self._thread.join(0.5)

    def close(self) -> None:
        """Stop serving, and free the port."""
        if not self._stop.done():
            self._stop.set_result(None)
        self._thread.join(_PATIENCE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<page at {self.url}{', closed' * self._stop.done()}>"


def _listen(port: int) -> list[socket.socket]:
    try:
        return netutil.bind_sockets(port, _LOOPBACK, socket.AF_INET)
    except OSError as error:
        cause = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
        raise InputError(
            f"cannot serve on port {port}: {cause}; choose another, or give none for a free one"
        ) from error


class _Guarded(BokehTornado):
    """Every request, the websocket's too, passes `find_handler`."""

    @override
    def find_handler(self, request: httputil.HTTPServerRequest, **kwargs: Any) -> Any:
        # A page elsewhere can make a browser call us, but it cannot forge these two headers.
        host = request.headers.get("Host", "").lower()
        origin = request.headers.get("Origin", f"http://{host}").lower()
        given = "/".join(request.path.split("/")[:2])
        if (
            host in self.websocket_origins
            and origin == f"http://{host}"
            and secrets.compare_digest(given.encode(), self.prefix.encode())
        ):
            return super().find_handler(request, **kwargs)
        return self.get_handler_delegate(request, _Refusal)

    @override
    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        # Whatever BOKEH_RESOURCES says; and without MathJax, so that no text can be read as TeX.
        return Resources(
            "server", root_url=f"{self.prefix}/", components=["bokeh", "bokeh-widgets"]
        )


class _Headers(web.OutputTransform):
    @override
    def transform_first_chunk(
        self, status_code: int, headers: httputil.HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, httputil.HTTPHeaders, bytes]:
        headers.update(_HEADERS)
        return status_code, headers, chunk


class _Plain(web.RequestHandler):
    def refuse(self, status: int, reason: str) -> None:
        self.set_status(status)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(reason + "\n")


class _Refusal(_Plain):
    @override
    def prepare(self) -> None:
        self.refuse(403, "Open the whole address that closedtesting printed, on the same computer.")


class _Download(_Plain):
    def initialize(self, shelf: Shelf) -> None:
        self.shelf = shelf

    @override
    def get(self, number: str, name: str) -> None:
        try:
            content, media = self.shelf.file(int(number), name)
        except ClosedTestingError as error:
            self.refuse(404, str(error))
            return
        self.set_header("Content-Type", media)
        self.set_header("Content-Disposition", f'attachment; filename="{name}"')
        self.set_header("Cache-Control", "no-store")
        self.finish(content)
