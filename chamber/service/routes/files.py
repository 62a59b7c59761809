"""The routes that give a run's files, and its spec as a table."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from fastapi import APIRouter
from fastapi.responses import FileResponse, PlainTextResponse

from chamber.analysis.tables import spec_table
from chamber.errors import InputError
from chamber.report.folder import read_summary
from chamber.service.jobs import JobTable
from chamber.service.refusal import Refusal
from chamber.service.site import Site


def file_routes(router: APIRouter, site: Site, jobs: JobTable) -> None:
    def find(identifier: str, name: Path) -> Path | None:
        with suppress(InputError, OSError):
            path = site.inside(name, jobs.folder(identifier))
            if path.is_file() and not any(part.startswith(".") for part in name.parts):
                return path
        return None

    @router.get("/runs/{identifier}/files")
    def files(identifier: str) -> list[str]:
        folder = jobs.folder(identifier)
        names = sorted(path.relative_to(folder) for path in folder.rglob("*"))
        return [name.as_posix() for name in names if find(identifier, name)]

    @router.get("/runs/{identifier}/files/{name:path}", response_class=FileResponse)
    def file(identifier: str, name: str) -> Any:
        if (path := find(identifier, Path(name))) is None:
            raise Refusal(404, "the run has no such file")
        if path.suffix == ".json":  # these are replaced while the run goes on
            return PlainTextResponse(path.read_bytes(), media_type="application/json")
        return FileResponse(path)

    @router.get("/runs/{identifier}/spec")
    def spec(identifier: str) -> dict[str, Any]:
        """The lines of its spec as a report prints them. summary.json has their numbers."""
        table = spec_table(read_summary(jobs.folder(identifier)))
        return {
            "headings": {column.key: column.heading for column in table.columns},
            "lines": [
                {column.key: cell.text for column, cell in zip(table.columns, row, strict=True)}
                for row in table.rows
            ],
        }
