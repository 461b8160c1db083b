"""One port's membership of one group over time: its timers, its hosts and its queries."""

from collections.abc import Callable

from ..agenda import Agenda, Timer
from ..config import Config
from ..packets.queries import MOST_SOURCES
from ..packets.reports import VERSION_1_RESPONSE_S, Change, Query, Record
from .interest import Doubts, Interest
from .querier import STARTUP_INTERVAL_S, Querier


class Subscription:
    def __init__(
        self, agenda: Agenda, config: Config, querier: Querier, group: str, tell: Callable[[], None]
    ) -> None:
        self.interest = Interest()
        self.reporters: dict[str, float] = {}
        """The hosts that have reported, by MAC address, and until when that counts."""
        self._agenda = agenda
        self._config = config
        self._querier = querier
        self._group = group
        self._tell = tell
        self._expiry = Timer(agenda, self._expire)
        self._retry = Timer(agenda, self._ask)
        self._group_queries_left = 0
        self._source_queries_left: dict[str, int] = {}

    def report(self, record: Record, mac: str) -> None:
        now = self._agenda.now
        version = 1 if self.interest.has_version_1_host(now) else record.version
        until = now + self._querier.membership_interval_s(version)
        doubts = self.interest.apply(record, now, until)
        if self._config.settings.membership.immediate_leave:
            self.interest.lower_timers(doubts, now)
        elif self._querier.is_elected:
            self._start_asking(self.interest.lower_timers(doubts, now + self._last_member_s))
        self._note_reporter(record, mac, until)
        self._expire()

    def presume(self, source: str, seconds: float) -> None:
        now = self._agenda.now
        if not self.interest.wants(source):
            self.interest.apply(Record(Change.ALLOW, "", frozenset([source])), now, now + seconds)
            self._expire()

    def overhear(self, query: Query) -> None:
        """Another router has asked, and the answers will be ours too (section 6.6.1)."""
        doubts = Doubts(not query.sources, frozenset(query.sources))
        until = self._agenda.now + self._querier.robustness * query.response_s
        self.interest.lower_timers(doubts, until)
        self._expire()

    def doubt(self) -> None:
        """Ask whether anyone on the port still wants any of it."""
        self.report(Record(Change.TO_IN, self._group), mac="")

    def await_confirmation(self) -> None:
        """End soon unless a host answers the general queries that are about to go out."""
        now, interest = self._agenda.now, self.interest
        repeats = max(1, self._config.settings.membership.robustness - 1)
        answer_s = VERSION_1_RESPONSE_S if interest.has_version_1_host(now) else STARTUP_INTERVAL_S
        wait_s = repeats * STARTUP_INTERVAL_S + answer_s
        interest.lower_timers(Doubts(True, frozenset(interest.source_timers)), now + wait_s)
        self._expire()

    def close(self) -> None:
        self._expiry.close()
        self._retry.close()

    @property
    def _last_member_s(self) -> float:
        interval_s = self._config.settings.membership.last_member_interval / 1000
        return self._querier.robustness * interval_s

    def _note_reporter(self, record: Record, mac: str, until: float) -> None:
        interest, reporters = self.interest, self.reporters
        if record.change is Change.BLOCK:  # That is how a host leaves a source-specific group.
            is_leave = not interest.is_excluding and record.sources >= interest.source_timers.keys()
        else:
            is_leave = record.change in (Change.TO_IN, Change.IS_IN) and not record.sources
        has_room = len(reporters) < self._config.settings.limits.hosts_per_port
        if is_leave:
            if mac in reporters:
                reporters[mac] = min(reporters[mac], self._agenda.now + self._last_member_s)
        elif record.change is not Change.BLOCK and (has_room or mac in reporters):
            reporters[mac] = until

    def _expire(self) -> None:
        now = self._agenda.now
        self.interest.expire(now)
        # The last host keeps its name on the membership for as long as that lasts.
        current = {mac: until for mac, until in self.reporters.items() if until > now}
        self.reporters = current or dict(list(self.reporters.items())[-1:])
        self._expiry.start(min([self.interest.next_expiry, *current.values()]) - now)
        self._tell()

    def _start_asking(self, doubts: Doubts) -> None:
        if doubts.group:
            self._group_queries_left = self._querier.robustness
        self._source_queries_left.update(dict.fromkeys(doubts.sources, self._querier.robustness))
        if doubts.group or doubts.sources:
            self._ask()

    def _ask(self) -> None:
        """Section 6.6.3. What a host has confirmed meanwhile is asked with the suppress flag."""
        interval_s = self._config.settings.membership.last_member_interval / 1000
        soon = self._agenda.now + self._last_member_s
        if self._group_queries_left:
            self._group_queries_left -= 1
            is_confirmed = self.interest.group_timer > soon
            self._querier.ask(Query(self._group, interval_s, suppress=is_confirmed))
        timers, left = self.interest.source_timers, self._source_queries_left
        for is_confirmed in (True, False):
            sources = sorted(s for s in left if (timers.get(s, 0) > soon) == is_confirmed)
            for start in range(0, len(sources), MOST_SOURCES):
                some = tuple(sources[start : start + MOST_SOURCES])
                self._querier.ask(Query(self._group, interval_s, some, suppress=is_confirmed))
        self._source_queries_left = {s: n - 1 for s, n in left.items() if n > 1 and s in timers}
        if self._group_queries_left or self._source_queries_left:
            self._retry.start(interval_s)
