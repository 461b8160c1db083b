"""The querier of one port in one address family (RFC 3376, sections 6.1 and 6.6.2)."""

import math

from ..agenda import Agenda, Timer
from ..commands import PacketOut
from ..config import Config, MembershipSettings
from ..entries import Action
from ..events import Port
from ..packets.frames import to_bytes
from ..packets.queries import build_query
from ..packets.reports import VERSION_1_RESPONSE_S, Query

_STARTUP_RESPONSE_S = 1.0
STARTUP_INTERVAL_S = 2.0
"""Far below the RFC's defaults, so that a controller which starts late soon knows its members."""
_SHORTEST_RESPONSE_S = 0.1


class Querier:
    def __init__(self, agenda: Agenda, config: Config, port: Port, is_ipv6: bool) -> None:
        self._agenda = agenda
        self._config = config
        self._port = port
        self._is_ipv6 = is_ipv6
        self._rival: Query | None = None
        """The last query of a router that has won the election."""
        self._startup_queries = 0
        self._timer = Timer(agenda, self._ask_all)

    @property
    def is_elected(self) -> bool:
        return self._rival is None

    @property
    def robustness(self) -> int:
        return (self._rival and self._rival.robustness) or self._own.robustness

    def membership_interval_s(self, version: int) -> float:
        response_s = max(self._own.response_s, VERSION_1_RESPONSE_S if version == 1 else 0)
        return self.robustness * self._interval_s + response_s

    def start(self) -> None:
        self._rival, self._startup_queries = None, self._own.robustness
        self._timer.start(0)

    def stop(self) -> None:
        self._timer.cancel()

    def retime(self) -> None:
        """Under new timers, a membership could run out before the next query of the old ones."""
        if self.is_elected and self._timer.due < math.inf:
            self.start()

    def hear(self, query: Query, sender: str) -> None:
        if _rank(sender) < _rank(self._address):
            if self.is_elected:
                self._agenda.note("querier", f"{sender} is the querier on {self._port}")
            self._rival, self._startup_queries = query, 0
            self._timer.start(self.robustness * self._interval_s + self._own.response_s / 2)

    def ask(self, query: Query) -> None:
        query = query._replace(robustness=self.robustness, interval_s=self._interval_s)
        output = Action("output", self._port.number)
        self._agenda.send(
            PacketOut(self._port.switch, build_query(query, self._address), (output,))
        )

    @property
    def _own(self) -> MembershipSettings:
        return self._config.settings.membership

    @property
    def _address(self) -> str:
        return str(self._own.querier_ipv6 if self._is_ipv6 else self._own.querier_ipv4)

    @property
    def _interval_s(self) -> float:
        return (self._rival and self._rival.interval_s) or self._own.query_interval / 1000

    def _ask_all(self) -> None:
        has_rival_gone, self._rival = not self.is_elected, None
        response_s, next_s = self._own.response_s, self._interval_s
        if has_rival_gone:  # The memberships that it kept up have only this long left.
            response_s = max(_SHORTEST_RESPONSE_S, response_s / 2)
        if self._startup_queries:
            self._startup_queries -= 1
            response_s = min(response_s, _STARTUP_RESPONSE_S)
        if self._startup_queries:
            next_s = min(next_s / 4, STARTUP_INTERVAL_S)
        self.ask(Query(None, response_s))
        self._timer.start(next_s)


def _rank(address: str) -> float:
    """The lowest wins. In IPv6 only the last 64 bits count (RFC 3810, section 7.6.2), and
    0.0.0.0 never wins (RFC 4541, section 2.1.1).
    """
    return math.inf if address == "0.0.0.0" else int.from_bytes(to_bytes(address)[-8:], "big")
