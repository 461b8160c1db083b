"""One switch's connection: its messages become events."""

import struct
from typing import Any

from . import events
from .decoding import read_entry, read_flow_key
from .encoding import TABLES_XID
from .entries import Entry
from .events import Counters, Port
from .framework import ofproto, parser
from .switch_socket import SwitchSocket

_TABLE_CHANGES = (ofproto.OFPT_FLOW_MOD, ofproto.OFPT_GROUP_MOD, ofproto.OFPT_METER_MOD)
_METER_NEEDS = ofproto.OFPMF_KBPS | ofproto.OFPMF_PKTPS | ofproto.OFPMF_BURST
_METER_REQUESTS = (ofproto.OFPMP_METER_FEATURES, ofproto.OFPMP_METER_CONFIG)
_NOT_COUNTED = 2**64 - 1
_PORT_CUT_OFF = ofproto.OFPPS_LINK_DOWN | ofproto.OFPPS_BLOCKED
_PACKET_IN_MATCH = struct.Struct("!26xHII")
"""The length of a packet-in's match, and its first field, which is the in-port as a rule."""


def bridge_name(datapath: Any) -> str:
    """Open vSwitch names its local port after the bridge."""
    local = datapath.ports.get(ofproto.OFPP_LOCAL)
    return str(local.name.decode(errors="replace")) if local else ""


class Connection:
    def __init__(self, datapath: Any, switch: str) -> None:
        self.datapath = datapath
        self.switch = switch
        self.socket: SwitchSocket = datapath.socket
        self.has_queued_message = False
        """One that went by way of the framework, and that the app may not have had yet."""
        self._parts: dict[type, list[Any]] = {}
        self._entries: list[Entry] = []
        self._max_meters = 0

    def greeting(self) -> events.SwitchConnected:
        ports = self.datapath.ports.items()
        is_port_up = {number: _is_up(port) for number, port in ports if number <= ofproto.OFPP_MAX}
        return events.SwitchConnected(self.switch, is_port_up)

    def frequent_event(self, kind: int, xid: int, message: bytes) -> events.Event | None:
        """None for a message that is left to the framework's parser and `event_for`."""
        if kind == ofproto.OFPT_BARRIER_REPLY and xid != TABLES_XID:
            return events.BarrierReply(self.switch, xid)
        if kind == ofproto.OFPT_ECHO_REPLY:
            return events.EchoReply(self.switch, message[ofproto.OFP_HEADER_SIZE :])
        if kind == ofproto.OFPT_PACKET_IN and len(message) >= _PACKET_IN_MATCH.size:
            length, field, port = _PACKET_IN_MATCH.unpack_from(message)
            if field == ofproto.OXM_OF_IN_PORT:
                frame_at = 24 + length + -length % 8 + 2
                return events.PacketIn(Port(self.switch, port), message[frame_at:])
        return None

    def event_for(self, message: Any) -> events.Event | None:
        if isinstance(message, parser.OFPPacketIn):
            return events.PacketIn(Port(self.switch, message.match["in_port"]), bytes(message.data))
        if isinstance(message, parser.OFPErrorMsg):
            return None if _refuses_meter_request(message) else self._error(message)
        if message.xid == TABLES_XID:
            return self._gather_tables(message)
        if isinstance(message, parser.OFPFlowRemoved):
            was_idle = message.reason == ofproto.OFPRR_IDLE_TIMEOUT
            return events.FlowRemoved(self.switch, read_flow_key(message), was_idle)
        if isinstance(message, parser.OFPPortStatus):
            return self._port_changed(message)
        return self._gather_counters(message)

    def _gather_tables(self, message: Any) -> events.TablesRead | None:
        if isinstance(message, parser.OFPMeterFeaturesStatsReply):
            self._max_meters = min(map(_usable_meters, message.body), default=0)
        elif isinstance(message, parser.OFPMultipartReply):
            self._entries += map(read_entry, message.body)
        elif isinstance(message, parser.OFPBarrierReply):
            entries, self._entries = tuple(self._entries), []
            return events.TablesRead(self.switch, entries, min(self._max_meters, ofproto.OFPM_MAX))
        return None

    def _gather_counters(self, message: Any) -> events.Event | None:
        if not isinstance(message, parser.OFPPortStatsReply | parser.OFPFlowStatsReply):
            return None
        self._parts.setdefault(type(message), []).extend(message.body)
        if message.flags & ofproto.OFPMPF_REPLY_MORE:
            return None
        rows = self._parts.pop(type(message))
        if isinstance(message, parser.OFPPortStatsReply):
            counters = {row.port_no: _counters(row) for row in rows}
            return events.PortCountersRead(self.switch, counters)
        return events.FlowCountersRead(self.switch, {read_flow_key(r): r.byte_count for r in rows})

    def _port_changed(self, message: Any) -> events.PortChanged | None:
        if message.desc.port_no > ofproto.OFPP_MAX:
            return None
        status = "up" if _is_up(message.desc) else "down"
        is_removed = message.reason == ofproto.OFPPR_DELETE
        port = Port(self.switch, message.desc.port_no)
        return events.PortChanged(port, "removed" if is_removed else status)

    def _error(self, message: Any) -> events.SwitchError:
        if message.type == ofproto.OFPET_EXPERIMENTER:
            code = f"error {message.exp_type} of experimenter {message.experimenter:#x}"
        else:
            code = ofproto.ofp_error_code_to_str(message.type, message.code)
        refused = message.data[1] if len(message.data or b"") > 1 else None
        return events.SwitchError(self.switch, str(code), refused in _TABLE_CHANGES)


def _refuses_meter_request(error: Any) -> bool:
    """That only means that the switch has no meters. An error quotes the start of its request."""
    asked = bytes(error.data or b"")[8:10]
    is_for_meters = int.from_bytes(asked, "big") in _METER_REQUESTS
    return error.xid == TABLES_XID and (is_for_meters or not asked)


def _counters(row: Any) -> Counters:
    received = None if row.rx_packets == _NOT_COUNTED else row.rx_packets
    return Counters(row.tx_bytes, row.rx_bytes, received)


def _usable_meters(features: Any) -> int:
    can_drop = features.band_types & 1 << ofproto.OFPMBT_DROP
    is_usable = can_drop and features.capabilities & _METER_NEEDS == _METER_NEEDS
    return int(features.max_meter) if is_usable else 0


def _is_up(port: Any) -> bool:
    return not (port.config & ofproto.OFPPC_PORT_DOWN or port.state & _PORT_CUT_OFF)
