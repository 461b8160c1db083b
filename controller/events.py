"""What the core is told. A switch goes by the name that `Core.name_switch` gave it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from .entries import Entry, FlowKey


class Port(NamedTuple):
    """Equal to the `key` of the link that leaves it."""

    switch: str
    number: int

    def __str__(self) -> str:
        return f"{self.switch}:{self.number}"


class Counters(NamedTuple):
    sent_bytes: int
    received_bytes: int
    received_packets: int | None
    """None if the switch does not count them."""


@dataclass(frozen=True, slots=True)
class SwitchConnected:
    switch: str
    is_port_up: Mapping[int, bool]


@dataclass(frozen=True, slots=True)
class SwitchDisconnected:
    switch: str


@dataclass(frozen=True, slots=True)
class PortChanged:
    port: Port
    status: str
    """`up`, `down` or `removed`."""


class PacketIn(NamedTuple):
    port: Port
    frame: bytes


class EchoReply(NamedTuple):
    switch: str
    data: bytes


class BarrierReply(NamedTuple):
    switch: str
    xid: int


@dataclass(frozen=True, slots=True)
class SwitchError:
    switch: str
    cause: str
    is_about_tables: bool


@dataclass(frozen=True, slots=True)
class FlowRemoved:
    switch: str
    key: FlowKey
    was_idle: bool


@dataclass(frozen=True, slots=True)
class TablesRead:
    switch: str
    entries: tuple[Entry, ...]
    max_meters: int


@dataclass(frozen=True, slots=True)
class PortCountersRead:
    switch: str
    counters: Mapping[int, Counters]


@dataclass(frozen=True, slots=True)
class FlowCountersRead:
    switch: str
    matched_bytes: Mapping[FlowKey, int]


@dataclass(frozen=True, slots=True)
class Computed:
    """The work of a `Compute` command is done, and `finish` is what it returned."""

    finish: Callable[[], None]


Event = (
    SwitchConnected
    | SwitchDisconnected
    | PortChanged
    | PacketIn
    | EchoReply
    | BarrierReply
    | SwitchError
    | FlowRemoved
    | TablesRead
    | PortCountersRead
    | FlowCountersRead
    | Computed
)
