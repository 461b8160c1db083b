"""Runs the app and the HTTP API until a signal ends them. Import it after eventlet's patching."""

import gc
import logging
import random
import secrets
import signal
import socket
import ssl
import sys
import time
from pathlib import Path
from typing import Any

from qoscast.errors import QoscastError

from . import framework
from .app import Qoscast
from .config import Config
from .core import Core
from .framework import hub
from .listeners import address_of
from .log import Journal
from .switch_socket import SwitchSocket
from .web.amendments import Amended
from .web.guards import Access
from .web.serving import GreenLoop, serve_site
from .web.site import make_site

_HANDSHAKE_S = 10.0
_COLLECTIONS = 2000, 10, 100
"""Rarer than the default, since most objects are rules, which live long and form no cycles. Much
rarer, and each would stop the probes for tens of milliseconds."""
_THREAD_TURN_S = 0.0005
"""How long an algorithm on its thread may keep the interpreter from a waiting packet."""


def serve(
    config: Config,
    config_path: Path | None,
    openflow: socket.socket,
    http: socket.socket,
    tls: ssl.SSLContext | None,
    access: Access,
    journal: Journal,
) -> None:
    sys.setswitchinterval(_THREAD_TURN_S)
    gc.freeze()
    gc.set_threshold(*_COLLECTIONS)
    signals = _catch(signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    core = Core(config, time.monotonic(), secrets.token_bytes(32), random.Random())
    app = framework.start_app(Qoscast, core=core, journal=journal)
    hub.spawn(_accept_switches, openflow, tls, journal)
    hub.spawn(serve_site, make_site(core, journal, GreenLoop(app.amend), access), http)
    where = f"OpenFlow on {address_of(openflow)}, HTTP on http://{address_of(http)}"
    journal.note("listen", f"{where} ({framework.NAME}{', TLS' if tls else ''})")
    while signals.recv(1)[0] == signal.SIGHUP:
        _reload(app, journal, config_path, was_amended=isinstance(config.document, Amended))
    journal.note("stop", "the switches keep forwarding what they hold")


def _catch(*numbers: int) -> socket.socket:
    """Signals arrive as bytes on a socket, so that none interrupts the core halfway."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())
    for number in numbers:
        signal.signal(number, lambda *_: None)
    return reader


def _reload(app: Qoscast, journal: Journal, path: Path | None, *, was_amended: bool) -> None:
    try:
        config = Config.read(path)
    except QoscastError as error:
        journal.note("config", f"rejected, and the old one stays: {error}", logging.ERROR)
        return
    undone = ", which undoes the changes made through the API" if was_amended else ""
    journal.note("config", f"reloaded {path or 'the defaults'}{undone}")
    app.reconfigure(config)


def _accept_switches(listener: socket.socket, tls: ssl.SSLContext | None, journal: Journal) -> None:
    while True:
        try:
            connection, address = listener.accept()
        except OSError as error:
            journal.note("error", f"cannot accept a switch: {error.strerror}", logging.ERROR)
            hub.sleep(1)
        else:
            hub.spawn(_serve_switch, connection, address, tls, journal)


def _serve_switch(
    connection: Any, address: object, tls: ssl.SSLContext | None, journal: Journal
) -> None:
    if tls:
        try:
            connection.settimeout(_HANDSHAKE_S)
            connection = tls.wrap_socket(connection, server_side=True)
            connection.do_handshake()
        except OSError as error:
            cause = getattr(error, "reason", None) or error
            peer = address[0] if isinstance(address, tuple) else "a local switch"
            journal.note("switch", f"{peer} failed TLS: {cause}", logging.WARNING)
            connection.close()
            return
    framework.serve_switch(SwitchSocket(connection), address)
