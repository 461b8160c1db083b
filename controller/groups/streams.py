"""Every stream, from its first packet until it falls idle, and the plans that carry it."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from itertools import chain

from qoscast.network.graph import LinkKey, key_of
from qoscast.routing.requirement import Requirement
from qoscast.routing.tree import Path, same_route

from ..agenda import Agenda, Signal
from ..config import Config
from ..events import Port
from ..forwarding.pipeline import Arrival, Traffic
from ..forwarding.plan import Plan
from ..forwarding.rollout import Rollouts
from ..links.cables import Cables
from ..membership.directory import Directory, Member
from ..packets.frames import Frame
from .bandwidth import HEADROOM, Bandwidth
from .narrator import Narrator
from .protection import find_backups
from .stream import Service, State, Stream

_PAUSE_AFTER_REFUSAL_S = 3.0


class Streams:
    def __init__(
        self,
        agenda: Agenda,
        config: Config,
        cables: Cables,
        directory: Directory,
        bandwidth: Bandwidth,
        rollouts: Rollouts,
        narrator: Narrator,
    ) -> None:
        self.by_group: dict[str, dict[str, Stream]] = {}
        self.on_link: dict[LinkKey, dict[Stream, None]] = {}
        self.protected: dict[Stream, None] = {}
        self.needs_routing: Signal[Stream] = Signal()
        self.tree_changed: Signal[Stream] = Signal()
        self.link_use_changed: Signal[Port] = Signal()
        """A link has got its first stream or lost its last, or one with a bound on loss."""
        self._agenda = agenda
        self._config = config
        self._cables = cables
        self._directory = directory
        self._bandwidth = bandwidth
        self._rollouts = rollouts
        self._narrator = narrator
        self._at_port: Counter[Port] = Counter()
        directory.changed.connect(self._on_members_changed)
        directory.joined.connect(self._on_joined)
        directory.left.connect(narrator.left)
        rollouts.refused.connect(self._on_refused)
        rollouts.fabric.went_idle.connect(self._on_idle)

    def all(self) -> list[Stream]:
        return [stream for sources in self.by_group.values() for stream in sources.values()]

    def get(self, traffic: Traffic) -> Stream | None:
        return self.by_group.get(traffic.destination, {}).get(traffic.source)

    def is_current(self, stream: Stream) -> bool:
        """False once it has ended."""
        return self.get(stream.traffic) is stream

    def on_packet(self, frame: Frame, port: Port, data: bytes) -> None:
        stream = self.get(traffic := Traffic(frame.source, frame.destination))
        if stream is None:
            if self._at_port[port] >= (limit := self._config.settings.limits.streams_per_port):
                self._agenda.drop("stream limit", port, f"{port} has its {limit} streams")
                return
            stream = self.begin(traffic, port, "sends on")
            stream.sender_mac = frame.source_mac
        elif stream.ingress != port:
            text = f"{traffic} on {port}: that source sends on {stream.ingress}"
            self._agenda.drop("wrong port", port, text)
            return
        # Under a bound on time, a packet that has waited for its tree is of no use any more.
        asked = stream.policy.asked
        if asked.max_delay is None and asked.max_jitter is None:
            self._rollouts[traffic].forward(data)

    def begin(self, traffic: Traffic, port: Port, how: str) -> Stream:
        stream = Stream(traffic, port, self._config.policy_for(traffic.destination))
        self.by_group.setdefault(stream.group, {})[traffic.source] = stream
        self._at_port[port] += 1
        self._narrator.began(stream, how)
        stream.set_members(self._members(stream))
        self.needs_routing(stream)
        return stream

    def end(self, stream: Stream, why: str) -> None:
        sources = self.by_group[stream.group]
        del sources[stream.traffic.source]
        if not sources:
            del self.by_group[stream.group]
        self._at_port[stream.ingress] -= 1
        self.protected.pop(stream, None)
        self._narrator.ended(stream, why)
        self._bandwidth.release(stream)
        self._follow(stream, None)

    def end_all_from(self, port: Port, why: str, mac: str | None = None) -> None:
        """End the streams that enter by the port: all of them, or those of one host."""
        for stream in self.all() if self._at_port[port] else ():
            if stream.ingress == port and (mac is None or stream.sender_mac in (None, mac)):
                self.end(stream, why)

    def _on_members_changed(self, group: str) -> None:
        for stream in self.by_group.get(group, {}).values():
            before = stream.served_members()
            stream.set_members(self._members(stream))
            # Those who need no new branch need not wait for the algorithm.
            if stream.plan and stream.served_members() != before and not self.is_paused(stream):
                self.publish(stream)
            if not stream.is_content:
                self.needs_routing(stream)

    def is_paused(self, stream: Stream) -> bool:
        is_in_touch = self._rollouts.fabric.is_ready(stream.ingress.switch)
        return self._agenda.now < stream.paused_until or not is_in_touch

    def publish(self, stream: Stream) -> None:
        """Make the reservations and the switches agree with the stream's services."""
        tree, requirement = stream.tree(), stream.policy.requirement
        self._narrate_and_book(stream)
        plan = Plan(
            stream.ingress,
            tree,
            {switch: stream.exits[switch] for switch in tree.paths},
            idle_s=round(self._config.settings.source_timeout / 1000),
            backups={key: path for key, path in stream.backups.items() if path},
            rate_mbps=requirement.bandwidth_mbps * HEADROOM or None,
        )
        self._follow(stream, plan)

    def reconfigure(self) -> None:
        for stream in self.all():
            old, new = stream.policy, self._config.policy_for(stream.group)
            if old == new:
                continue
            stream.policy, stream.backups = new, {}
            self.protected.pop(stream, None)
            if (old.choice, old.is_shared) != (new.choice, new.is_shared):
                stream.disown_tree()
            self.needs_routing(stream)

    def has_bounded_stream(self, port: Port) -> bool:
        return any(s.policy.requirement != Requirement() for s in self.on_link.get(port, ()))

    def _narrate_and_book(self, stream: Stream) -> None:
        self._bandwidth.book(stream)
        if stream.policy.asked.protect:
            network = self._bandwidth.network_for([stream])
            stream.backups = find_backups(stream, stream.tree(), network)
            self.protected[stream] = None
        self._narrator.update(stream)

    def _follow(self, stream: Stream, plan: Plan | None) -> None:
        self._index(stream, plan)
        self._rollouts[stream.traffic].follow(plan)

    def _index(self, stream: Stream, plan: Plan | None) -> None:
        old, stream.plan = stream.plan, plan
        before, after = (some.tree.paths if some else {} for some in (old, plan))
        if dropped := _link_keys(before, unless_in=after):
            dropped -= _link_keys(after, unless_in={})
        new = _link_keys(after, unless_in=before)
        added = {key for key in new if stream not in self.on_link.get(key, ())}
        for port in map(Port._make, sorted(dropped | added)):
            users = self.on_link.setdefault(port, {})
            was_used = bool(users)
            if port in added:
                users[stream] = None
            else:
                del users[stream]
            if not users:
                del self.on_link[port]
            if was_used != bool(users) or stream.policy.asked.max_loss is not None:
                self.link_use_changed(port)
        if dropped or added or before.keys() != after.keys():
            self.tree_changed(stream)

    def _members(self, stream: Stream) -> list[Member]:
        """A sender hears itself already, and a port that leads to a switch has no host."""
        return [
            member
            for member in self._directory.members(stream.group, stream.traffic.source)
            if member.port != stream.ingress and not self._cables.is_trunk(member.port)
        ]

    def _on_joined(self, member: Member, group: str) -> None:
        if group not in self.by_group:
            self._narrator.waits(member, group)

    def _on_idle(self, traffic: Traffic, ingress: Arrival) -> None:
        if (stream := self.get(traffic)) and stream.ingress == ingress[:2]:
            self.end(stream, "has stopped")

    def _on_refused(self, traffic: Traffic, cause: str) -> None:
        """Go back to what the switches still hold, and try again later."""
        if (stream := self.get(traffic)) is None:
            return
        live = self._rollouts[traffic].live
        for switch, service in stream.services.items():
            held = live.tree.paths.get(switch) if live else None
            if service.path is not None and (held is None or not same_route(held, service.path)):
                state = State.REFUSED if held is None else State.VIOLATED
                stream.services[switch] = Service(state, held, cause, is_detour=True)
        stream.paused_until = self._agenda.now + _PAUSE_AFTER_REFUSAL_S
        self._narrate_and_book(stream)
        self._index(stream, live)
        self._agenda.after(_PAUSE_AFTER_REFUSAL_S, partial(self.needs_routing, stream))


def _link_keys(paths: Mapping[str, Path], unless_in: Mapping[str, Path]) -> set[LinkKey]:
    others = [path for member, path in paths.items() if path is not unless_in.get(member)]
    return set(map(key_of, chain.from_iterable(others)))
