"""A visitor to a Voila page who sends what a browser would, and draws nothing.

Thirty real browsers on the server's own two cores would measure the browsers.
"""

import asyncio
import json
import re
import time
import uuid
from typing import Any

from jupyter_client.session import Session
from jupyter_server.services.kernels.connection import base as wire
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

PATIENCE = 300  # seconds
PROTOCOL = "v1.kernel.websocket.jupyter.org"


class Learner:
    def __init__(self, server: str) -> None:
        self.server = server
        #: The state of each widget, by its id.
        self.widgets: dict[str, dict[str, Any]] = {}
        self.errors: list[str] = []
        self._session = Session()
        self._waiting: dict[str, asyncio.Event] = {}
        self._drawings = 0
        self._heard = asyncio.Event()

    async def arrive(self, page: str) -> None:
        """Open the page, and scroll to its end."""
        self._http = AsyncHTTPClient(force_instance=True)
        address = f"{self.server}/voila/render/{page}"
        response = await self._http.fetch(address, request_timeout=PATIENCE)
        self.kernel = re.findall(r'"kernelId": "(.*?)"', response.body.decode())[0]
        self._token = re.findall("_xsrf=(.*?);", response.headers["Set-Cookie"])[0]
        channels = f"{self.server.replace('http', 'ws')}/api/kernels/{self.kernel}/channels"
        self._socket = await websocket_connect(
            f"{channels}?session_id={self._session.session}", subprotocols=[PROTOCOL]
        )
        self._listener = asyncio.create_task(self._listen())
        control = {"comm_id": uuid.uuid4().hex, "target_name": "jupyter.widget.control", "data": {}}
        await self._send("comm_open", control, metadata={"version": "1.0.0"})
        await self._tell(control["comm_id"], method="request_states")
        for waiting in self.having("pw-later"):
            button = self.widgets[waiting]["children"][0].removeprefix("IPY_MODEL_")
            await self._tell(button, method="custom", content={"event": "click"})
        for explorer in self.having("pw-explorer"):
            await self._tell(explorer, method="update", state={"_view_count": 1})

    async def leave(self) -> None:
        self._listener.cancel()
        self._socket.close()
        await self._http.fetch(
            f"{self.server}/voila/api/shutdown/{self.kernel}",
            method="POST",
            body="",
            headers={"Cookie": f"_xsrf={self._token}", "X-XSRFToken": self._token},
            request_timeout=PATIENCE,
        )

    def having(self, css_class: str) -> list[str]:
        return [key for key, it in self.widgets.items() if css_class in it.get("_dom_classes", ())]

    def sees(self, words: str) -> bool:
        return any(words in str(state.get("value")) for state in self.widgets.values())

    async def choose(self, dropdown: str, index: int) -> None:
        await self._tell(dropdown, method="update", state={"index": index})

    async def move(self, slider: str, value: float, panel: str = "") -> tuple[float, bool]:
        """Seconds until the kernel has sent its whole answer, and whether that held a curve.

        If a `panel` is named, the clock also runs until that panel is no longer out of date.
        """
        parts = [
            self.widgets[child.removeprefix("IPY_MODEL_")]
            for box in (self.having(panel) if panel else ())
            for child in self.widgets[box]["children"]
        ]
        self.widgets[slider]["value"] = value
        before, start = self._drawings, time.perf_counter()
        await self._tell(slider, method="update", state={"value": value})
        while any("pw-stale" in str(part.get("value")) for part in parts):
            self._heard.clear()
            await asyncio.wait_for(self._heard.wait(), PATIENCE)
        return time.perf_counter() - start, self._drawings > before

    async def _tell(self, widget: str, **data: Any) -> None:
        await self._send("comm_msg", {"comm_id": widget, "data": data})

    async def _send(self, kind: str, content: dict[str, Any], **more: Any) -> None:
        message = self._session.msg(kind, content, **more)
        done = self._waiting[message["msg_id"]] = asyncio.Event()
        frame = wire.serialize_msg_to_ws_v1(message, "shell", self._session.pack)
        await self._socket.write_message(frame, binary=True)
        await asyncio.wait_for(done.wait(), PATIENCE)

    async def _listen(self) -> None:
        while (frame := await self._socket.read_message()) is not None:
            _, parts = wire.deserialize_msg_from_ws_v1(frame)
            header, parent, _, content = (json.loads(bytes(part)) for part in parts[:4])
            data = content.get("data", {})
            if header["msg_type"] == "error" or content.get("name") == "stderr":
                self.errors.append(str(content))
            elif content.get("execution_state") == "idle":
                self._waiting.pop(parent.get("msg_id"), asyncio.Event()).set()
            elif "states" in data:
                self.widgets |= {key: each["state"] for key, each in data["states"].items()}
            elif "state" in data:
                self.widgets.setdefault(content["comm_id"], {}).update(data["state"])
                self._drawings += len(parts) > 4  # arrays follow
                self._heard.set()
                if "could not be worked out" in str(data["state"].get("value")):
                    self.errors.append(data["state"]["value"])
        self.errors.append("The connection was closed.")
