"""The web page and the interactive API documentation. Neither loads anything from elsewhere."""

from importlib.resources import files
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import FileResponse, HTMLResponse

router = APIRouter(include_in_schema=False)

WEB = files("lifemode.service") / "web"

_POLICY = (
    "default-src 'self'; object-src 'none'; base-uri 'none'; form-action 'self'; "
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
async def get_page() -> Response:
    return FileResponse(str(WEB / "index.html"), headers=_PAGE_POLICY)


@router.get("/docs")
async def get_docs() -> Response:
    return HTMLResponse(_DOCS, headers=_DOCS_POLICY)


@router.get("/docs/start.js")
async def get_docs_script() -> Response:
    return Response(_START, media_type="text/javascript")


@router.get("/docs/{name}")
async def get_swagger_file(name: Literal["swagger-ui.css", "swagger-ui-bundle.js"]) -> Response:
    return FileResponse(str(files("fastapi_swagger.resources") / name))
