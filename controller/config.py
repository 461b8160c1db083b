"""The configuration file. docs/controller.md describes every key."""

import re
from dataclasses import dataclass, field
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, PlainValidator, PositiveInt

from qoscast.errors import QoscastError, quote, unknown
from qoscast.network.document import Document, Place
from qoscast.network.policy import GroupPolicy, GroupPrefix, Prefix, parse_groups
from qoscast.network.schema import BoundMbps, BoundMs, Cost, DomainName, Schema
from qoscast.network.spec import split_spec
from qoscast.routing.registry import DEFAULT_ALGORITHM, Choice, choose
from qoscast.routing.requirement import Requirement

from .events import Port
from .packets.frames import is_ipv6

_LAST_PORT = 0xFFFFFF00
"""OpenFlow's OFPP_MAX. The numbers above it mean the controller, every port and the like."""


def _parse_dpid(value: object) -> int:
    """Hexadecimal, as OVS shows it; a short number is decimal, as in Mininet's `s12`."""
    text = str(value).lower().replace(":", "")
    if re.fullmatch(r"[0-9a-f]{16}|0x[0-9a-f]{1,16}", text):
        return int(text, 16)
    if re.fullmatch(r"[1-9][0-9]{0,14}", text):
        return int(text)
    raise ValueError(f"{quote(value)} is no datapath id; write 16 hex digits, or a number like 12")


def _parse_host_address(value: object) -> str:
    try:
        address = ip_address(str(value))
    except ValueError:
        raise ValueError(f"{quote(value)} is no IP address") from None
    if address.is_multicast:
        raise ValueError(f"{quote(value)} is a group's address, not a host's")
    return str(address)


def _parse_group(value: object) -> str:
    if (prefix := parse_groups(value)).num_addresses > 1:
        raise ValueError(f"{quote(value)} is a prefix; name one group")
    return str(prefix.network_address)


HostAddress = Annotated[str, PlainValidator(_parse_host_address)]
GroupAddress = Annotated[str, PlainValidator(_parse_group)]
Name = Annotated[str, Field(min_length=1)]


class PortSettings(Schema):
    """These hold for the link that leaves the port."""

    capacity: BoundMbps | None = None
    cost: Cost = 1.0


class SwitchSettings(Schema):
    name: Name | None = None
    domain: DomainName = ()
    position: tuple[float, float] | None = None
    ports: dict[PositiveInt, PortSettings] = Field(default_factory=dict)


class StaticMember(Schema):
    group: GroupAddress
    switch: Name
    port: Annotated[int, Field(gt=0, le=_LAST_PORT)]
    source: HostAddress | None = None


class MembershipSettings(Schema):
    """The variables of RFC 3376, section 8, in milliseconds. The ranges are what a query holds."""

    robustness: Annotated[int, Field(ge=1, le=7)] = 2
    query_interval: Annotated[BoundMs, Field(ge=1000, le=31_744_000)] = 125_000
    query_response_interval: Annotated[BoundMs, Field(ge=100, le=3_174_400)] | None = None
    last_member_interval: Annotated[BoundMs, Field(ge=100, le=25_500)] = 300
    immediate_leave: bool = False
    querier_ipv4: IPv4Address = IPv4Address("0.0.0.0")
    querier_ipv6: IPv6Address = IPv6Address("fe80::ffff:ffff:ffff:ffff")

    @property
    def response_s(self) -> float:
        return (self.query_response_interval or min(10_000, self.query_interval / 2)) / 1000


class Limits(Schema):
    """What one host port may ask of the controller."""

    packet_ins_per_second: Annotated[int, Field(ge=1, le=1_000_000)] = 500
    hosts_per_port: PositiveInt = 256
    groups_per_port: PositiveInt = 1024
    sources_per_group: PositiveInt = 64
    streams_per_port: PositiveInt = 1024


class Settings(Schema):
    version: Literal["1"] = "1"
    algorithm: str = DEFAULT_ALGORITHM
    groups: dict[GroupPrefix, GroupPolicy] = Field(default_factory=dict)
    switches: dict[Annotated[int, PlainValidator(_parse_dpid)], SwitchSettings] = Field(
        default_factory=dict
    )
    domain_controllers: dict[DomainName, Name] = Field(default_factory=dict)
    hosts: dict[HostAddress, Name] = Field(default_factory=dict)
    static_members: tuple[StaticMember, ...] = ()
    membership: MembershipSettings = MembershipSettings()
    limits: Limits = Limits()
    source_timeout: Annotated[BoundMs, Field(ge=1000, le=65_535_000)] = 60_000
    audit_interval: Annotated[BoundMs, Field(ge=1000)] = 30_000


