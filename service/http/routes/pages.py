"""The web page and the interactive API documentation. Neither loads anything from elsewhere."""

from importlib.resources import files
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse

router = APIRouter(include_in_schema=False)

WEB = files("lifemode.service") / "web"

_POLICY = (
    "default-src 'self'; object-src 'none'; base-uri 'self'; form-action 'self'; "
    "frame-ancestors 'none'"
)
_PAGE_POLICY = {"Content-Security-Policy": f"{_POLICY}; img-src 'self' blob:"}
_DOCS_POLICY = {
    "Content-Security-Policy": f"{_POLICY}; img-src 'self' blob: data:; "
    "style-src 'self' 'unsafe-inline'"
}
_DOCS = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>lifemode API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="api"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#api", validatorUrl: null});\n'


@router.get("/")
def get_page(request: Request) -> Response:
    page = (WEB / "index.html").read_text("utf-8")
    if prefix := request.state.prefix:
        # The browser may be at the prefix with no slash after it, and a proxy may not say so.
        page = page.replace("<title>", f'<base href="{prefix}/">\n<title>', 1)
    return HTMLResponse(page, headers=_PAGE_POLICY)


@router.get("/openapi.json")
async def get_description(request: Request) -> Response:
    servers = {"servers": [{"url": request.state.prefix}]} if request.state.prefix else {}
    return JSONResponse(request.app.openapi() | servers)


@router.get("/docs")
async def get_docs() -> Response:
    return HTMLResponse(_DOCS, headers=_DOCS_POLICY)


@router.get("/docs/start.js")
async def get_docs_script() -> Response:
    return Response(_START, media_type="text/javascript")


@router.get("/docs/{name}")
async def get_swagger_file(name: Literal["swagger-ui.css", "swagger-ui-bundle.js"]) -> Response:
    return FileResponse(str(files("fastapi_swagger.resources") / name))
