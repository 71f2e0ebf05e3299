"""The options that speak of stations, circuits and the prices of equipment."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rayobs.jobs.options import Amounts, Given, Ids, Options
from rayobs.verbs.rule_options import RuleOptions

_RESOLVERS = "rayobs.verbs.planning.given_plans"
PRICE_OPTIONS = ("site_cost", "device_cost", "channel_cost", "device_channels")
Price = Annotated[float | None, Field(ge=0, le=1e15)]


class WiredPmu(Options):
    """Without `lines` it measures all its circuits. A blank circuit is the first unused one."""

    bus: str
    lines: tuple[str, ...] | None = None
    circuits: tuple[str, ...] | None = None
    # PMUs of one device fail together. None: a device by itself.
    device: str | None = None
    # How many channels that device has. None: it has no idle one.
    device_channels: int | None = Field(default=None, ge=1, le=100_000)
    # What the user calls its station.
    station: str | None = None


class Outage(Options):
    """A circuit (blank: all of the pair) or a station that is lost in an event."""

    event: str
    ends: tuple[str, str] | None = None
    circuit: str = ""
    station: str = ""


class EquipmentOptions(RuleOptions):
    """What exists, what must be measured, what may happen, and what equipment costs."""

    inventory: Annotated[tuple[WiredPmu, ...], Given(f"{_RESOLVERS}:inventory", "FILE")] = Field(
        (), description="The phasors that exist, as rows of bus, far bus and circuit; or a plan."
    )
    forbid: Ids = Field((), description="Buses that cannot take a PMU.")
    require: Ids = Field((), description="Buses whose voltage must be measured.")
    require_currents: Annotated[
        tuple[tuple[str, str, str], ...] | Literal["ties"],
        Given(f"{_RESOLVERS}:circuits", "FILE|ties", ("ties",)),
    ] = Field(
        (),
        description="Circuits to measure at one end at least, as rows of from, to and circuit. "
        "ties: the branches between a target and another area.",
    )
    contingencies: Annotated[tuple[Outage, ...], Given(f"{_RESOLVERS}:outages", "FILE")] = Field(
        (), description="Events to survive: rows of event and from, to and circuit, or station."
    )
    skip_islanded: bool = Field(
        False, description="Excuse the buses that an outage cuts off from the rest of the grid."
    )
    substations: Annotated[
        dict[str, str] | Literal["auto"] | None,
        Given("rayobs.jobs.resolving:labels", "FILE|auto", ("auto",)),
    ] = Field(
        None,
        description="The station of each bus; one site cost serves all its buses. "
        "auto: the network's own, or else the buses that transformers join.",
    )
    costs: Amounts = Field(None, description="The cost of each bus or substation.")
    default_cost: Price = Field(
        None,
        description="The cost of the sites that `costs` does not name. Default: `site_cost`; or "
        "else 1, unless the other prices are far from that.",
    )
    site_cost: Price = Field(
        None, description="Plan equipment, at this cost for each station that has none yet."
    )
    device_cost: Price = Field(None, description="Plan equipment, at this cost for each device.")
    channel_cost: Price = Field(None, description="Plan equipment, at this cost for each phasor.")
    device_channels: int | None = Field(
        None, ge=1, le=100_000, description="Plan equipment, with this many phasors to a device."
    )

    @property
    def equipment_option(self) -> str | None:
        """The first of the options that turn equipment planning on, as messages spell it."""
        given = (name for name in PRICE_OPTIONS if getattr(self, name) is not None)
        return next((f"`{name}`" for name in given), None)

    @property
    def prices(self) -> tuple[float, float, float]:
        """Of a site, a device and a channel. With no price at all, a site costs 1."""
        given = self.site_cost, self.device_cost, self.channel_cost, self.costs
        site = self.site_cost or float(all(price is None for price in given))
        return site, self.device_cost or 0.0, self.channel_cost or 0.0

    @property
    def cost_of_unpriced(self) -> float:
        if self.default_cost is not None:
            return self.default_cost
        return self.prices[0] if self.equipment_option else 1.0

    @model_validator(mode="after")
    def _equipment_is_defined(self) -> Self:
        wired = self.equipment_option or ("`inventory`" if self.inventory else None)
        if self.default_cost is not None and self.costs is None:
            raise ValueError("`default_cost` is for the sites that `costs` leaves out: add `costs`")
        if wired and self.depth > 1:
            raise ValueError(f"`depth` above 1 cannot be combined with {wired}")
        return self
