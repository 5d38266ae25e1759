"""The ASGI application. It reads a request and keeps its limits; a worker does the rest."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Collection
from contextlib import asynccontextmanager
from tempfile import TemporaryDirectory

from starlette import routing
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from ..api import Book, Diagnostic, InputError
from ..api.worker import WorkerLost
from ..language import limits
from ..language.diagnostics import series, shorten, suggest
from .openapi import description
from .pool import Pool
from .query import read_query
from .reply import MEDIA, WARNINGS, Reply, in_json, refused
from .routes import ROUTES, Route

DESCRIPTION = "/openapi.json"
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def application(book: Book, seconds: float, hosts: Collection[str] | None) -> Starlette:
    """With `hosts`, a request for any other is refused: a web page can point its own name here."""
    assert book._folder
    quick, slow = Pool(book._folder, slow=False), Pool(book._folder, slow=True)

    async def work(route: Route, request: Request) -> Reply:
        if len(request.scope["query_string"]) > limits.QUERY_BYTES:
            message = f"the query is longer than {limits.QUERY_BYTES:,} bytes"
            return refused(414, Diagnostic("too-large", message))
        query = read_query(route.parameters, request.query_params.multi_items())
        pool = slow if route.slow or query.get("fitted") or query.get("rank") else quick
        if not route.has_body:
            return await pool.run(route.work, query)
        if (body := await _body(request)) is None:
            message = f"the body is larger than {limits.REQUEST_BYTES // 10**6} MB"
            return refused(413, Diagnostic("too-large", message, None, "split the rows"))
        with TemporaryDirectory(prefix="tariffbook-") as folder:
            query.update(body=body, folder=folder)
            return await pool.run(route.work, query)

    def endpoint(route: Route) -> Callable[[Request], Awaitable[Response]]:
        async def respond(request: Request) -> Response:
            try:
                async with asyncio.timeout(seconds):
                    reply = _stranger(request, hosts) or await work(route, request)
            except InputError as error:
                reply = refused(400, *error.diagnostics)
            except ClientDisconnect:
                reply = refused(400, Diagnostic("usage", "the body was cut short"))
            except TimeoutError:
                message = f"this request was not done within {seconds:g} s"
                hint = "ask for less, try later, or start the server with more --seconds"
                reply = refused(503, Diagnostic("time-limit", message, None, hint))
            except WorkerLost:
                message = "the process that worked on this request failed"
                reply = refused(500, Diagnostic("system", message, None, "see the server's output"))
            return _response(reply)

        return respond

    async def describe(request: Request) -> Response:
        return _response(_stranger(request, hosts) or in_json(description(book.title)))

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        await quick.warm()
        await quick.warm()
        try:
            yield
        finally:
            await quick.close()
            await slow.close()

    routes = [
        routing.Route(route.path, endpoint(route), methods=["GET", *["POST"] * route.has_body])
        for route in ROUTES
    ]
    routes += [routing.Route(path, describe) for path in (DESCRIPTION, "/")]
    app = Starlette(routes=routes, lifespan=lifespan, exception_handlers={HTTPException: _no_route})
    app.router.redirect_slashes = False
    return app


async def _body(request: Request) -> bytes | None:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limits.REQUEST_BYTES:
            return None
    return bytes(body)


def _stranger(request: Request, hosts: Collection[str] | None) -> Reply | None:
    named = request.headers.get("host", "").lower()
    host = named[1:].partition("]")[0] if named.startswith("[") else named.partition(":")[0]
    if hosts is None or host in hosts:
        return None
    message = f'this server answers to {series(hosts, "or")}, not to "{shorten(host)}"'
    return refused(400, Diagnostic("usage", message, None, "start it with --host to open it up"))


async def _no_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    path = request.scope["path"]
    hint = suggest(path, (*(route.path for route in ROUTES), DESCRIPTION), "the routes are", 0.8)
    message = f"there is no route {shorten(path)}"
    if error.status_code == 405:
        message, hint = f"{path} does not take {request.method}", None
    response = _response(refused(error.status_code, Diagnostic("usage", message, None, hint)))
    response.headers.update(error.headers or {})
    return response


def _response(reply: Reply) -> Response:
    headers = _HEADERS | {WARNINGS: reply.warnings} if reply.warnings else _HEADERS
    return Response(reply.body, reply.status, headers, MEDIA[reply.format])
