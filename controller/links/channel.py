"""Each switch's control channel: how long it takes, and whether it still answers."""

import logging
import random
import struct
from collections import deque
from functools import partial
from itertools import islice

from ..agenda import Agenda, Timer
from ..commands import Disconnect, Echo
from ..events import EchoReply
from .gauges import Control, spread

_SENT_AT = struct.Struct("!d")
_FIRST_INTERVAL_S, _INTERVAL_S, _HASTY_INTERVAL_S = 0.05, 0.5, 0.04
_FIRST_ECHOES, _RECENT, _LONG = 24, 10, 120
_LATEST = 4
"""Far fewer than the probes that make a step, so that a slowed channel is known first."""
_MOST_ECHOES_A_SECOND = 120
_DEAD_AFTER_S, _DEAD_AFTER_ECHOES = 5.0, 3


class Channel:
    def __init__(self, timer: Timer) -> None:
        self.timer = timer
        self.round_trips_ms: deque[float] = deque(maxlen=_LONG)
        self.round_trip: Control | None = None
        self.unanswered: list[float] = []


class Channels:
    def __init__(self, agenda: Agenda, chance: random.Random) -> None:
        self._agenda = agenda
        self._chance = chance
        self._channels: dict[str, Channel] = {}

    def between(self, a: str, b: str) -> Control | None:
        """A probe goes down one switch's channel and comes up the other's."""
        down, up = self._channels[a].round_trip, self._channels[b].round_trip
        if down is None or up is None:
            return None
        return Control((down[0] + up[0]) / 2, (down[1] + up[1]) / 2, (down[2] + up[2]) / 2)

    def open(self, switch: str) -> None:
        self._channels[switch] = Channel(Timer(self._agenda, partial(self._echo, switch)))
        self._channels[switch].timer.start(0)

    def close(self, switch: str) -> None:
        self._channels.pop(switch).timer.cancel()

    def hasten(self, switch: str) -> None:
        """A probe was slow. Echoes tell whether that was the link or the channel."""
        self._channels[switch].timer.start_within(_HASTY_INTERVAL_S / 2)

    def on_reply(self, event: EchoReply) -> None:
        channel = self._channels.get(event.switch)
        if channel is None or len(event.data) != _SENT_AT.size:
            return
        (sent_at,) = _SENT_AT.unpack(event.data)
        if sent_at in channel.unanswered:
            del channel.unanswered[: channel.unanswered.index(sent_at) + 1]
            channel.round_trips_ms.appendleft((self._agenda.now - sent_at) * 1000)
            recent = list(islice(channel.round_trips_ms, _RECENT))
            least_ms = min(channel.round_trips_ms)
            channel.round_trip = Control(min(recent[:_LATEST]), least_ms, spread(recent))

    def _echo(self, switch: str) -> None:
        channel, now = self._channels[switch], self._agenda.now
        unanswered = channel.unanswered
        # Only the echoes sent since the last pause of our own count against the switch.
        if unanswered and now - unanswered[-1] > _DEAD_AFTER_S / 2 + self._interval_s:
            unanswered.clear()
        if len(unanswered) >= _DEAD_AFTER_ECHOES and now - unanswered[0] > _DEAD_AFTER_S:
            self._agenda.note("switch", f"{switch} has stopped answering", logging.WARNING)
            self._agenda.send(Disconnect(switch))
            return
        unanswered.append(now)
        self._agenda.send(Echo(switch, _SENT_AT.pack(now)))
        is_new = len(channel.round_trips_ms) < _FIRST_ECHOES
        interval_s = self._interval_s * (_FIRST_INTERVAL_S / _INTERVAL_S if is_new else 1)
        channel.timer.start_roughly(interval_s * self._chance.uniform(0.8, 1.2))

    @property
    def _interval_s(self) -> float:
        return max(_INTERVAL_S, len(self._channels) / _MOST_ECHOES_A_SECOND)
