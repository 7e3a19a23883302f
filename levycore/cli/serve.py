"""Serve the dashboard at /app, to this computer unless --address is given.

Takes the options of `panel serve`.
"""

import argparse
import ipaddress
import os
import runpy
import sys

from levycore._support.assets_dir import shipped

PASSES_ON = True
_LOOPBACK = "localhost"
_PANELS_PORT = "5006"


def configure(parser: argparse.ArgumentParser) -> None:
    """Panel parses the options."""


def run(args: argparse.Namespace) -> None:
    parser = argparse.ArgumentParser(prog="levycore serve", add_help=False)
    parser.add_argument("--address", default=_LOOPBACK)
    parser.add_argument("--port", default=_PANELS_PORT)
    parser.add_argument("--unix-socket")
    parser.add_argument("--allow-websocket-origin", dest="origins", action="append")
    parser.add_argument("-h", "--help", action="store_true")
    given, _ = parser.parse_known_args(args.options)
    added = []
    if not (given.help or given.unix_socket):
        # Panel would take an empty address for every interface, and call that localhost.
        address = given.address or "0.0.0.0"
        added = ["--address", address]
        if not (given.origins or os.getenv("BOKEH_ALLOW_WS_ORIGIN") or given.port == "0"):
            # Panel's own default would leave the page empty at the address that it prints.
            hosts = {_LOOPBACK, "127.0.0.1"} | ({address} if ":" not in address else set())
            added += [f"--allow-websocket-origin={host}:{given.port}" for host in sorted(hosts)]
        print(_audience(address), flush=True)
    sys.argv = ["levycore", "serve", str(shipped("app")), *args.options, *added]
    runpy.run_module("panel", run_name="__main__")


def _audience(address: str) -> str:
    try:
        number = ipaddress.ip_address("127.0.0.1" if address == _LOOPBACK else address)
    except ValueError:
        number = None
    if number and number.is_loopback:
        return "Only this computer can reach the dashboard. To serve a class, give --address."
    if number and number.is_unspecified:
        return (
            "Anyone on any network of this computer can reach the dashboard. "
            "Name the address that they type with --allow-websocket-origin."
        )
    return f"Anyone who can reach {address} can reach the dashboard."
