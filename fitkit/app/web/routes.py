"""What the page may ask. A change is answered with the whole state."""

from collections.abc import Awaitable, Callable
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path, PurePosixPath
from typing import Any

from starlette.applications import Starlette
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route

import fitkit
from fitkit.app import fields, pages
from fitkit.app.form import SAMPLE
from fitkit.app.session import Session
from fitkit.app.web import uploads
from fitkit.data.datasets import catalogue
from fitkit.errors import Cancelled, FitError, InputError
from fitkit.models.registry import MODELS
from fitkit.spec.checking import COMPARED

# Windows takes these from its registry, where other programs may have changed them.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class Routes:
    def __init__(self, session: Session, token: str, stop: Callable[[], None]) -> None:
        self._session, self._token, self._stop = session, token, stop
        self._arriving: set[int] = set()
        plotly = find_spec("plotly")
        assert plotly and plotly.origin
        self._static = {
            **{path.name: path for path in Path(str(files("fitkit.app")), "static").iterdir()},
            "plotly.js": Path(plotly.origin).parent / "package_data/plotly.min.js",
        }

    def application(self) -> Starlette:
        routes = [
            Route("/static/{name}", self._static_file),
            Route("/state", self._state),
            Route("/progress", self._progress),
            Route("/view", self._view),
            Route("/choices", self._choices),
            Route("/outcomes/{number:int}", self._outcome),
            Route("/outcomes/{number:int}/plan-run-{rank:int}.zip", self._plan_files),
            Route("/outcomes/{number:int}/{name:path}", self._download),
            Route("/previews/{number:int}/{name}", self._preview),
            Route("/uploads", self._begin_upload, methods=["POST"]),
            Route("/uploads/{number:int}", self._upload, methods=["PUT"]),
            Route("/cancel", self._cancel, methods=["POST"]),
            Route("/quit", self._quit, methods=["POST"]),
            self._changing("/form", self._form),
            self._changing("/example", self._example),
            self._changing("/open", self._open),
            self._changing("/recall", self._recall),
            self._changing("/style", self._style),
            self._changing("/run", self._run),
            self._changing("/plan", self._plan),
        ]
        refusals = InputError, FitError, Cancelled, ClientDisconnect
        return Starlette(
            routes=[Route("/", self._page), Mount(f"/{self._token}", routes=routes)],
            exception_handlers=dict.fromkeys(refusals, _refused),
        )

    def _changing(self, path: str, change: Callable[[dict[str, Any]], Awaitable[None]]) -> Route:
        async def answer(request: Request) -> Response:
            sent = await uploads.read_json(request)
            async with self._session.turn:
                now = str(self._session.revision)
                if request.query_params.get("revision", now) != now:
                    raise InputError("Another tab has changed the options. They are now shown.")
                await change(sent)
                return JSONResponse(self._session.state())

        return Route(path, answer, methods=["POST"])

    async def _form(self, sent: dict[str, Any]) -> None:
        await self._session.edit(sent)

    async def _example(self, sent: dict[str, Any]) -> None:
        await self._session.open_example(str(sent.get("name")))

    async def _open(self, sent: dict[str, Any]) -> None:
        self._arriving.remove(upload := self._awaited(_number(sent, "upload")))
        if role := sent.get("role"):
            await self._session.add_files(upload, str(role))
        else:
            await self._session.open_files(upload)

    async def _recall(self, sent: dict[str, Any]) -> None:
        await self._session.recall(
            _number(sent, "outcome"), str(sent.get("row", "")), bool(sent.get("keep"))
        )

    async def _style(self, sent: dict[str, Any]) -> None:
        await self._session.restyle(_number(sent, "outcome"), sent.get("style"))

    async def _run(self, sent: dict[str, Any]) -> None:
        self._session.run(bool(sent.get("compare")), bool(sent.get("sampled")))

    async def _plan(self, sent: dict[str, Any]) -> None:
        self._session.plan(_number(sent, "outcome"), sent)

    async def _plan_files(self, request: Request) -> Response:
        content = await self._session.plan_files(**request.path_params)
        return Response(content, media_type="application/zip")

    async def _page(self, request: Request) -> Response:
        page = pages.render(
            "app.html",
            token=self._token,
            version=fitkit.__version__,
            groups=fields.GROUPS,
            sample=[fields.FIELDS[name] for name in SAMPLE],
            models=MODELS,
            compared=COMPARED,
            examples=catalogue(),
        )
        return HTMLResponse(page)

    async def _static_file(self, request: Request) -> Response:
        if not (path := self._static.get(request.path_params["name"])):
            return Response(status_code=404)
        return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix])

    async def _state(self, request: Request) -> Response:
        async with self._session.turn:
            return JSONResponse(self._session.state())

    async def _progress(self, request: Request) -> Response:
        return JSONResponse(self._session.progress)

    async def _view(self, request: Request) -> Response:
        ends = request.query_params.get("from", "-inf"), request.query_params.get("to", "inf")
        try:
            low, high = sorted(map(float, ends))
        except ValueError as error:
            raise InputError("The plot's range is not valid. Reload the page.") from error
        async with self._session.turn:
            return JSONResponse(self._session.view((low, high)))

    async def _choices(self, request: Request) -> Response:
        return JSONResponse(await self._session.choices())

    async def _outcome(self, request: Request) -> Response:
        return JSONResponse(self._session.shelf[request.path_params["number"]].html)

    async def _preview(self, request: Request) -> Response:
        number, name = request.path_params["number"], request.path_params["name"]
        picture = await self._session.shelf.preview(number, name)
        return Response(picture, media_type=_MEDIA_TYPES[".svg"])

    async def _download(self, request: Request) -> Response:
        number, name = request.path_params["number"], request.path_params["name"]
        path = await self._session.shelf.file(number, name)
        kind = _MEDIA_TYPES.get(path.suffix, "application/octet-stream")
        return FileResponse(path, media_type=kind, filename=PurePosixPath(name).name)

    async def _begin_upload(self, request: Request) -> Response:
        self._arriving.add(number := self._session.scratch.new())
        return JSONResponse(number)

    async def _upload(self, request: Request) -> Response:
        upload = self._awaited(request.path_params["number"])
        await uploads.save(request, self._session.scratch, upload)
        return JSONResponse(None)

    async def _cancel(self, request: Request) -> Response:
        self._session.cancel()
        return JSONResponse(None)

    async def _quit(self, request: Request) -> Response:
        self._stop()
        return JSONResponse(None)

    def _awaited(self, upload: int) -> int:
        if upload not in self._arriving:
            raise InputError("These files were not expected. Drop them again.")
        return upload


def _number(sent: dict[str, Any], key: str) -> int:
    if type(number := sent.get(key)) is not int:
        raise InputError(f"The page named no {key}. Reload it.")
    return number


async def _refused(request: Request, error: Exception) -> Response:
    return JSONResponse({"error": pages.error_html(error if str(error) else None)}, 400)
