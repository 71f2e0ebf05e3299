"""A route whose requests are handled one at a time."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute

from rayobs_service.service import service_of


class InTurn(APIRoute):
    """For submissions, which the job store takes one at a time in any case.

    Let in together, a burst of them fills the event loop, and a status request waits behind all.
    """

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_in_turn(request: Request) -> Response:
            # A slow sender must not hold the turn.
            await request.body()
            async with service_of(request).submitting:
                return await handle(request)

        return handle_in_turn
