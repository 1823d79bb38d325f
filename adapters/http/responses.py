"""JSON answers, written as the command line writes them."""

from http import HTTPStatus

from fastapi import Response

from adapters.formats.json_text import to_json

_HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}


def json_response(document: object, status: int = HTTPStatus.OK) -> Response:
    return Response(to_json(document), status, _HEADERS, "application/json")
