"""The OpenAPI description of the routes."""

from __future__ import annotations

from .. import __version__
from ..api.replies import Json
from .query import Parameter
from .reply import MEDIA, WARNINGS
from .routes import ROUTES, Route

_TEXT, _ANY_TEXT = {"type": "string"}, {"type": ["string", "null"]}
_TEXTS = {"type": "array", "items": _TEXT}
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_FAILURES = {
    "400": "Bad input, a broken assumption or a zero divisor.",
    "404": "No answer on record, or no solution.",
    "413": "The body is too large.",
    "414": "The query is too long.",
    "503": "The time limit was reached.",
}


def _object(**properties: Json) -> Json:
    """Later releases may add keys."""
    return {"type": "object", "properties": properties, "required": list(properties)}


def _list_of(schema: str | None) -> Json:
    items = {"$ref": f"#/components/schemas/{schema}"} if schema else {"type": "object"}
    return {"type": "array", "items": items}


_SCHEMAS = {
    "Result": _object(
        name=_TEXT,
        **{"for": {"type": "object", "additionalProperties": _TEXT}},
        value=_ANY_TEXT | {"description": "A decimal, exact or to 20 digits. Null with no answer."},
        exact=_ANY_TEXT | {"description": "The ratio p/q."},
        unit=_TEXT,
        text=_TEXT | {"description": "The value as people read it."},
        basis=_ANY_TEXT,
        revision=_ANY_TEXT,
        evidence=_ANY_TEXT | {"description": "The weakest grade that the answer rests on."},
        notes=_TEXTS,
        reason=_ANY_TEXT | {"description": "Why there is no answer."},
    ),
    "Diagnostic": _object(
        severity={"enum": ["error", "warning", "note"]},
        code=_TEXT,
        message=_TEXT,
        help=_ANY_TEXT,
        file=_ANY_TEXT,
        line={"type": ["integer", "null"]},
        column={"type": ["integer", "null"]},
    ),
    "Failure": _object(diagnostics=_list_of("Diagnostic")),
}


def description(title: str) -> Json:
    about = "Each route gives the JSON of the tariffbook command of the same name."
    return {
        "openapi": "3.1.0",
        "info": {"title": title, "version": __version__, "description": about},
        "paths": {route.path: _operations(route) for route in ROUTES},
        "components": {"schemas": _SCHEMAS},
    }


def _operations(route: Route) -> Json:
    failure = {MEDIA["json"]: {"schema": {"$ref": "#/components/schemas/Failure"}}}
    failures = {code: {"description": why, "content": failure} for code, why in _FAILURES.items()}
    get = {
        "operationId": route.name,
        "summary": route.summary,
        "parameters": list(map(_parameter, route.parameters)),
        "responses": {"200": _success(route)} | failures,
    }
    if not route.has_body:
        return {"get": get}
    files = ("text/csv", "text/tab-separated-values", _XLSX, "application/vnd.apache.parquet")
    content: Json = {MEDIA["json"]: {"schema": _list_of(None)}} | {kind: {} for kind in files}
    post = {"operationId": f"{route.name}_rows", "requestBody": {"content": content}}
    return {"get": get, "post": get | post}


def _success(route: Route) -> Json:
    lists = {
        key: _list_of("Result" if key == "results" and not route.has_body else None)
        for key in route.gives
    }
    schemas = {form: _object(**lists) if form == "json" else _TEXT for form in route.formats}
    warnings = {"description": "A JSON list of diagnostics, if there are any.", "schema": _TEXT}
    return {
        "description": "Done. Some members or rows may have no answer; each says why.",
        "headers": {WARNINGS: warnings},
        "content": {MEDIA[form]: {"schema": schema} for form, schema in schemas.items()},
    }


def _parameter(one: Parameter) -> Json:
    limits: dict[str, Json] = {"string": {"minLength": 1}, "integer": {"minimum": 1}}
    schema = {"type": one.kind} | limits.get(one.kind, {})
    schema |= {"enum": list(one.choices)} if one.choices else {}
    return {
        "name": one.name,
        "in": "query",
        "description": one.meaning,
        "required": one.required,
        "schema": {"type": "array", "items": schema} if one.repeats else schema,
    }
