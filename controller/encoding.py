"""Commands as OpenFlow 1.3 bytes (section 7 of the specification).

The framework's message classes took most of a join's time, so these few messages are packed
here. The tests compare each with the bytes that the framework would have sent.
"""

import socket
import struct
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from . import commands
from .entries import VLAN_ETHERTYPE, VLAN_PRESENT, Action, Bucket, Flow, Group, Match, Meter
from .framework import ofproto, parser

TABLES_XID = 0xFFFF_FFF0
"""Marks every message of a reading of the tables. The core's barriers count up from 1."""

_VERSION = ofproto.OFP_VERSION
_HEADER = struct.Struct("!BBHI")
_FLOW_MOD_HEAD = struct.Struct("!Q8xBBH2xHIIIH2x")
_ANY = 0xFFFF_FFFF
_GROUP_TYPES = {"all": ofproto.OFPGT_ALL, "failover": ofproto.OFPGT_FF}
_METER_UNITS = {"kbit": ofproto.OFPMF_KBPS, "packet": ofproto.OFPMF_PKTPS}


def _number(size: int) -> Callable[[Any], bytes]:
    return lambda value: int.to_bytes(value, size, "big")


def _mac(address: str) -> bytes:
    return bytes.fromhex(address.replace(":", ""))


def _ipv6(address: str) -> bytes:
    return socket.inet_pton(socket.AF_INET6, address)


_FIELDS: dict[str, tuple[int, Callable[[Any], bytes]]] = {
    "in_port": (ofproto.OXM_OF_IN_PORT, _number(4)),
    "eth_dst": (ofproto.OXM_OF_ETH_DST, _mac),
    "eth_src": (ofproto.OXM_OF_ETH_SRC, _mac),
    "eth_type": (ofproto.OXM_OF_ETH_TYPE, _number(2)),
    "vlan_vid": (ofproto.OXM_OF_VLAN_VID, _number(2)),
    "ipv4_src": (ofproto.OXM_OF_IPV4_SRC, socket.inet_aton),
    "ipv4_dst": (ofproto.OXM_OF_IPV4_DST, socket.inet_aton),
    "ipv6_src": (ofproto.OXM_OF_IPV6_SRC, _ipv6),
    "ipv6_dst": (ofproto.OXM_OF_IPV6_DST, _ipv6),
}
"""Those of the rules for traffic. In alphabetical order each follows its prerequisite."""


def encode(command: commands.ToSwitch) -> bytes:
    return _ENCODERS[type(command)](command)


def _message(kind: int, body: bytes, xid: int = 0) -> bytes:
    return _HEADER.pack(_VERSION, kind, 8 + len(body), xid) + body


def _barrier(xid: int) -> bytes:
    return _message(ofproto.OFPT_BARRIER_REQUEST, b"", xid)


def _packet_out(command: commands.PacketOut) -> bytes:
    actions = _actions(command.actions)
    head = struct.pack("!IIH6x", ofproto.OFP_NO_BUFFER, command.in_port, len(actions))
    return _message(ofproto.OFPT_PACKET_OUT, head + actions + command.frame)


def _read_tables(_: commands.ReadTables) -> bytes:
    return (
        _request(ofproto.OFPMP_METER_FEATURES, b"", TABLES_XID)
        + _request(ofproto.OFPMP_METER_CONFIG, struct.pack("!I4x", _ANY), TABLES_XID)
        + _request(ofproto.OFPMP_GROUP_DESC, b"", TABLES_XID)
        + _request(ofproto.OFPMP_FLOW, _flows_with(0, mask=0), TABLES_XID)
        + _barrier(TABLES_XID)
    )


def _request(what: int, body: bytes, xid: int = 0) -> bytes:
    return _message(ofproto.OFPT_MULTIPART_REQUEST, struct.pack("!H6x", what) + body, xid)


def _flows_with(cookie: int, mask: int) -> bytes:
    return struct.pack("!B3xII4xQQ", ofproto.OFPTT_ALL, _ANY, _ANY, cookie, mask) + _match(())


def _put(put: commands.Put) -> bytes:
    _, entry, exists = put
    if isinstance(entry, Flow):  # Adding a flow replaces any that is there, atomically.
        return _flow_mod(entry, ofproto.OFPFC_ADD, _instructions(entry))
    if isinstance(entry, Meter):
        command = ofproto.OFPMC_MODIFY if exists else ofproto.OFPMC_ADD
        head = struct.pack(
            "!HHI", command, _METER_UNITS[entry.unit] | ofproto.OFPMF_BURST, entry.id
        )
        band = struct.pack("!HHII4x", ofproto.OFPMBT_DROP, 16, entry.rate, entry.burst)
        return _message(ofproto.OFPT_METER_MOD, head + band)
    command = ofproto.OFPGC_MODIFY if exists else ofproto.OFPGC_ADD
    head = struct.pack("!HBxI", command, _GROUP_TYPES[entry.kind], entry.id)
    return _message(ofproto.OFPT_GROUP_MOD, head + b"".join(map(_bucket, entry.buckets)))


