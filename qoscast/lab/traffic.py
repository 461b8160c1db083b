"""Hosts that send to groups and join them, and what each member gets of each stream."""

import itertools
import socket
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from ipaddress import IPv4Address
from pathlib import Path
from typing import Any, NamedTuple

from qoscast.errors import QoscastError, quote
from qoscast.lab import iperf
from qoscast.lab.lab import Lab
from qoscast.lab.priority import favour
from qoscast.lab.sandbox import FOLDER
from qoscast.network.policy import GroupPolicy

_DEFAULT_RATE_MBPS = 1.0
_PAYLOAD_SHARE = 0.9
"""Of a group's bandwidth, which must also hold the headers."""
# iperf's own port, 5001, is left to the user.
_PORTS = range(5002, 32768)
_TAKEOVER_S = 15
"""A controller that has restarted may take this long to hear from every member."""
_NOTABLE_CHANGE_MS = 0.25

Pair = tuple[str, IPv4Address]
"""A host and a group."""


class Verdict(NamedTuple):
    """What the controller says of a member."""

    state: str = "waiting"
    algorithm: str | None = None
    delay_ms: float | None = None
    reason: str | None = None


@dataclass(eq=False)
class Reception:
    """One member's share of one stream, from the later start to the earlier end."""

    host: str
    group: IPv4Address
    sender: str | None = None
    """None for a member that has had no sender."""
    from_s: float = 0
    """Like every time here, since its `Traffic` was made."""
    until_s: float | None = None
    verdict: Verdict = Verdict()  # noqa: RUF009
    verdicts: list[tuple[float, Verdict]] = field(default_factory=list)
    """Each that differed notably from the one before, with its time."""
    stream_from_s: float = 0
    output: Path | None = None
    receiver: "subprocess.Popen[bytes] | None" = None
    _final: list[iperf.Interval] = field(default_factory=list)

    def intervals(self) -> list[iperf.Interval]:
        if self.output is None:
            return self._final
        text = self.output.read_text(errors="replace")
        return [
            each._replace(
                start_s=self.stream_from_s + each.start_s, end_s=self.stream_from_s + each.end_s
            )
            for each in iperf.read_intervals(text)
        ]

    def end(self, at_s: float) -> None:
        """The output goes, since it is in memory and grows with the age of the stream."""
        self.until_s = at_s
        if self.receiver and self.output:
            _kill(self.receiver)
            self._final = self.intervals()
            self.output.unlink()
            self.output = None

    def measure(self) -> iperf.Measurement | None:
        return iperf.summarize(self.intervals())

    def hear(self, at_s: float, verdict: Verdict) -> None:
        self.verdict = verdict
        last = self.verdicts[-1][1] if self.verdicts else Verdict()
        change_ms = abs((verdict.delay_ms or 0) - (last.delay_ms or 0))
        if verdict.state != last.state or change_ms > _NOTABLE_CHANGE_MS:
            self.verdicts.append((at_s, verdict))


class _Stream(NamedTuple):
    port: int
    from_s: float
    sender: "subprocess.Popen[bytes]"


def default_rate_mbps(policy: GroupPolicy) -> float:
    return policy.bandwidth * _PAYLOAD_SHARE if policy.bandwidth else _DEFAULT_RATE_MBPS


