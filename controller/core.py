"""The controller without its I/O: events and the time go in, and commands come out.

    probes, counters -> Topology, Bandwidth --+
    IGMP and MLD     -> Directory ------------+-> Router -> Streams -> Rollouts -> Fabric
    configuration    -> Policy ---------------+

This module builds the parts and connects them. None of them blocks or reads a clock.
"""

import random

from . import events
from .agenda import Agenda
from .broadcast import Broadcast
from .commands import Command
from .config import Config
from .events import Port
from .forwarding.fabric import Fabric
from .forwarding.port_meters import PortMeters
from .forwarding.rollout import Rollouts
from .forwarding.switch import Switch
from .groups.bandwidth import Bandwidth
from .groups.chronicle import Chronicle
from .groups.improver import Improver
from .groups.narrator import Narrator
from .groups.router import Router
from .groups.stopwatch import Stopwatch
from .groups.streams import Streams
from .groups.takeover import Takeover
from .hosts import Hosts
from .intake import Intake
from .links.cables import Cables
from .links.capacity import Capacity
from .links.discovery import Discovery
from .links.load import Load
from .links.memos import Memos
from .links.pace import Pace
from .links.topology import Topology
from .membership.directory import Directory
from .packets.probes import ProbeCodec, is_probe
from .unicast import Unicast


