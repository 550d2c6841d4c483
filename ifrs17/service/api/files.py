"""A period's input files."""

from datetime import date

import anyio
from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.responses import FileResponse

from ifrs17.service import inputs
from ifrs17.service.api.callers import Preparer, Viewer
from ifrs17.service.api.shapes import Page, Paged
from ifrs17.service.inputs import InputFile, Upload
from ifrs17.service.periods import status_of, statuses_despite_faults
from ifrs17.service.served import Service
from rules.problems import refusal

router = APIRouter(prefix="/periods/{period}/files", tags=["Files"])
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


@router.get("")
def list_files(served: Service, actor: Viewer, period: date, paging: Paged) -> Page[InputFile]:
    """Viewer."""
    status_of(statuses_despite_faults(served, actor), period)
    return paging.of(inputs.files(served.root, period))


@router.get("/{name}", response_class=FileResponse, responses={200: {"content": _BYTES}})
def get_file(served: Service, actor: Viewer, period: date, name: str) -> FileResponse:
    """Viewer. The file as it was uploaded."""
    return FileResponse(inputs.existing(served.root, period, name), filename=name, media_type=next(iter(_BYTES)))


@router.put(
    "/{name}",
    responses={201: {"model": Upload, "description": "The file is new."}},
    openapi_extra={"requestBody": {"required": True, "content": _BYTES}},
)
async def put_file(
    served: Service, actor: Preparer, period: date, name: str, request: Request, response: Response
) -> Upload:
    """Preparer. Stores the body as a file of the period. Sending the same bytes again changes nothing."""
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise refusal("The body is a form.", "Send the file itself as the body, as `curl --upload-file` does.")
    await run_in_threadpool(inputs.admit, served, actor, period, name)
    with inputs.arriving(served.root) as path:
        async with await anyio.open_file(path, "wb") as file:
            async for piece in request.stream():
                await file.write(piece)
        upload = await run_in_threadpool(inputs.place, served, actor, period, name, path)
    response.status_code = 201 if upload.outcome == "created" else 200
    return upload


@router.delete("/{name}", status_code=204)
def delete_file(served: Service, actor: Preparer, period: date, name: str) -> None:
    """Preparer. Takes a file out of the period. A copy stays in the book's `replaced` folder."""
    inputs.remove(served, actor, period, name)
