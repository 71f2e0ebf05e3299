"""Uploading networks, models, and the tables from which options take their values."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Request
from pydantic import BaseModel, Field, create_model
from starlette.concurrency import run_in_threadpool

from rayobs.formats.options import ReadOptions
from rayobs.jobs.options import InputType
from rayobs_service.problems import Refusal
from rayobs_service.routes import refusals
from rayobs_service.schemas import INPUT_ID, Input, Table
from rayobs_service.service import Service, service_of
from rayobs_service.uploads import file_name

router = APIRouter(prefix="/v1", tags=["inputs"], responses=refusals(401, 404, 422))
InputId = Annotated[str, Path(pattern=INPUT_ID)]
TableType = Literal[
    "option", "named", "row", "selection", "layout", "ids", "numbers", "labels", "pairs"
]

# Named one by one, because `bus_data`, and perhaps a later reading option, is a path.
_READING = (
    "format",
    "columns",
    "header",
    "separator",
    "decimal",
    "encoding",
    "sheet",
    "ignore",
    "undirected",
)
_FIELDS: dict[str, Any] = {
    name: (str | None, Field(None, description=ReadOptions.model_fields[name].description))
    for name in _READING
}
_Reading: Any = create_model("Reading", **_FIELDS)
_FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}


class FileQuery(_Reading):  # type: ignore[misc]
    name: str = Field("upload", description="The file's name, whose ending tells its format.")


class InputQuery(FileQuery):
    type: InputType = "network"
    stored: bool = Field(False, description="The body is rayobs's own stored form.")


class TableQuery(_Reading):  # type: ignore[misc]
    type: TableType = Field(
        description="option: just as the command line reads that option of `kind`. Or: one id a "
        "row; id and number; id and label; two ids. selection: the ids that meet the condition in "
        "the body. layout: the names of each sheet's columns. named: the ids that the option "
        "stands for in the body, which is JSON of options; whatever is unknown is refused. row: "
        "the first one that has the cells `given`."
    )
    part: str = Field("", max_length=400, description="SHEET#COLUMN, as after a file's name.")
    kind: str = Field("", max_length=40, description="The kind of job, for the type option.")
    given: str = Field("", max_length=2000, description="The job's other options, with commas.")
    name: str = Field("table.csv", description="The file's name, whose ending tells its format.")
    input: str = Field(pattern=INPUT_ID, description="The network or model whose ids it uses.")
    scenarios: str = Field(
        "",
        pattern=r"^([0-9a-f]{64},?){0,50}$",
        description="Further cases of that network, with commas.",
    )
    option: str = Field(
        "numbers",
        pattern=r"^\w{1,40}$",
        description="The option, whose name chooses sheet and column.",
    )


@router.post("/inputs", status_code=201, responses=refusals(413, 507), openapi_extra=_FILE_BODY)
async def upload_input(request: Request, query: Annotated[InputQuery, Query()]) -> Input:
    """Read and keep the file that is the body. The same content always gets the same id."""
    name = file_name(query.name)
    return await _kept(
        service_of(request),
        request,
        name,
        "input",
        {"input_type": query.type, "name": None if query.stored else name, "reading": _how(query)},
    )


@router.post(
    "/inputs/{input_id}/bus-data",
    status_code=201,
    responses=refusals(413, 507),
    openapi_extra=_FILE_BODY,
)
async def add_bus_data(
    request: Request, input_id: InputId, query: Annotated[FileQuery, Query()]
) -> Input:
    """Make a new input of a network and the body, a table of names, coordinates and the like."""
    service, name = service_of(request), file_name(query.name)
    if service.inputs.get(input_id).type != "network":
        raise Refusal(422, "Only a network takes bus data.")
    arguments = {"network": service.inputs.path(input_id), "name": name, "reading": _how(query)}
    return await _kept(service, request, name, "bus data", arguments)


@router.post("/cases/{name}", status_code=201, responses=refusals(413, 507))
async def use_case(request: Request, name: Annotated[str, Path(pattern=r"^\w{1,60}$")]) -> Input:
    """Make a standard case, such as case118, an input."""
    return await _kept(service_of(request), request, "unused", "case", {"name": name})


@router.get("/inputs")
def list_inputs(request: Request, limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> list[Input]:
    """Inputs, the most recently used first."""
    return service_of(request).inputs.recent(limit)


@router.get("/inputs/{input_id}")
async def get_input(request: Request, input_id: InputId) -> Input:
    return service_of(request).inputs.get(input_id)


@router.delete("/inputs/{input_id}", status_code=204, responses=refusals(409, 507))
def delete_input(request: Request, input_id: InputId) -> None:
    """Remove an input that no job uses."""
    service_of(request).inputs.delete(input_id)


@router.post("/tables", responses=refusals(413, 507), openapi_extra=_FILE_BODY)
async def read_table(request: Request, query: Annotated[TableQuery, Query()]) -> Table:
    """Turn a CSV file or a workbook into the value of an option such as `costs`."""
    service, name = service_of(request), file_name(query.name)
    service.check_room()
    owner = (service.inputs.get(query.input).type, service.inputs.path(query.input))
    others = [service.inputs.get(other) for other in query.scenarios.split(",") if other]
    async with service.uploads.received(name, request.stream()) as folder:
        arguments = {
            "table_type": query.type,
            "option": query.option,
            "name": f"{name}#{query.part}" if query.part else name,
            "reading": _how(query),
            "owner": owner,
            "kind": query.kind,
            "given": query.given.split(","),
            "scenarios": [service.inputs.path(other.id) for other in others],
        }
        return Table(**await service.uploads.read(folder, "table", arguments))


async def _kept(
    service: Service, request: Request, name: str, task: str, arguments: dict[str, Any]
) -> Input:
    service.check_room()
    async with service.uploads.received(name, request.stream()) as folder:
        facts = Input(
            **await service.uploads.read(folder, task, arguments), uploaded=datetime.now(UTC)
        )
        await run_in_threadpool(service.inputs.add, facts, folder / "stored")
    return facts


def _how(query: BaseModel) -> dict[str, Any]:
    return query.model_dump(include=set(_READING))
