"""The web page's own files. They hold no data, and must load before the token can be typed."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import FileResponse

router = APIRouter(include_in_schema=False)

_FOLDER = Path(__file__).parents[1] / "page"
_FILES = {"/": _FOLDER / "index.html"} | {f"/page/{path.name}": path for path in _FOLDER.iterdir()}
OPEN_PATHS = tuple(_FILES)

_PAGE_POLICY = "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"
# A report runs its inline scripts here, with no origin: it can reach neither token nor network.
_VIEWER_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals; frame-ancestors 'self'; "
    "default-src 'unsafe-inline' 'unsafe-eval' data: blob:"
)


def _serving(path: Path) -> Callable[[], Awaitable[FileResponse]]:
    policy = _VIEWER_POLICY if path.name == "viewer.html" else _PAGE_POLICY

    async def page() -> FileResponse:
        return FileResponse(path, headers={"Content-Security-Policy": policy})

    return page


for _route, _path in _FILES.items():
    router.get(_route)(_serving(_path))
