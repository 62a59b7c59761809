"""The API. docs/service.md describes it, and so does /docs."""

from fastapi import APIRouter, Depends
from fastapi.security import HTTPBearer

from chamber.service.queue import Queue
from chamber.service.routes.documents import document_routes
from chamber.service.routes.files import file_routes
from chamber.service.routes.jog import jog_routes
from chamber.service.routes.plans import plan_routes
from chamber.service.routes.runs import run_routes, start_routes
from chamber.service.site import Site


def api(site: Site, queue: Queue) -> APIRouter:
    # The guard checks the token. This only tells the OpenAPI page of it.
    router = APIRouter(prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])
    plan_routes(router, site)
    start_routes(router, queue)
    run_routes(router, queue)
    file_routes(router, site, queue.jobs)
    document_routes(router, queue.jobs)
    jog_routes(router, queue)
    return router