@dataclass(frozen=True)
class Policy:
    """A group's policy, with its algorithm looked up."""

    asked: GroupPolicy
    choice: Choice
    requirement: Requirement

    @property
    def is_shared(self) -> bool:
        return self.asked.tree == "shared"


@dataclass
class Config:
    """The settings in force. The parts of the core share one, and a reload changes it in place."""

    document: Document
    settings: Settings
    default_policy: Policy
    policies: dict[Prefix, Policy]
    dpids: dict[str, int] = field(default_factory=dict)
    """Every switch that has connected, by name."""

    @classmethod
    def read(cls, path: Path | None) -> "Config":
        return cls.of(Document.read(path) if path else Document(Path("defaults"), {}, {}))

    @classmethod
    def of(cls, document: Document) -> "Config":
        settings = document.parse(Settings)
        _check_together(document, settings)
        default = _policy(document, (), GroupPolicy(), settings)
        policies = {
            prefix: _policy(document, ("groups", key), asked, settings)
            for key, (prefix, asked) in zip(
                document.data.get("groups") or (), settings.groups.items(), strict=True
            )
        }
        return cls(document, settings, default, policies)

    def take_on(self, other: "Config") -> None:
        self.settings, self.policies = other.settings, other.policies
        self.document, self.default_policy = other.document, other.default_policy

    def policy_for(self, group: str) -> Policy:
        address = ip_address(group)
        covering = [prefix for prefix in self.policies if address in prefix]
        if not covering:
            return self.default_policy
        return self.policies[max(covering, key=lambda prefix: prefix.prefixlen)]

    def switch(self, name: str) -> SwitchSettings:
        return self.settings.switches.get(self.dpids[name], _PLAIN_SWITCH)

    def port(self, port: Port) -> PortSettings:
        return self.switch(port.switch).ports.get(port.number, _PLAIN_PORT)


_PLAIN_SWITCH = SwitchSettings()
_PLAIN_PORT = PortSettings()
_LIVE_TIME_LIMIT = "time_limit=1s"


def _policy(document: Document, place: Place, asked: GroupPolicy, settings: Settings) -> Policy:
    try:
        choice = choose(_live_spec(asked.algorithm or settings.algorithm, document.path), live=True)
    except QoscastError as error:
        raise document.error((*place, "algorithm"), str(error)) from None
    if asked.tree == "shared":
        try:
            choice.require_sharing()
        except QoscastError as error:
            raise document.error((*place, "tree"), str(error)) from None
    return Policy(asked, choice, Requirement.of(asked))


def _live_spec(spec: str, config_path: Path) -> str:
    """A user's algorithm lies beside the configuration, and a host will not wait for a proof."""
    name, parameters = split_spec(spec)
    if name.lower().endswith(".py"):
        return str(config_path.parent / spec)
    if name.lower() == "exact" and "time_limit" not in parameters:
        return f"exact:{_LIVE_TIME_LIMIT},{spec.partition(':')[2]}"
    return spec


def _check_together(document: Document, settings: Settings) -> None:
    for section in ("groups", "switches", "hosts"):
        written = list(document.data.get(section) or ())
        if len(written) > len(getattr(settings, section)):
            raise document.error((section,), "two keys are spellings of one address")
    names: set[str] = set()
    for key, switch in zip(
        document.data.get("switches") or (), settings.switches.values(), strict=True
    ):
        if switch.name in names:
            raise document.error(("switches", key, "name"), f"{quote(switch.name)} is used twice")
        names.update([switch.name] if switch.name else [])
    _check_domain_controllers(document, settings)
    for index, member in enumerate(settings.static_members):
        if member.source and is_ipv6(member.source) != is_ipv6(member.group):
            cause = f"{member.source} cannot send to {member.group}"
            raise document.error(("static_members", index, "source"), cause)
    membership = settings.membership
    if membership.response_s * 1000 >= membership.query_interval:
        place = ("membership", "query_response_interval")
        raise document.error(place, "must be shorter than query_interval")
    ipv4, ipv6 = membership.querier_ipv4, membership.querier_ipv6
    if ipv4.is_multicast or ipv4.is_loopback or ipv4.is_reserved:
        raise document.error(("membership", "querier_ipv4"), "hosts accept no packet from it")
    if ipv6 not in IPv6Network("fe80::/64") or ipv6.scope_id:
        raise document.error(("membership", "querier_ipv6"), "it must be in fe80::/64, with no %")


def _check_domain_controllers(document: Document, settings: Settings) -> None:
    domains = {switch.name: switch.domain for switch in settings.switches.values() if switch.name}
    for domain, name in settings.domain_controllers.items():
        place = ("domain_controllers", ".".join(domain))
        if name not in domains:
            raise document.error(place, unknown("switch", name, domains))
        if domains[name][: len(domain)] != domain:
            raise document.error(place, f"{quote(name)} is not in that domain")
