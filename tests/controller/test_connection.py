"""Messages from a switch, as events."""

import struct
from types import SimpleNamespace

import pytest

from qoscast.controller import events
from qoscast.controller.connection import Connection
from qoscast.controller.decoding import read_entry
from qoscast.controller.encoding import TABLES_XID
from qoscast.controller.framework import ofproto as of
from qoscast.controller.framework import parser as p

DP = SimpleNamespace(ofproto=of, ofproto_parser=p, socket=None)


def event_of(kind, body, xid=0, connection=None):
    """By the short cut, and by the framework's parser."""
    data = struct.pack("!BBHI", 4, kind, 8 + len(body), xid) + body
    connection = connection or Connection(DP, "s1")
    parsed = p.msg_parser(DP, 4, kind, len(data), xid, data)
    return connection.frequent_event(kind, xid, data), connection.event_for(parsed)


def packet_in(fields):
    match = struct.pack("!HH", 1, 4 + len(fields)) + fields
    return struct.pack("!IHBBQ", 0, 5, 1, 1, 0) + match + bytes(-len(match) % 8 + 2) + b"frame"


IN_PORT = struct.pack("!II", of.OXM_OF_IN_PORT, 3)
METADATA = struct.pack("!IQ", of.OXM_OF_METADATA, 9)


@pytest.mark.parametrize("fields", [IN_PORT, IN_PORT + METADATA, METADATA + IN_PORT])
def test_a_packet_in_reads_the_same_either_way(fields):
    quick, parsed = event_of(of.OFPT_PACKET_IN, packet_in(fields))
    assert parsed == events.PacketIn(events.Port("s1", 3), b"frame")
    assert quick == (parsed if fields.startswith(IN_PORT) else None)


def test_an_experimenters_error_refuses_the_change_too():
    body = struct.pack("!HHI", of.OFPET_EXPERIMENTER, 2, 0x2320) + bytes([4, of.OFPT_FLOW_MOD])
    _, error = event_of(of.OFPT_ERROR, body)
    assert error == events.SwitchError("s1", "error 2 of experimenter 0x2320", True)


@pytest.mark.parametrize(
    ("bands", "capabilities", "usable"), [(2, 15, 100), (4, 15, 0), (2, of.OFPMF_KBPS, 0)]
)
def test_meters_count_only_if_they_can_do_all_that_is_asked(bands, capabilities, usable):
    connection = Connection(DP, "s1")
    body = struct.pack("!HH4xIIIBB2x", of.OFPMP_METER_FEATURES, 0, 100, bands, capabilities, 8, 0)
    event_of(of.OFPT_MULTIPART_REPLY, body, TABLES_XID, connection)
    assert event_of(of.OFPT_BARRIER_REPLY, b"", TABLES_XID, connection)[1].max_meters == usable


def test_what_we_would_not_have_written_reads_as_different():
    def flow(hard_timeout):
        return p.OFPFlowStats(0, 0, 0, 1, 0, hard_timeout, 0, 0, 0, 0, p.OFPMatch(), [])

    def meter(*bands):
        return p.OFPMeterConfigStats(of.OFPMF_KBPS | of.OFPMF_BURST, 1, list(bands))

    assert read_entry(flow(0)) != read_entry(flow(30))
    drop, remark = p.OFPMeterBandDrop(10, 5), p.OFPMeterBandDscpRemark(10, 5)
    assert read_entry(meter(drop)) not in map(read_entry, [meter(remark), meter(drop, remark)])


@pytest.mark.parametrize(("asked", "is_told"), [(of.OFPMP_FLOW, 1), (of.OFPMP_METER_CONFIG, 0)])
def test_a_refusal_to_read_the_tables_is_an_error_unless_it_is_about_meters(asked, is_told):
    request = struct.pack("!BBHIH6x", 4, of.OFPT_MULTIPART_REQUEST, 16, TABLES_XID, asked)
    body = struct.pack("!HH", of.OFPET_BAD_REQUEST, of.OFPBRC_BAD_MULTIPART) + request
    assert isinstance(event_of(of.OFPT_ERROR, body, TABLES_XID)[1], events.SwitchError) == is_told


def test_a_blocked_port_is_down():
    body = struct.pack("!B7xI32xI24x", of.OFPPR_MODIFY, 3, of.OFPPS_BLOCKED)
    assert event_of(of.OFPT_PORT_STATUS, body)[1].status == "down"


def test_a_counter_of_all_ones_is_unknown():
    body = struct.pack("!HH4xI4xQ96x", of.OFPMP_PORT_STATS, 0, 3, 2**64 - 1)
    assert event_of(of.OFPT_MULTIPART_REPLY, body)[1].counters[3].received_packets is None