class Traffic:
    """An iperf receiver hears one sender, so each stream has its own port and receivers."""

    def __init__(self, lab: Lab) -> None:
        self.receptions: list[Reception] = []
        self._lab = lab
        self._began = time.monotonic()
        self._is_taken_over_at_s = 0.0
        self._sinks: list[socket.socket] = []
        self._streams: dict[Pair, _Stream] = {}
        self._members: dict[Pair, socket.socket] = {}
        self._current: list[Reception] = []
        self._ports = itertools.cycle(_PORTS)
        self._outputs = (FOLDER / f"iperf-{number}.txt" for number in itertools.count(1))

    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    def send(self, host: str, group: IPv4Address, rate_mbps: float) -> None:
        if (host, group) in self._streams:
            raise QoscastError(f"{quote(host)} is already sending to {group}")
        port = next(self._ports)
        for member, joined in self._members:
            if joined == group:
                self._receive(member, group, host, port, self.elapsed_s())
        sender = self._start_sender(host, group, port, rate_mbps)
        favour(sender.pid)  # Or busy switches would starve it, and it would send in bursts.
        self._streams[host, group] = _Stream(port, self.elapsed_s(), sender)

    def send_unicast(self, host: str, receiver: str, rate_mbps: float) -> Callable[[], None]:
        """Start cross traffic, which nobody measures. Returns what stops it."""
        port, address = next(self._ports), self._lab.address(receiver)
        # It is never read. Without it the receiver would answer that the port is closed.
        self._sinks.append(self._lab.socket(receiver))
        self._sinks[-1].bind((address, port))
        return partial(_kill, self._start_sender(host, IPv4Address(address), port, rate_mbps))

    def stop_sending(self, host: str, group: IPv4Address) -> None:
        if (host, group) not in self._streams:
            raise QoscastError(f"{quote(host)} is not sending to {group}")
        self._end([each for each in self._current if (each.sender, each.group) == (host, group)])
        _kill(self._streams.pop((host, group)).sender)

    def join(self, host: str, group: IPv4Address) -> None:
        if (host, group) in self._members:
            raise QoscastError(f"{quote(host)} has already joined {group}")
        # Receivers come and go with the streams; this socket holds the membership meanwhile.
        membership, request = self._lab.socket(host), group.packed + bytes(4)
        try:
            membership.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, request)
        except OSError as error:
            membership.close()
            raise QoscastError(f"{quote(host)} cannot join {group}: {error.strerror}") from None
        self._members[host, group] = membership
        self._add(Reception(host, group))
        for (sender, sent_to), stream in self._streams.items():
            if sent_to == group:
                self._receive(host, group, sender, stream.port, stream.from_s)

    def leave(self, host: str, group: IPv4Address) -> None:
        if (host, group) not in self._members:
            raise QoscastError(f"{quote(host)} has not joined {group}")
        self._end(self.current(host, group))
        self._members.pop((host, group)).close()

    def current(self, host: str, group: IPv4Address) -> list[Reception]:
        return [each for each in self._current if (each.host, each.group) == (host, group)]

    def update_verdicts(self) -> list[dict[str, Any]]:
        """Ask the controller, if it is there, and return its groups.

        A reception keeps the last verdict from while it lasted.
        """
        if not self._lab.controller.is_listening:
            return []
        rows: list[dict[str, Any]] = self._lab.controller.get("/api/groups")
        verdicts = {
            (row["group"], row["source"], member["address"]): _verdict(row, member)
            for row in rows
            for member in row["members"]
        }
        now_s = self.elapsed_s()
        for each in self._current:
            if each.sender:
                key = str(each.group), self._lab.address(each.sender), self._lab.address(each.host)
                verdict = verdicts.get(key, Verdict(algorithm=each.verdict.algorithm))
                if verdict.state != "waiting" or now_s >= self._is_taken_over_at_s:
                    each.hear(now_s, verdict)
        return rows

    def allow_for_restart(self, away_s: float) -> None:
        """Verdicts stand until a controller that is about to restart has caught up."""
        self._is_taken_over_at_s = self.elapsed_s() + away_s + _TAKEOVER_S

    def close(self) -> None:
        """Let go of our sockets, each of which would keep a host's namespace alive."""
        while self._members:
            self._members.popitem()[1].close()
        while self._sinks:
            self._sinks.pop().close()

    def _start_sender(
        self, host: str, to: IPv4Address, port: int, rate_mbps: float
    ) -> "subprocess.Popen[bytes]":
        command = iperf.sender_command(to, port, rate_mbps)
        return self._lab.popen(host, *command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def _receive(
        self, host: str, group: IPv4Address, sender: str, port: int, stream_from_s: float
    ) -> None:
        if host == sender:
            return
        for waiting in self.current(host, group):
            if waiting.sender is None:
                self._current.remove(waiting)
                self.receptions.remove(waiting)
        output = self._lab.sandbox.reach(next(self._outputs))
        with output.open("wb") as file:
            command = iperf.receiver_command(group, port)
            receiver = self._lab.popen(host, *command, stdout=file, stderr=file)
        favour(receiver.pid)  # Or its socket would overflow, which would pass for the links' loss.
        self._add(
            Reception(
                host, group, sender, stream_from_s=stream_from_s, output=output, receiver=receiver
            )
        )

    def _add(self, reception: Reception) -> None:
        reception.from_s = self.elapsed_s()
        self.receptions.append(reception)
        self._current.append(reception)

    def _end(self, receptions: list[Reception]) -> None:
        self.update_verdicts()
        for each in receptions:
            self._current.remove(each)
            each.end(self.elapsed_s())


def _verdict(row: dict[str, Any], member: dict[str, Any]) -> Verdict:
    return Verdict(member["state"], row["algorithm"], member["delay_ms"], member["reason"])


def _kill(process: "subprocess.Popen[bytes]") -> None:
    process.kill()
    process.wait()
