"""The page's HTTP server. It answers only the page that it served, on this machine."""

from __future__ import annotations

import asyncio
import json
import os
import secrets
import socket
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator, Callable
from contextlib import closing
from importlib.resources import files
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import (
    HTMLResponse,
    JSONResponse,
    PlainTextResponse,
    Response,
    StreamingResponse,
)
from starlette.routing import Route

from cvxbudget.errors import ConfigError, CvxbudgetError, VerificationError
from cvxbudget.problem.basics.exact import Json
from cvxbudget.problem.basics.status import Stop
from cvxbudget.report.html import templates
from cvxbudget.solving.threads import in_background, leave_behind
from cvxbudget.web.meeting.asks import Ask
from cvxbudget.web.meeting.room import Meeting
from cvxbudget.web.meeting.seen import PlanGoneError
from cvxbudget.web.pages import Pages
from cvxbudget.web.uploads import MOST_UPLOAD_BYTES

HOST = "127.0.0.1"
MOST_BYTES = 2**20
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
POLICY = (
    "default-src 'none'; script-src 'nonce-{}'; style-src 'unsafe-inline'; img-src data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


class RefusedError(Exception):
    """A request that gets no answer. Its arguments are the HTTP status and the reason."""


class Site:
    """The routes of a review and of a meeting, behind checks of Host, Origin, token and size.

    It shows the review until that has written a config, and the meeting from then on.
    """

    def __init__(self, pages: Pages, port: int) -> None:
        self.pages = pages
        self.token = secrets.token_urlsafe(24)
        self.hosts = {f"{HOST}:{port}", f"localhost:{port}"}
        self.url = f"http://{HOST}:{port}/?token={self.token}"
        routes = [
            Route("/", self._respond),
            # A module's imports cannot have a query, but they do stay in its folder.
            Route("/scripts/{token}/{script}", self._respond),
            Route("/{action}", self._respond, methods=["POST"]),
        ]
        self.app = Starlette(routes=routes)

    async def _respond(self, request: Request) -> Response:
        try:
            self._admit(request)
            if request.method == "POST":
                response = await self._act(request)
            else:
                script = request.path_params.get("script")
                response = _script(script) if script else self._page()
        except RefusedError as refusal:
            response = PlainTextResponse(refusal.args[1], refusal.args[0])
        except PlanGoneError as error:
            response = PlainTextResponse(str(error), 410)
        except (CvxbudgetError, VerificationError) as error:
            response = PlainTextResponse(str(error), 422)
        response.headers.update(HEADERS)
        return response

    def _admit(self, request: Request) -> None:
        host = request.headers.get("host")
        origin = request.headers.get("origin")
        if host not in self.hosts or origin not in (None, f"http://{host}"):
            raise RefusedError(403, "Only the page itself may ask.")
        given = (
            request.headers.get("x-token")
            if request.method == "POST"
            else request.path_params.get("token") or request.query_params.get("token")
        )
        if not secrets.compare_digest((given or "").encode(), self.token.encode()):
            raise RefusedError(403, "Open the whole address that cvxbudget serve printed.")

    def _page(self) -> Response:
        nonce = secrets.token_urlsafe(16)
        name = "meeting.html" if self.pages.meeting else "review.html"
        page = (
            templates("cvxbudget.web")
            .get_template(name)
            .render(nonce=nonce, token=self.token, limit=MOST_UPLOAD_BYTES)
        )
        return HTMLResponse(page, headers={"Content-Security-Policy": POLICY.format(nonce)})

    async def _act(self, request: Request) -> Response:
        action = request.path_params["action"]
        if meeting := self.pages.meeting:
            return await self._act_in_meeting(meeting, action, await _json_of(request))
        if action == "upload":
            content = await _body_of(request, MOST_UPLOAD_BYTES)
            await run_in_threadpool(self.pages.take, request.query_params.get("name", ""), content)
            return JSONResponse({})
        data = await _json_of(request)
        steps = {"review": self.pages.view, "write": self.pages.write}
        if action not in steps or not isinstance(data, dict):
            raise RefusedError(404, "There is no such action.")
        return Response(
            json.dumps(await run_in_threadpool(steps[action], data)), media_type="application/json"
        )

    async def _act_in_meeting(self, meeting: Meeting, action: str, data: Any) -> Response:
        if action in ("review", "write", "upload"):
            raise RefusedError(409, "The config is written. Reload the page.")
        ask = Ask.read(data)
        actions: dict[str, Callable[[], Response]] = {
            "stamp": lambda: PlainTextResponse(meeting.files.stamp()),
            "setup": lambda: JSONResponse(meeting.setup()),
            "solve": lambda: StreamingResponse(
                self._answers(meeting, ask), media_type="application/x-ndjson"
            ),
            "show": lambda: JSONResponse(meeting.show(ask)),
            "least-changed": lambda: JSONResponse(meeting.least_changed(ask)),
            "why": lambda: HTMLResponse(meeting.why(ask)),
            "borderline": lambda: JSONResponse(meeting.borderline(ask)),
            "curve": lambda: JSONResponse(meeting.curve(ask)),
            "front": lambda: JSONResponse(meeting.front(ask)),
            "compare": lambda: HTMLResponse(meeting.compare(ask)),
            "report": lambda: HTMLResponse(meeting.paper(ask, "html")),
            "workbook": lambda: Response(meeting.paper(ask, "xlsx"), media_type=XLSX),
            "save": lambda: PlainTextResponse(meeting.save(ask)),
        }
        if action not in actions:
            raise RefusedError(404, "There is no such action.")
        return await run_in_threadpool(actions[action])

    async def _answers(self, meeting: Meeting, ask: Ask) -> AsyncIterator[str]:
        """Yield one line of JSON for each message. The solve stops if the page stops listening."""
        loop = asyncio.get_running_loop()
        run = meeting.begin(ask, "solve")
        queue = asyncio.Queue[Json | None]()

        def send(message: Json | None) -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(queue.put_nowait, message)

        def work() -> None:
            try:
                meeting.solve(ask, run, send)
            except (CvxbudgetError, VerificationError) as error:
                send({"error": str(error)})
            except Exception as error:  # the room must not be left waiting for an answer
                send({"error": f"The solve failed. Please report this bug: {error!r}"})
                raise
            finally:
                send(None)

        solving = in_background(work)
        try:
            while (message := await queue.get()) is not None:
                yield json.dumps(message) + "\n"
        finally:
            run.clock.stop(Stop.DONE)
            leave_behind(solving)


def _script(name: str) -> Response:
    scripts = {one.name: one for one in (files("cvxbudget.web") / "scripts").iterdir()}
    if name not in scripts:
        raise RefusedError(404, "There is no such script.")
    return Response(scripts[name].read_bytes(), media_type="text/javascript")


async def _body_of(request: Request, most_bytes: int) -> bytes:
    body = bytearray()
    async for part in request.stream():
        body += part
        if len(body) > most_bytes:
            raise RefusedError(
                413, f"The request is too large. The limit is {most_bytes >> 20} MiB."
            )
    return bytes(body)


async def _json_of(request: Request) -> Any:
    try:
        return json.loads(await _body_of(request, MOST_BYTES))
    except (ValueError, RecursionError):
        raise RefusedError(400, "The request is not JSON.") from None


class _Server(uvicorn.Server):
    def __init__(self, site: Site) -> None:
        super().__init__(
            uvicorn.Config(site.app, log_level="error", lifespan="off", timeout_graceful_shutdown=3)
        )
        self.site = site

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        if meeting := self.site.pages.meeting:
            meeting.clock.stop(Stop.INTERRUPT)
        await super().shutdown(sockets)


def serve_pages(pages: Pages, port: int, opens_browser: bool) -> None:
    """Print the page's address, and serve it until Ctrl-C. A port of 0 is any free one."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise ConfigError(
            f"--port: {port} cannot be used ({os.strerror(error.errno or 0)}). Leave --port out."
        ) from None
    with listener, closing(pages):
        site = Site(pages, listener.getsockname()[1])
        print(f"{site.url}\nThe page is on this machine only. Ctrl-C ends it.", flush=True)
        if opens_browser and sys.stdout.isatty():
            threading.Thread(target=webbrowser.open, args=[site.url], daemon=True).start()
        _Server(site).run([listener])
