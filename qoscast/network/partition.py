"""Divides a network that names no domains into connected domains of about equal size."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

Neighbours = Mapping[str, Sequence[str]]

_MOST_PARTS = 6
"""A level is added once a domain would have more sub-domains or switches than this, on average."""


def connected_pieces(switches: Sequence[str], neighbours: Neighbours) -> list[list[str]]:
    """The groups of `switches` that reach each other through `switches` alone, all in order."""
    among = set(switches)
    first_of: dict[str, str] = {}
    pieces: dict[str, list[str]] = {}
    for switch in switches:
        if switch not in first_of:
            first_of[switch] = switch
            queue = [switch]
            for reached in queue:
                for neighbour in neighbours[reached]:
                    if neighbour in among and neighbour not in first_of:
                        first_of[neighbour] = switch
                        queue.append(neighbour)
        pieces.setdefault(first_of[switch], []).append(switch)
    return list(pieces.values())


def derive_domains(
    switches: Sequence[str], neighbours: Neighbours, outer_names: Iterator[str]
) -> dict[str, tuple[str, ...]]:
    """Each switch's domain. The outermost take `outer_names`, and the rest count from 1."""
    domains: dict[str, tuple[str, ...]] = {}
    for piece in connected_pieces(switches, neighbours):
        levels = max(2, math.ceil(math.log(len(piece), _MOST_PARTS)))
        domains |= _divide(piece, neighbours, outer_names, levels)
    return domains


def _divide(
    part: Sequence[str], neighbours: Neighbours, names: Iterator[str], levels: int
) -> dict[str, tuple[str, ...]]:
    if levels == 1:
        return dict.fromkeys(part, ())
    domains = {}
    for inner in _merge_into(round(len(part) ** (1 / levels)), part, neighbours):
        name = next(names)
        for switch, domain in _divide(inner, neighbours, map(str, count(1)), levels - 1).items():
            domains[switch] = (name, *domain)
    return domains


def _merge_into(wanted: int, switches: Sequence[str], neighbours: Neighbours) -> list[list[str]]:
    """Merge the smallest part with a small, well-linked neighbour until `wanted` are left."""
    index = {switch: number for number, switch in enumerate(switches)}
    parts = {number: [number] for number in index.values()}
    links = [Counter(index[n] for n in neighbours[switch] if n in index) for switch in switches]
    queue = sorted((1, len(links[number]), number) for number in parts)
    while len(parts) > wanted:
        size, _, small = heapq.heappop(queue)
        if len(parts.get(small, ())) != size:
            continue
        _, other = min((len(parts[n]) ** 2 / shared, n) for n, shared in links[small].items())
        parts[other] += parts.pop(small)
        for neighbour, shared in links[small].items():
            del links[neighbour][small]
            if neighbour != other:
                links[neighbour][other] += shared
                links[other][neighbour] += shared
        heapq.heappush(queue, (len(parts[other]), len(links[other]), other))
    return [[switches[number] for number in part] for part in sorted(map(sorted, parts.values()))]
