"""A visitor without a browser. It sends what a page sends, so that many fit on one machine."""

import asyncio
import json
import re
import time

from bokeh.core.serialization import Serializer
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

BOUNDARY = '["radius",{'


class Robot:
    """`realisations` is the count last shown; `errors` are the refusals and failures."""

    def __init__(self, url):
        self.url = url
        self.realisations = 0
        self.errors = []
        self._serial = self._answered = 0
        self._news = asyncio.Event()

    async def open(self, drawing=0):
        """`drawing` is the seconds that a browser would take to draw the page."""
        page = await AsyncHTTPClient().fetch(self.url, request_timeout=60)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]
        address = self.url.split("?")[0].replace("http", "ws", 1) + "/ws"
        self._socket = await websocket_connect(address, subprotocols=["bokeh", token])
        await self._until('"ACK"')
        await self._write("PULL-DOC-REQ", {})
        text = await self._until('{"doc"')
        roots = {
            root["attributes"]["name"]: root
            for root in json.loads(text)["doc"]["roots"]
            if "name" in root.get("attributes", {})
        }
        self._bridge = roots["bridge"]["id"]
        self._channels = {
            name: roots[name]["attributes"]["data"]["attributes"]["channel"]
            for name in ("bridge", "controls")
        }
        self._reader = asyncio.create_task(self._read())
        self.has_boundary = BOUNDARY in text
        await asyncio.sleep(drawing)
        await self._event("document_ready", [])
        await self.send("bridge", {"hello": {"dark": False}})
        return self

    async def send(self, part, body):
        """Returns the seconds until the answer, which comes after all that it repaints."""
        self._serial += 1
        serial, start = self._serial, time.perf_counter()
        data = {"channel": self._channels[part], "body": body, "gesture": serial, "serial": serial}
        values = [["model", {"id": self._bridge}], ["data", Serializer().encode(data)]]
        await self._event("data_event", values)
        async with asyncio.timeout(60):
            while self._answered < serial:
                self._news.clear()
                await self._news.wait()
        return time.perf_counter() - start

    async def set(self, field_id, value):
        return await self.send("controls", {"id": field_id, "value": value})

    async def close(self):
        self._socket.close()
        await self._reader

    async def _until(self, mark):
        async with asyncio.timeout(60):
            while (text := await self._socket.read_message()) is not None:
                if isinstance(text, str) and mark in text:
                    return text
        raise ConnectionError("The server closed the connection")

    async def _write(self, kind, content):
        for part in ({"msgid": str(time.perf_counter_ns()), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _event(self, name, values):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": values}}
        message = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}
        await self._write("PATCH-DOC", {"events": [message]})

    async def _read(self):
        while (text := await self._socket.read_message()) is not None:
            if isinstance(text, bytes):
                continue
            self.has_boundary |= BOUNDARY in text
            text = text.replace('\\"', '"')
            self.errors += re.findall(r'"msgtype": ?"ERROR"|\["notice",[^]]*|"failure"', text)
            self.errors += re.findall(r'"errors": \{[^}]+', text)
            for count in re.findall(
                r"(?:after|from) ([\d,]+) realisation|Drawing realisations", text
            ):
                self.realisations = int(count.replace(",", "") or 0)
            for answered in re.findall(r'\["answered",(\d+)\]', text):
                self._answered = int(answered)
                self._news.set()
