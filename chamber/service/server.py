"""`chamber serve`: the application, and its life from the socket to the last stop."""

import ipaddress
import mimetypes
import os
import secrets
import socket
import threading
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from types import FrameType
from typing import Any

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline

from chamber.acquisition.signals import signals_handled
from chamber.errors import InputError
from chamber.examples import copy_examples
from chamber.plan.schema import plan_schema
from chamber.service.guard import Guard
from chamber.service.posted import problems
from chamber.service.processes import SHUTTING_DOWN
from chamber.service.queue import Queue
from chamber.service.refusal import Refusal
from chamber.service.routes import api
from chamber.service.site import Site
from chamber.storage.files import writing
from chamber.storage.folders import held

_PAGE = Path(__file__).parent / "page"
_LEAST_SHARED_TOKEN = 16


def application(site: Site, queue: Queue) -> FastAPI:
    app = FastAPIOffline(redoc_url=None, title="chamber", version=version("chamber"))
    app.include_router(api(site, queue))

    @app.exception_handler(Refusal)
    def refused(_: Request, error: Refusal) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, error.status)

    @app.exception_handler(InputError)
    def invalid(_: Request, error: InputError) -> JSONResponse:
        return JSONResponse(problems(error), 422)

    @app.get("/plan.schema.json")
    def schema() -> dict[str, Any]:
        """The JSON Schema of a plan. It needs no token, so that editors can fetch it."""
        return plan_schema()

    @app.get("/", include_in_schema=False)
    def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html")

    @app.get("/page/plotly.min.js", include_in_schema=False)
    def plotly() -> FileResponse:
        return FileResponse(str(files("plotly") / "package_data" / "plotly.min.js"))

    mimetypes.add_type("text/javascript", ".js")  # Windows' registry may say otherwise
    app.mount("/page", StaticFiles(directory=_PAGE))
    return app


def serve(
    data: Path, chamber_file: Path | None, host: str, port: int, allowed_hosts: Sequence[str]
) -> None:
    """Until Ctrl-C or SIGTERM, which interrupt the runs and leave the hardware safe."""
    given = os.environ.get("CHAMBER_TOKEN", "").strip()
    token, site = given or secrets.token_urlsafe(24), Site.of(data, chamber_file)
    with writing(data):
        data.mkdir(parents=True, exist_ok=True)
        if not any(data.iterdir()):
            copy_examples(data)
    with held(site.data, user="server"), _listening(host, port) as listener:
        address, port = listener.getsockname()[:2]
        shared = not ipaddress.ip_address(address).is_loopback
        if shared and len(token) < _LEAST_SHARED_TOKEN:
            raise InputError(
                f"on a network, CHAMBER_TOKEN needs {_LEAST_SHARED_TOKEN} characters or more"
            )
        hosts = ["localhost", host, *allowed_hosts, *[socket.gethostname()] * shared]
        with signals_handled(lambda *_: None):  # uvicorn passes each signal on once it has ended
            queue = Queue(site)
            try:
                app = Guard(application(site, queue), token, hosts, any_address=shared)
                name = socket.gethostname() if shared else f"[{host}]" if ":" in host else host
                print(f"Serving {data} at http://{name}:{port}/" + f"#token={token}" * (not given))
                print(f"Token: {'as in CHAMBER_TOKEN' if given else token}")
                print(
                    "Live runs are "
                    + ("on." if chamber_file else "off; --chamber FILE turns them on."),
                    flush=True,
                )
                _Server(app, queue).run([listener])
            finally:
                queue.close()


class _Server(uvicorn.Server):
    def __init__(self, app: Guard, queue: Queue) -> None:
        super().__init__(
            uvicorn.Config(
                app,
                log_level="warning",
                lifespan="off",
                ws="none",
                proxy_headers=False,
                timeout_graceful_shutdown=1,
            )
        )
        self._queue = queue

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """The axes stop now, not when the last watcher has been sent away."""
        for end in (self._queue.close, SHUTTING_DOWN.set):
            threading.Thread(target=end).start()
        super().handle_exit(sig, frame)


def _listening(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error}; try another --port"
        ) from error