@lru_cache(maxsize=512)
def _bucket(bucket: Bucket) -> bytes:
    actions = _actions(bucket.actions)
    return struct.pack("!H2xII4x", 16 + len(actions), bucket.watch_port, _ANY) + actions


def _delete(delete: commands.Delete) -> bytes:
    entry = delete.entry
    if isinstance(entry, Flow):
        return _flow_mod(entry, ofproto.OFPFC_DELETE_STRICT, b"")
    if isinstance(entry, Group):
        return _message(
            ofproto.OFPT_GROUP_MOD, struct.pack("!H2xI", ofproto.OFPGC_DELETE, entry.id)
        )
    return _message(ofproto.OFPT_METER_MOD, struct.pack("!H2xI", ofproto.OFPMC_DELETE, entry.id))


def _flow_mod(flow: Flow, command: int, instructions: bytes) -> bytes:
    # News of an ingress flow's end tells of an idle source, and of a table-miss flow's, of a wipe.
    flags = ofproto.OFPFF_SEND_FLOW_REM if flow.idle_s or not flow.match else 0
    head = _FLOW_MOD_HEAD.pack(
        flow.cookie, flow.table, command, flow.idle_s, flow.priority, _ANY, _ANY, _ANY, flags
    )
    return _message(ofproto.OFPT_FLOW_MOD, head + _match(flow.match) + instructions)


def _match(match: Match) -> bytes:
    try:
        fields = b"".join(map(_field, match))
    except KeyError:
        packed = bytearray()
        parser.OFPMatch(**dict(match)).serialize(packed, 0)
        return bytes(packed)
    length = 4 + len(fields)
    return struct.pack("!HH", ofproto.OFPMT_OXM, length) + fields + bytes(-length % 8)


@lru_cache(maxsize=512)
def _field(field: tuple[str, object]) -> bytes:
    """KeyError for a field that is masked, or that no rule for traffic has."""
    name, value = field
    if isinstance(value, tuple):
        raise KeyError(name)
    header, pack = _FIELDS[name]
    return header.to_bytes(4, "big") + pack(value)


def _instructions(flow: Flow) -> bytes:
    packed = b""
    if flow.meter is not None:
        packed += struct.pack("!HHI", ofproto.OFPIT_METER, 8, flow.meter)
    if actions := _actions(flow.actions):
        packed += struct.pack("!HH4x", ofproto.OFPIT_APPLY_ACTIONS, 8 + len(actions)) + actions
    if flow.goto is not None:
        packed += struct.pack("!HHB3x", ofproto.OFPIT_GOTO_TABLE, 8, flow.goto)
    return packed


def _actions(actions: Iterable[Action]) -> bytes:
    return b"".join(map(_action, actions))


@lru_cache(maxsize=512)
def _action(action: Action) -> bytes:
    kind, value = action
    if kind == "output":
        return struct.pack("!HHIH6x", ofproto.OFPAT_OUTPUT, 16, value, ofproto.OFPCML_NO_BUFFER)
    if kind == "group":
        return struct.pack("!HHI", ofproto.OFPAT_GROUP, 8, value)
    if kind == "set_tag":
        field = ofproto.OXM_OF_VLAN_VID
        return struct.pack("!HHIH6x", ofproto.OFPAT_SET_FIELD, 16, field, VLAN_PRESENT | value)
    if kind == "push_tag":
        return struct.pack("!HHH2x", ofproto.OFPAT_PUSH_VLAN, 8, VLAN_ETHERTYPE)
    return struct.pack("!HH4x", ofproto.OFPAT_POP_VLAN, 8)


_ENCODERS: dict[type, Callable[[Any], bytes]] = {
    commands.Put: _put,
    commands.Delete: _delete,
    commands.Barrier: lambda barrier: _barrier(barrier.xid),
    commands.PacketOut: _packet_out,
    commands.Echo: lambda echo: _message(ofproto.OFPT_ECHO_REQUEST, echo.data),
    commands.ReadTables: _read_tables,
    commands.ReadPortCounters: lambda _: _request(
        ofproto.OFPMP_PORT_STATS, struct.pack("!I4x", _ANY)
    ),
    commands.ReadFlowCounters: lambda read: _request(
        ofproto.OFPMP_FLOW, _flows_with(read.cookie, mask=2**64 - 1)
    ),
}
