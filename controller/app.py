"""The Ryu app: it hands events to the core and carries out the commands that come back.

Green threads switch only where they wait, and the core never waits, so its state has one owner.
"""

import logging
import time
from collections import defaultdict
from functools import partial
from typing import Any

from . import commands, events
from .config import Config
from .connection import Connection, bridge_name
from .core import Core
from .encoding import encode
from .framework import App, handler, hub, ofp_event, ofproto
from .log import Journal
from .workshop import Workshop

_TURN_S = 0.001
"""How long timers may follow one another before the switches are heard again."""
_MESSAGES = [
    ofp_event.EventOFPPacketIn,
    ofp_event.EventOFPBarrierReply,
    ofp_event.EventOFPFlowRemoved,
    ofp_event.EventOFPPortStatus,
    ofp_event.EventOFPErrorMsg,
    ofp_event.EventOFPPortStatsReply,
    ofp_event.EventOFPFlowStatsReply,
    ofp_event.EventOFPGroupDescStatsReply,
    ofp_event.EventOFPMeterConfigStatsReply,
    ofp_event.EventOFPMeterFeaturesStatsReply,
]


class Qoscast(App):  # type: ignore[misc]
    OFP_VERSIONS = (ofproto.OFP_VERSION,)

    def __init__(self, core: Core, journal: Journal) -> None:
        super().__init__()
        self._core = core
        self._journal = journal
        self._by_datapath: dict[Any, Connection] = {}
        self._by_switch: dict[str, Connection] = {}
        self._events_handled = 0
        self._alarm = hub.Event()
        self._alarm_at = 0.0
        """0 unless the app is asleep."""
        self._to_do: list[commands.Command] = []
        self._workshop = Workshop(self._tell)

    def start(self) -> None:
        super().start()
        self.threads.append(hub.spawn(self._keep_going))

    def reconfigure(self, config: Config) -> None:
        self._queue(self._core.reconfigure(config, time.monotonic()))

    def amend(self, config: Config) -> None:
        self._queue(self._core.amend(config, time.monotonic()))

    @handler.set_ev_cls(  # type: ignore[untyped-decorator]
        ofp_event.EventOFPStateChange, [handler.MAIN_DISPATCHER, handler.DEAD_DISPATCHER]
    )
    def on_state_change(self, event: Any) -> None:
        self._events_handled += 1
        datapath = event.datapath
        if event.state == handler.MAIN_DISPATCHER:
            name = self._core.name_switch(datapath.id, bridge_name(datapath))
            self._drop(self._by_switch.get(name))
            self._carry_out()  # What was meant for its last connection must not go to this one.
            connection = Connection(datapath, name)
            self._by_datapath[datapath] = self._by_switch[name] = connection
            connection.socket.short_cut = partial(self._take_short_cut, connection)
            self._tell(connection.greeting())
        else:
            self._drop(self._by_datapath.get(datapath))

    @handler.set_ev_cls(_MESSAGES, handler.MAIN_DISPATCHER)  # type: ignore[untyped-decorator]
    def on_message(self, event: Any) -> None:
        self._events_handled += 1
        connection = self._by_datapath.get(event.msg.datapath)
        if connection and (news := connection.event_for(event.msg)):
            self._tell(news)

    def _take_short_cut(self, connection: Connection, kind: int, xid: int, message: bytes) -> bool:
        if kind == ofproto.OFPT_BARRIER_REPLY and not xid:
            return True
        if (event := connection.frequent_event(kind, xid, message)) is None:
            connection.has_queued_message = True
            return False
        if connection.has_queued_message:  # A barrier's reply must not overtake an error.
            connection.has_queued_message = False
            self._await_queued_events()
        if connection.datapath in self._by_datapath:
            try:
                self._tell(event)
            except Exception:
                logging.getLogger(__name__).exception("a message from %s failed", connection.switch)
        return True

    def _await_queued_events(self) -> None:
        """Not until the queue is empty, which on a busy controller it may never be."""
        due = self._events_handled + self.events.qsize()
        while self._events_handled < due and not self.events.empty():
            hub.sleep(0)

    def _drop(self, connection: Connection | None) -> None:
        if connection:
            del self._by_datapath[connection.datapath], self._by_switch[connection.switch]
            connection.socket.shutdown()
            self._tell(events.SwitchDisconnected(connection.switch))

    def _tell(self, event: events.Event) -> None:
        self._queue(self._core.handle(event, time.monotonic()))

    def _queue(self, to_do: list[commands.Command]) -> None:
        """Commands wait until every switch that has spoken is heard, and then go out together."""
        self._to_do += to_do
        if self._alarm_at and (to_do or self._core.agenda.next_deadline < self._alarm_at):
            self._alarm_at = 0.0
            self._alarm.set()

    def _keep_going(self) -> None:
        while self.is_active:
            try:
                self._take_turn()
            except Exception:
                logging.getLogger(__name__).exception("a timer or a command failed")
            wait_s = self._core.agenda.next_deadline - time.monotonic()
            if self._to_do or wait_s <= 0:
                hub.sleep(0)
            else:
                self._alarm.clear()
                self._alarm_at = self._core.agenda.next_deadline
                self._alarm.wait(min(wait_s, 1.0))
                self._alarm_at = 0.0

    def _take_turn(self) -> None:
        """A tick's commands go out at once, since its probes are timed from the tick."""
        self._carry_out()
        turn_end = time.monotonic() + _TURN_S
        while self._core.agenda.next_deadline <= (now := time.monotonic()) < turn_end:
            self._to_do += self._core.tick(now)
            self._carry_out()

    def _carry_out(self) -> None:
        while self._to_do:
            to_do, self._to_do = self._to_do, []
            self._dispatch(to_do)

    def _dispatch(self, to_do: list[commands.Command]) -> None:
        notes: list[commands.Note] = []
        messages: dict[str, list[bytes]] = defaultdict(list)
        jobs: list[commands.Compute] = []
        given_up: list[str] = []
        for command in to_do:
            if isinstance(command, commands.Note):
                notes.append(command)
            elif isinstance(command, commands.Compute):
                jobs.append(command)
            elif isinstance(command, commands.Disconnect):
                given_up.append(command.switch)
            else:
                messages[command.switch].append(encode(command))
        for switch, some in messages.items():
            if connection := self._by_switch.get(switch):
                connection.socket.sendall(b"".join(some))
        if notes:
            self._journal.write(notes)
        for switch in given_up:
            self._drop(self._by_switch.get(switch))
        if jobs:
            self._workshop.take(jobs)
