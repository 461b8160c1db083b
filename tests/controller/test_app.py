"""The short cut keeps a switch's messages in order, and waits for no other switch's."""

import math
import struct
from types import SimpleNamespace

from qoscast.controller import events
from qoscast.controller.app import Qoscast
from qoscast.controller.framework import handler, hub, ofproto, parser
from qoscast.controller.log import Journal


class Datapath:
    def __init__(self):
        self.id, self.ports, self.socket = 1, {}, SimpleNamespace()


def test_a_barriers_reply_follows_an_error_although_the_queue_never_empties():
    told, datapath = [], Datapath()
    core = SimpleNamespace(
        agenda=SimpleNamespace(next_deadline=math.inf),
        name_switch=lambda *_: "s1",
        handle=lambda event, _: told.append(type(event)) or [],
    )
    app = Qoscast(core, Journal())
    app.on_state_change(SimpleNamespace(datapath=datapath, state=handler.MAIN_DISPATCHER))
    another_switchs = SimpleNamespace(msg=SimpleNamespace(datapath=None))

    def handle_queue_while_more_comes():
        while True:
            app.events.put(another_switchs)
            app.on_message(app.events.get())
            hub.sleep(0)

    def offer(kind):
        return datapath.socket.short_cut(kind, 1, struct.pack("!BBHI", 4, kind, 8, 1))

    assert not offer(ofproto.OFPT_ERROR)
    app.events.put(another_switchs)
    app.events.put(SimpleNamespace(msg=parser.OFPErrorMsg(datapath, 5, 1, b"")))
    event_loop = hub.spawn(handle_queue_while_more_comes)
    with hub.Timeout(60):
        assert offer(ofproto.OFPT_BARRIER_REPLY)
    hub.kill(event_loop)
    assert told == [events.SwitchConnected, events.SwitchError, events.BarrierReply]
