"""Puts the service together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from fastapi import FastAPI
from filelock import FileLock, Timeout
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from ifrs17.service import api, errors, inputs, pages
from ifrs17.service.guard import Guard
from ifrs17.service.options import Options
from ifrs17.service.served import Served
from ledger.access.refusals import Conflict
from reports.render.html import stylesheet

_ABOUT = (
    "Send an API token as `Authorization: Bearer TOKEN`. Each operation names the least role that it needs, "
    "of viewer, preparer, approver and administrator. Lists are paged by `limit` and `offset`."
)


def create_app(book: Path, options: Options | None = None) -> FastAPI:
    """Claims the book, which has one service at a time, until the application stops."""
    served = Served(book, options or Options())
    claim = FileLock(served.root / ".serve.lock", thread_local=False)
    try:
        claim.acquire(timeout=2)
    except Timeout:
        raise Conflict("Another service is serving this book.", "Use that one, or stop it first.") from None
    inputs.discard_arrivals(served.root)

    @asynccontextmanager
    async def running(app: FastAPI) -> AsyncIterator[None]:
        try:
            yield
        finally:
            served.jobs.stop()
            served.keeper.stop()
            claim.release()

    app = FastAPI(
        title="ifrs17",
        description=_ABOUT,
        version=version("ifrs17"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=running,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.served = served
    app.add_middleware(Guard, options=served.options)
    for kind in errors.HANDLED:
        app.add_exception_handler(kind, errors.respond)

    @app.get("/health", tags=["Service"])
    async def health() -> dict[Literal["status"], Literal["ok"]]:
        """Answers while the service is up. It needs no token, and does not touch the book."""
        return {"status": "ok"}

    @app.get("/static/report.css", include_in_schema=False)
    async def report_styles() -> Response:
        return Response(stylesheet(), media_type="text/css")

    for router in api.ROUTERS:
        app.include_router(router, prefix="/api/v1", responses=api.ERRORS)
    for router in pages.ROUTERS:
        app.include_router(router, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[("ifrs17.service", "static")]))
    return app