class Core:
    def __init__(self, config: Config, now: float, probe_key: bytes, chance: random.Random) -> None:
        self.config = config
        self.agenda = agenda = Agenda(now)
        self.fabric = fabric = Fabric(agenda, config)
        self.rollouts = rollouts = Rollouts(agenda, fabric)
        self.hosts = hosts = Hosts(agenda, config)
        self.directory = directory = Directory(agenda, config)

        codec = ProbeCodec(probe_key)
        self.cables = cables = Cables(agenda)
        self.topology = topology = Topology(config, fabric, cables)
        self._discovery = Discovery(
            agenda, config, cables, codec, chance, hosts.has_ipv4_host, fabric.is_behind
        )
        self._load = Load(agenda, cables, chance)
        self._capacity = Capacity(agenda, config, cables, self._load, codec, self._would_train_harm)
        self._memos = Memos(fabric, cables)
        self._meters = PortMeters(config, fabric, cables.is_trunk)

        self.narrator = narrator = Narrator(agenda, hosts)
        self.bandwidth = bandwidth = Bandwidth(agenda, fabric, cables, topology, self._meters)
        self.streams = streams = Streams(
            agenda, config, cables, directory, bandwidth, rollouts, narrator
        )
        self.chronicle = Chronicle(agenda)
        self.stopwatch = Stopwatch(agenda, streams)
        self._router = Router(
            agenda,
            topology,
            self._discovery,
            bandwidth,
            streams,
            rollouts,
            narrator,
            self.chronicle,
        )
        self._improver = Improver(agenda, bandwidth, streams, self._router)
        self._takeover = Takeover(
            agenda, fabric, self._discovery, topology, directory, bandwidth, streams
        )
        self._unicast = Unicast(agenda, config, topology, hosts, rollouts)
        broadcast = Broadcast(agenda, fabric, cables, hosts)
        self._intake = Intake(agenda, config, hosts, directory, streams, self._unicast, broadcast)
        self._connect_parts()

    def name_switch(self, dpid: int, bridge: str) -> str:
        """The configured name, or else the bridge's own if it is unique, or else the id."""
        names, switches = self.config.dpids, self.config.settings.switches
        if known := next((name for name in names if names[name] == dpid), None):
            return known
        taken = {*names, *(other.name for at, other in switches.items() if at != dpid)}
        configured = switches[dpid].name if dpid in switches else None
        name = next((n for n in (configured, bridge) if n and n not in taken), f"{dpid:016x}")
        names[name] = dpid
        return name

    def handle(self, event: events.Event, now: float) -> list[Command]:  # noqa: C901
        self.agenda.now = now
        match event:
            case events.BarrierReply():
                self.fabric.switches[event.switch].on_barrier(event.xid)
            case events.PacketIn():
                self._on_packet_in(event)
            case events.EchoReply():
                self._discovery.channels.on_reply(event)
            case events.Computed():
                event.finish()
            case events.PortCountersRead():
                self._load.on_counters(event)
                self._discovery.on_counters(event)
            case events.FlowCountersRead():
                self.bandwidth.on_flow_counters(event)
            case events.FlowRemoved():
                self.fabric.on_flow_removed(event)
            case events.PortChanged():
                self.fabric.on_port_changed(event)
            case events.TablesRead():
                self.fabric.on_tables_read(event)
            case events.SwitchError():
                self.fabric.on_error(event)
            case events.SwitchConnected():
                self.fabric.on_connected(event)
            case events.SwitchDisconnected():
                self.fabric.on_disconnected(event.switch)
        return self.agenda.take_commands()

    def tick(self, now: float) -> list[Command]:
        """Call this when `agenda.next_deadline` has come."""
        self.agenda.now = now
        self.agenda.run_due_timers()
        return self.agenda.take_commands()

    def reconfigure(self, config: Config, now: float) -> list[Command]:
        """Groups whose policy is the same keep their trees and their rules."""
        self.agenda.now = now
        self.config.take_on(config)
        self.topology.rewire()
        self.directory.reconfigure()
        self.streams.reconfigure()
        for switch in self.fabric.switches.values():
            self._meters.furnish(switch)
        for port, direction in self.cables.leaving.items():
            self._capacity.study(direction.cable)
            self._router.on_remeasured(direction)
            self._pace_probes(port)
        self._police_all()
        return self.agenda.take_commands()

    def amend(self, config: Config, now: float) -> list[Command]:
        """A quicker `reconfigure`, where only the policy and the static members differ."""
        self.agenda.now = now
        self.config.take_on(config)
        self.directory.reconfigure()
        self.streams.reconfigure()
        for port in map(Port._make, self.streams.on_link):
            self._pace_probes(port)
        return self.agenda.take_commands()

    def _connect_parts(self) -> None:
        self.fabric.switch_ready.connect(self._on_switch_ready)
        self.fabric.switch_lost.connect(self._on_switch_lost)
        self.fabric.hearing_restored.connect(self._query_hosts)
        self.fabric.port_up.connect(self._discovery.on_port_up)
        self.fabric.port_up.connect(self.directory.start_querying)
        self.fabric.port_down.connect(self._discovery.on_port_down)
        self.fabric.port_down.connect(self._forget_hosts)
        self.cables.role_changed.connect(self._on_role_changed)
        self.cables.rewired.connect(self._router.on_rewired)
        self.cables.rewired.connect(self._unicast.on_rewired)
        self.cables.remeasured.connect(self._router.on_remeasured)
        self.cables.drifted.connect(self._router.on_drifted)
        self.hosts.moved.connect(self.directory.on_host_moved)
        self.hosts.moved.connect(self._on_host_moved)
        self.streams.link_use_changed.connect(self._pace_probes)
        self._discovery.train_arrived.connect(self._capacity.on_arrival)
        self._load.sampled.connect(self.bandwidth.on_load)
        self.narrator.updated.connect(self.chronicle.on_updated)
        self.directory.joined.connect(self.stopwatch.on_joined)
        self.rollouts.confirmed.connect(self.stopwatch.on_confirmed)
        self._takeover.finished.connect(self._police_all)

    def _on_packet_in(self, event: events.PacketIn) -> None:
        port, switch = event.port, self.fabric.switches[event.port.switch]
        if not (switch.is_ready and switch.is_port_up.get(port.number)):
            return
        is_trunk = self.cables.is_trunk(port)
        if not (is_trunk or self._intake.is_allowed(port)):
            return
        if is_probe(event.frame):
            self._discovery.on_probe(event.frame, port)
        elif not is_trunk:
            self._intake.on_frame(event.frame, port)

    def _on_switch_ready(self, switch: Switch) -> None:
        self._discovery.on_switch_ready(switch.name)
        self._load.start(switch.name)
        self._router.on_switch_ready(switch.name)

    def _on_switch_lost(self, switch: Switch) -> None:
        ports = [Port(switch.name, number) for number in switch.is_port_up]
        self._discovery.on_switch_lost(switch.name, ports)
        self._load.stop(switch.name)
        for port in ports:
            self.directory.stop_querying(port)
        self._router.on_switch_lost(switch.name, self.config.settings.source_timeout / 1000)
        self._unicast.on_rewired(switch)

    def _query_hosts(self, switch: Switch) -> None:
        for number, is_up in switch.is_port_up.items():
            if is_up and not self.cables.is_trunk(port := Port(switch.name, number)):
                self.directory.start_querying(port)

    def _on_role_changed(self, port: Port) -> None:
        self._meters.limit_packet_ins(port)
        switch = self.fabric.switches[port.switch]
        if self.cables.is_trunk(port):
            self._forget_hosts(port)
        elif switch.is_ready and switch.is_port_up.get(port.number):
            self.directory.start_querying(port)

    def _forget_hosts(self, port: Port) -> None:
        self.directory.forget(port)
        self.streams.end_all_from(port, "is unplugged")
        self.hosts.forget(port)

    def _on_host_moved(self, mac: str, old: Port, _new: Port) -> None:
        self.streams.end_all_from(old, "has moved", mac)

    def _pace_probes(self, port: Port) -> None:
        users = self.streams.on_link.get(port, ())
        has_loss_bound = any(stream.policy.asked.max_loss is not None for stream in users)
        pace = Pace.UNDER_LOSS_BOUND if has_loss_bound else Pace.UNDER_TREE
        self._discovery.watch(port, pace if users else None)

    def _would_train_harm(self, port: Port) -> bool:
        """A train fills the link's queue for some tens of milliseconds."""
        if self._takeover.has_unadopted_streams or self.streams.has_bounded_stream(port):
            return True
        return port in self.streams.on_link and self.cables.leaving[port].measured_mbps is not None

    def _police_all(self) -> None:
        for port in self.cables.leaving:
            self.bandwidth.police(port)
