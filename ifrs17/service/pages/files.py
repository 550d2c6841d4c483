"""Uploading a period's files, looking at their rows, and removing them."""

import shutil
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.responses import FileResponse

from ifrs17.service import inputs, stamps
from ifrs17.service.excerpts import excerpt
from ifrs17.service.pages.closing import attempt, show_period, show_periods
from ifrs17.service.pages.render import ROWS, page, see
from ifrs17.service.pages.visitors import Preparer, Viewer
from ifrs17.service.queries import Number, Parameters, Text
from ifrs17.service.served import Served, Service
from ledger.access.refusals import NotFound
from ledger.access.roles import Actor
from reports.spans import as_date
from rules.problems import BookError, Problems, refusal

router = APIRouter()


class FileQuery(Parameters):
    row: Number | None = None
    start: Number | None = None
    sheet: Text | None = None
    sha256: str | None = Field(None, pattern="^[0-9a-f]{64}$")
    download: bool = False


@router.post("/uploads")
async def upload(request: Request, served: Service, actor: Preparer) -> Response:
    """Declares no form fields, so that nothing of a large body is read until its sender is known."""
    async with request.form() as form:
        sent = [file for file in form.getlist("files") if isinstance(file, UploadFile) and file.filename]
        return await run_in_threadpool(_upload, request, served, actor, str(form.get("period", "")), sent)


@router.get("/periods/{period}/files/{name}")
def file_page(
    request: Request, served: Service, actor: Viewer, period: date, name: str, asked: Annotated[FileQuery, Query()]
) -> Response:
    path, is_earlier = _version(served, period, name, asked.sha256)
    if asked.download:
        return FileResponse(path, filename=name, media_type="application/octet-stream")
    start = asked.start or max((asked.row or 1) - ROWS // 4, 1)
    wanted, file = range(start, start + ROWS + 1), f"inputs/{period}/{name}"
    shown: dict[str, Any] = {"period": period, "name": name, "asked": asked, "wanted": wanted, "is_earlier": is_earlier}
    try:
        rows = served.remember(
            (stamps.stamp([path]), start, asked.sheet), lambda: excerpt(path, file, wanted, asked.sheet)
        )
    except BookError as error:
        return page(request, "file", error, excerpt=None, **shown)
    return page(request, "file", excerpt=rows, **shown)


@router.post("/periods/{period}/files/{name}/remove")
def remove(request: Request, served: Service, actor: Preparer, period: date, name: str) -> Response:
    response = attempt(request, served, actor, period, lambda: inputs.remove(served, actor, period, name), "removed")
    return response if response.status_code != 303 or inputs.folder(served.root, period).is_dir() else see("/periods")


def _upload(request: Request, served: Served, actor: Actor, closing: str, sent: list[UploadFile]) -> Response:
    """Nothing is stored unless every name is acceptable. What is stored is then checked."""
    try:
        period = as_date(closing)
    except BookError as error:
        return show_periods(request, served, actor, error)
    problems, outcomes = Problems(), set()
    try:
        for file in sent:
            try:
                inputs.admit(served, actor, period, str(file.filename))
            except BookError as error:
                problems.add(*error.problems)
        problems.raise_errors()
        if not sent or len({str(file.filename).casefold() for file in sent}) < len(sent):
            raise refusal("Two files have the same name." if sent else "No file was chosen.", "Choose the files again.")
        for file in sent:
            with inputs.arriving(served.root) as path:
                with path.open("wb") as target:
                    shutil.copyfileobj(file.file, target)
                outcomes.add(inputs.place(served, actor, period, str(file.filename), path).outcome)
        served.jobs.check(actor)
    except BookError as error:
        return show_period(request, served, actor, period, error)
    return see(f"/periods/{period}" + "?done=unchanged" * (outcomes == {"unchanged"}))


def _version(served: Served, period: date, name: str, digest: str | None) -> tuple[Path, bool]:
    """The file with that hash, and whether it is one that has since been replaced."""
    if digest is None:
        return inputs.existing(served.root, period, name), False
    if name in [file.name for file in inputs.files(served.root, period)]:
        path = inputs.existing(served.root, period, name)
        if served.remember(stamps.stamp([path]), lambda: inputs.sha256(path)) == digest:
            return path, False
    for path in (served.root / inputs.REPLACED / period.isoformat()).glob(f"{digest[:12]}-*"):
        if path.name == f"{digest[:12]}-{name}":
            return path, True
    raise NotFound(
        "That file has been changed or removed outside the service since the close read it.",
        "The explanation shows the row as the ledger stored it.",
    )
