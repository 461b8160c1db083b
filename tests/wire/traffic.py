"""Numbered packets from real sockets, counted at real sockets."""

import select
import socket
import struct
import threading
import time
from collections import Counter

from qoscast.lab.waiting import wait_until

PORT = 5000
PATIENCE_S = 30
_IPERF_PORT = 5001
_PACKET = struct.Struct("!Id")
_SO_TIMESTAMPNS, _SO_RCVBUFFORCE = 35, 33
_JOIN, _BLOCK_SOURCE, _JOIN_SOURCE = 42, 43, 46
_INTERFACE = 2
"""The index of a lab host's only interface besides loopback."""


def until(condition, what, interval_s=0.02):
    return wait_until(condition, what, PATIENCE_S, interval_s)


def _family(address):
    return socket.AF_INET6 if ":" in address else socket.AF_INET


def _storage(address):
    """A struct sockaddr_storage."""
    family = _family(address)
    padding = bytes(6 if family == socket.AF_INET6 else 2)
    return (struct.pack("H", family) + padding + socket.inet_pton(family, address)).ljust(
        128, b"\0"
    )


def add_ipv6(lab, host, address):
    """Without `nodad`, no socket can bind to it until the kernel has found time to check it."""
    lab.run(host, "ip", "address", "add", f"{address}/64", "dev", f"{host}-eth0", "nodad")


def raw_socket(lab, host, ethertype):
    """Hears the frames of that type which come to the host."""
    raw = lab.socket(host, socket.AF_PACKET, socket.SOCK_RAW, socket.htons(ethertype))
    raw.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 2**26)
    raw.settimeout(PATIENCE_S)
    return raw


def frames_so_far(raw):
    waiting = select.poll()
    waiting.register(raw, select.POLLIN)
    while waiting.poll(0):
        yield raw.recv(2048)


def transmit(lab, host, *frames):
    with lab.socket(host, socket.AF_PACKET, socket.SOCK_RAW) as raw:
        for frame in frames:
            raw.sendto(frame, (f"{host}-eth0", 0))


class Receiver:
    """Joins on creation. `only` makes the join source-specific, and `but` excludes a source."""

    def __init__(self, lab, host, group, *, only=None, but=None):
        self.host, self.group = host, group
        self._arrivals = []
        self._socket = lab.socket(host, _family(group))
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        self._socket.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 2**26)
        self._socket.bind((group, PORT, 0, _INTERFACE) if ":" in group else (group, PORT))
        self._socket.setblocking(False)
        self.joined_at = time.time()
        self._ask(_JOIN_SOURCE if only else _JOIN, only)
        if but:
            self._ask(_BLOCK_SOURCE, but)

    def leave(self):
        self._socket.close()

    def arrivals(self, source=None):
        """Each packet's (number, time sent, time received by the kernel)."""
        while self._socket.fileno() >= 0:
            try:
                data, [(_, _, stamp)], _, sender = self._socket.recvmsg(2048, 64)
            except BlockingIOError:
                break
            seconds, nanoseconds = struct.unpack("qq", stamp)
            self._arrivals.append(
                (sender[0], *_PACKET.unpack_from(data), seconds + nanoseconds / 1e9)
            )
        return [arrival[1:] for arrival in self._arrivals if source in (None, arrival[0])]

    def numbers(self, source=None):
        return [number for number, _, _ in self.arrivals(source)]

    def catch_up(self, sender, more=20):
        """Wait until packets that are yet to be sent have come, and return the latest's number."""

        def latest():
            return max(self.numbers(sender.address), default=-1)

        # The first to come may have been held for the tree, and be followed by a gap.
        until(lambda: latest() >= 0, f"{self.host} to receive {self.group}")
        wanted = sender.sent + more
        until(lambda: latest() >= wanted, f"{self.host} to receive more of {self.group}")
        return latest()

    def tally(self, sender, since=None):
        """How many packets were lost and how many doubled, from `since` (or the first) to now."""
        last = self.catch_up(sender)
        self.catch_up(sender)  # Packets on a path that the tree has left may be overtaken.
        counts = Counter(self.numbers(sender.address))
        expected = range(min(counts) if since is None else since, last)
        return sum(n not in counts for n in expected), sum(counts[n] > 1 for n in expected)

    def delays_ms(self, since=0):
        return [(came - sent) * 1000 for number, sent, came in self.arrivals() if number >= since]

    def typical_delay_ms(self, sender):
        """The least of some fresh packets' delays, which a busy machine does not disturb."""
        first = sender.sent
        self.catch_up(sender)
        return min(self.delays_ms(first))

    def _ask(self, option, source):
        level = socket.IPPROTO_IPV6 if ":" in self.group else socket.IPPROTO_IP
        request = struct.pack("I4x", _INTERFACE) + _storage(self.group)
        self._socket.setsockopt(level, option, request + (_storage(source) if source else b""))


class Sender:
    def __init__(self, lab, host, group, per_second=200, size=100, address=None):
        self.address, self.sent = address or lab.address(host), 0
        self._to = (group, PORT, 0, _INTERFACE) if ":" in group else (group, PORT)
        self._socket = lab.socket(host, _family(group))
        self._socket.bind((self.address, 0))
        self._interval_s, self._size = 1 / per_second, size
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._send, daemon=True)
        self._thread.start()

    def let_send(self, more):
        last = self.sent + more
        until(lambda: self.sent >= last, "the sender")

    def stop(self):
        self._stopped.set()
        self._thread.join()
        self._socket.close()

    def _send(self):
        due = time.monotonic()
        while not self._stopped.wait(max(0, due - time.monotonic())):
            packet = _PACKET.pack(self.sent, time.time()).ljust(self._size, b"\0")
            try:
                self._socket.sendto(packet, self._to)
                self.sent += 1
            except OSError:
                pass  # Its interface is down for the moment.
            # After a pause it does not make up for lost time, as a burst would fill queues.
            due = max(due + self._interval_s, time.monotonic() - 0.005)


class Traffic:
    """Makes senders and receivers on a lab, ends them all, and reads the controller's view."""

    def __init__(self, lab):
        self.lab = lab
        self._endings = []

    def send(self, host, group, **options):
        sender = Sender(self.lab, host, group, **options)
        self._endings.append(sender.stop)
        return sender

    def join(self, host, group, **options):
        receiver = Receiver(self.lab, host, group, **options)
        self._endings.append(receiver.leave)
        return receiver

    def flood(self, source, sink, rate):
        """Unicast, until the lab ends. The sink listens, so that it sends no ICMP back."""
        listener = self.lab.socket(sink)
        self._endings.append(listener.close)
        listener.bind(("", _IPERF_PORT))
        self.lab.popen(source, "iperf", "-uc", self.lab.address(sink), "-b", rate, "-t", "600")

    def rows(self, group):
        return [row for row in self.lab.controller.get("/api/groups") if row["group"] == group]

    def member(self, host, group):
        members = [member for row in self.rows(group) for member in row["members"]]
        return next((member for member in members if member["host"] == host), None)

    def await_state(self, host, group, state):
        def in_state():
            member = self.member(host, group)
            return member if member and member["state"] == state else None

        return until(in_state, f"{host} to be {state} in {group}")

    def await_line(self, pattern, since=0):
        return self.lab.controller.wait_for(pattern, PATIENCE_S, since)

    def link(self, a, b):
        rows = self.lab.controller.get("/api/links?all=1")
        return next(row for row in rows if (row["src_name"], row["dst_name"]) == (a, b))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for end in self._endings:
            end()
