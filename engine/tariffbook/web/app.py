"""The ASGI application. It reads a request and keeps its limits; a worker does the rest."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Collection
from contextlib import ExitStack, asynccontextmanager, suppress
from tempfile import TemporaryDirectory

from starlette import routing
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from ..api import Book, Diagnostic, InputError
from ..api.worker import WorkerLost
from ..language import limits
from ..language.diagnostics import refusal, series, shorten, suggest
from .deadlines import Deadlines, while_wanted
from .openapi import description
from .pool import Pool
from .query import read_query
from .reply import MEDIA, Reply, in_json, refused
from .routes import ROUTES, Route

DESCRIPTION = "/openapi.json"
_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def application(book: Book, deadlines: Deadlines, hosts: Collection[str] | None) -> Starlette:
    """With `hosts`, a request for any other is refused: a web page can point its own name here."""
    assert book._folder
    quick, slow = Pool(book._folder, slow=False), Pool(book._folder, slow=True)

    async def work(route: Route, request: Request, deadline: asyncio.Timeout) -> Reply:
        if len(written := request.scope["query_string"]) > limits.QUERY_BYTES:
            message = f"the query is longer than {limits.QUERY_BYTES:,} bytes"
            return refused(414, Diagnostic("too-large", message))
        query = read_query(route.parameters, written)
        with ExitStack() as stack:
            if route.has_body:
                if (body := await _body(request)) is None:
                    message = f"the body is larger than {limits.REQUEST_BYTES // 10**6} MB"
                    return refused(413, Diagnostic("too-large", message, None, "split the rows"))
                folder = stack.enter_context(TemporaryDirectory(prefix="tariffbook-"))
                query.update(body=body, folder=folder)
            stack.enter_context(while_wanted(request, deadline))
            if not (route.slow or query.get("fitted") or query.get("rank")):
                with suppress(TimeoutError):
                    return await quick.run(route.work, query)
            return await slow.run(route.work, query)

    def endpoint(route: Route) -> Callable[[Request], Awaitable[Response]]:
        async def respond(request: Request) -> Response:
            try:
                async with deadlines.kept() as deadline:
                    reply = _stranger(request, hosts) or await work(route, request, deadline)
            except InputError as error:
                reply = refused(400, *error.diagnostics)
            except ClientDisconnect:
                reply = refused(400, Diagnostic("usage", "the body was cut short"))
            except TimeoutError:
                reply = refused(503, deadlines.fault)
            except WorkerLost:
                message = "the process that worked on this request failed"
                reply = refused(500, Diagnostic("system", message, None, "see the server's output"))
            return _response(reply)

        return respond

    async def describe(request: Request) -> Response:
        return _response(_stranger(request, hosts) or in_json(description(book.title)))

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        await asyncio.gather(quick.warm(), quick.warm())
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
    body, hint = bytearray(), "send the file itself as the body, as curl's --data-binary does"
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise refusal("usage", "the body is a form", None, hint)
    if (packing := request.headers.get("content-encoding", "identity")).lower() != "identity":
        raise refusal("usage", f"the body is packed with {shorten(packing)}", None, hint)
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
    return Response(reply.body, reply.status, _HEADERS | reply.headers, MEDIA[reply.format])
