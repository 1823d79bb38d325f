"""Reads the status document from a running daemon."""

import json
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import SplitResult, urlencode, urlsplit
from urllib.request import Request, urlopen

from analysis.errors import InputError

_STATUS_PATH = "/api/v1/status"
_TIMEOUT_SECONDS = 30
_MAX_DOCUMENT_BYTES = 64 * 2**20
_DOCUMENT_KEYS = {"project", "as_of", "status", "contracts", "argument", "events"}


def fetch_status(url: str, query: list[tuple[str, str]], token: str | None) -> dict[str, Any]:
    address = _address(url)
    place = address.geturl()
    request = Request(address._replace(query=urlencode(query)).geturl())
    if token:
        # Unredirected, so that the token goes to no other host.
        request.add_unredirected_header("Authorization", f"Bearer {token}")
    try:
        with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
            document = json.loads(response.read(_MAX_DOCUMENT_BYTES))
    except HTTPError as error:
        raise InputError(_refusal(error), place=place) from None
    except OSError as error:
        raise InputError(f"no daemon answers: {getattr(error, 'reason', error)}", place=place) from None
    except (HTTPException, ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or not document.keys() >= _DOCUMENT_KEYS:
        raise InputError("the answer is not a safemon status document", place=place)
    return document


def _address(url: str) -> SplitResult:
    try:
        parts = urlsplit(url if "://" in url else f"http://{url}")
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise InputError("expected an address such as http://127.0.0.1:6150", place="--url")
    if parts.username is not None:
        raise InputError("give the token in SAFEMON_TOKEN, not in the address", place="--url")
    return parts._replace(path=parts.path.rstrip("/").removesuffix(_STATUS_PATH) + _STATUS_PATH, fragment="")


def _refusal(error: HTTPError) -> str:
    if error.code == HTTPStatus.UNAUTHORIZED:
        return "the daemon wants its token: set SAFEMON_TOKEN"
    try:
        return str(json.loads(error.read(_MAX_DOCUMENT_BYTES))["detail"])
    except (OSError, ValueError, LookupError, TypeError):
        return f"the server answered {error.code} {error.reason}"
