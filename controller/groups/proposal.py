"""Runs a group's algorithm. Nothing here touches the controller's state."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from qoscast.network.graph import Network
from qoscast.routing.algorithm import Algorithm, Outcome
from qoscast.routing.protocols.protocol import Protocol
from qoscast.routing.protocols.recording import Recorder, Recording
from qoscast.routing.tree import Tree

from ..config import Policy
from .stream import State, Stream


@dataclass(frozen=True)
class Request:
    network: Network
    policy: Policy
    root: str
    senders: list[str]
    kept: list[Tree]
    """The part of the algorithm's trees that still meets the requirement."""
    joining: list[str]
    owed: frozenset[str]
    """Those of the joining that were admitted once."""

    @classmethod
    def of(cls, streams: Sequence[Stream], network: Network, root: str) -> "Request | None":
        """None if every member is served as it is."""
        policy = streams[0].policy
        lacking: dict[str, bool] = {}
        kept: dict[str, Tree] = {}
        for stream in streams:
            if (tree := own_tree(stream, network)).paths:
                kept.setdefault(tree.source, tree)
            others = stream.exits.keys() - tree.paths
            if not others.isdisjoint(stream.services):
                others -= stream.served_by(stream.tree().serving(others).on(network).paths)
            for switch in others:
                if switch in network.switches:
                    lacking[switch] = lacking.get(switch) or stream.service_at(switch).is_owed
        if not lacking and not any(stream.is_rebuild_due for stream in streams):
            return None
        common = set.intersection(*(set(tree.paths) for tree in kept.values())) if kept else set()
        wanted = {switch: None for stream in streams for switch in stream.exits}
        joining = [
            switch for switch in wanted if switch not in common and switch in network.switches
        ]
        owed = frozenset(switch for switch in joining if lacking.get(switch, True))
        return cls(
            network,
            policy,
            root,
            senders=list(dict.fromkeys(stream.ingress.switch for stream in streams)),
            kept=[tree.serving(common) for tree in kept.values() if common],
            joining=sorted(joining, key=lambda switch: switch not in owed),
            owed=owed,
        )

    @property
    def serves_only_the_owed(self) -> bool:
        return len(self.owed) == len(self.joining)

    def start(self) -> Algorithm:
        policy = self.policy
        return policy.choice.start(
            self.network, self.root, policy.requirement, shared=policy.is_shared
        )


@dataclass(frozen=True)
class Proposal:
    trees: dict[str, Tree] = field(default_factory=dict)
    """By the sender's switch."""
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    crash: str | None = None
    recordings: Sequence[Recording] = ()
    """Without their messages, which few will ever look at."""
    rerun: "Callable[[], Proposal] | None" = None
    """Gives the same proposal, with the messages."""


def own_tree(stream: Stream, network: Network) -> Tree:
    """The branches that the algorithm built and that still meet the requirement."""
    tree = stream.tree(lambda s: s.state is State.ADMITTED and not s.is_detour).on(network)
    requirement = stream.policy.requirement
    return Tree(tree.source, {m: p for m, p in tree.paths.items() if requirement.is_met_by(p)})


def propose(request: Request) -> Proposal:
    """Some algorithms follow unicast routes whatever is reserved on them. If one refuses a
    member, it gets a second try on a network that lacks the full links.
    """
    try:
        first = _graft_or_rebuild(request)
        is_complete = all(outcome.admitted for outcome in first.outcomes.values())
        if is_complete or (roomy := _without_full_links(request)) is None:
            return first
        second = _graft_or_rebuild(replace(request, network=roomy))
        return second if _served(second) > _served(first) else first
    except Exception as error:  # The algorithm may be a user's, and must not stop the controller.
        return Proposal(crash=f"{request.policy.choice.name} failed: {error!r}")


def _without_full_links(request: Request) -> Network | None:
    """None if no link is full. A cable goes whole, so one that the tree uses has to stay."""
    network, fits = request.network, request.policy.requirement.fits
    used = {link.key for tree in request.kept for link in tree.links}
    cables = [
        cable
        for cable in network.cables()
        if all(map(fits, cable)) or any(link.key in used for link in cable)
    ]
    if 2 * len(cables) == len(network.links):
        return None
    return network.rewired(link for cable in cables for link in cable)


def _graft_or_rebuild(request: Request) -> Proposal:
    """Graft the joining members on. If that fails one who is owed, try a new tree for all."""
    grafted = _build(request, request.kept, request.joining)
    failed = [switch for switch in request.owed if not grafted.outcomes[switch].admitted]
    if not (failed and request.kept):
        return grafted
    served = [*request.kept[0].paths, *request.joining]
    rebuilt = _build(request, [], list(dict.fromkeys([*sorted(failed), *served])))
    return rebuilt if _served(rebuilt) > _served(grafted) else grafted


def _build(
    request: Request, kept: list[Tree], joining: list[str], *, only_counts: bool = True
) -> Proposal:
    algorithm = request.start()
    if kept:
        algorithm.resume(kept)
    recorder = Recorder(algorithm, before=kept, only_counts=only_counts)
    resumed = {tree.source for tree in kept}
    senders = [s for s in request.senders if s in resumed or algorithm.add_sender(s).admitted]
    outcomes = algorithm.join_all(joining)
    trees = {sender: algorithm.tree(sender) for sender in senders}
    recordings = recorder.finish(list(trees.values()), outcomes)
    if isinstance(algorithm, Protocol):
        algorithm.dismantle()
    rerun = partial(_build, request, kept, joining, only_counts=False)
    return Proposal(trees, outcomes, recordings=recordings, rerun=rerun)


def _served(proposal: Proposal) -> set[tuple[str, str]]:
    return {(sender, member) for sender, tree in proposal.trees.items() for member in tree.paths}
