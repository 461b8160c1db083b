"""An algorithm that is a set of routers exchanging messages."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Generic

from qoscast.routing.algorithm import Algorithm, Outcome
from qoscast.routing.protocols.kernel import Kernel, Observer, R


class Protocol(Algorithm, Generic[R]):
    """`kernel.counts` has the messages by kind, and `kernel.routers` each router's state."""

    before_join: Callable[[str], object] | None = None
    """Is told the member each time that `join_all` begins a join for it alone."""

    @abstractmethod
    def new_router(self, switch: str) -> R: ...

    @cached_property
    def kernel(self) -> Kernel[R]:
        return Kernel(self.network, self.new_router)

    def join_all(self, members: Sequence[str]) -> dict[str, Outcome]:
        outcomes = {}
        for member in members:
            if self.before_join:
                self.before_join(member)
            outcomes[member] = self.join(member)
        return outcomes

    def observe(self, observer: Observer | None) -> None:
        """Give `observer` every message from now on, once for each link, in the order of time."""
        self.kernel.observer = observer

    def dismantle(self) -> None:
        """Free the routers now; the instance is of no use afterwards. They form cycles, and
        leaving those to the garbage collector made joins slower and pauses longer.
        """
        self.kernel.forget_routers()
        vars(self).clear()

    @contextmanager
    def uncounted(self) -> Iterator[None]:
        """Neither count nor show the messages that only rebuild what routers already knew."""
        kernel = self.kernel
        counts, observer = kernel.counts, kernel.observer
        kernel.counts, kernel.observer = counts.copy(), None
        try:
            yield
        finally:
            kernel.counts, kernel.observer = counts, observer
