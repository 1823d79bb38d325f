"""Who may write, and who may read."""

import base64
import hmac
from http import HTTPStatus
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPBearer

# Declared for the OpenAPI document; `Access` does the checking.
_BEARER = HTTPBearer(auto_error=False, description="The daemon's SAFEMON_TOKEN.")


class Access:
    def __init__(self, token: str | None, *, protect_reads: bool) -> None:
        self._token = token
        self._protect_reads = protect_reads

    async def to_write(self, request: Request, _: Annotated[object, Depends(_BEARER)]) -> None:
        # Bearer only: a browser repeats a Basic password by itself, also for another site's form.
        if not self._token:
            raise HTTPException(HTTPStatus.FORBIDDEN, "writes are refused: the daemon has no SAFEMON_TOKEN")
        if not self._is_token(_credentials(request, "bearer")):
            raise _unauthorized("Bearer")

    async def to_read(self, request: Request) -> None:
        if self._protect_reads and not (
            self._is_token(_credentials(request, "bearer")) or self._is_token(_basic_password(request))
        ):
            raise _unauthorized('Basic realm="safemon: any name, and the token as password", charset="UTF-8"')

    def _is_token(self, offered: bytes) -> bool:
        return bool(self._token) and hmac.compare_digest(
            offered, str(self._token).encode(errors="surrogateescape")
        )


def _credentials(request: Request, scheme: str) -> bytes:
    given, _, value = request.headers.get("authorization", "").partition(" ")
    return value.strip().encode("latin-1") if given.lower() == scheme else b""


def _basic_password(request: Request) -> bytes:
    try:
        return base64.b64decode(_credentials(request, "basic")).partition(b":")[2]
    except ValueError:
        return b""


def _unauthorized(challenge: str) -> HTTPException:
    return HTTPException(
        HTTPStatus.UNAUTHORIZED, "the token is missing or wrong", {"WWW-Authenticate": challenge}
    )
