"""Each kind of measure: the sites and sizes that it can have, and how it changes a scenario."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, product
from typing import Any, ClassVar, NamedTuple

from netsim.errors import unknown
from netsim.model import options
from netsim.model.base import Problem, ProblemsError
from netsim.model.feeding import Feeding
from netsim.model.scenario import Scenario
from netsim.model.stock import OnboardStorage, Stock
from netsim.model.supply import ParallelingPost, Storage, Substation
from netsim.model.systems import is_ac
from netsim.model.timetable import DrivingStyle
from netsim.results.idle_stores import Thresholds
from netsim.scenarios.variation import vary
from netsim.studies.regeneration.sites import Site, given_sites, post_sites, store_sites, substation_sites
from netsim.studies.regeneration.throughput import StoreKey
from netsim.studies.regeneration.tuning import USUAL, Setting

_USUAL_SITES = 3
_INVERTER_MARGIN = 0.02
_LEAST_INVERTER_OHM = 1e-3
_EFFICIENCIES = ("charge_efficiency", "discharge_efficiency")
_HYBRID = "is self-powered, or has a battery or engine; give it storage in its stock file, and run regen"


@dataclass(frozen=True)
class Scale:
    """What the trains of the base run suggest for sizes."""

    peak_kw: float = 1000.0
    stop_kwh: float = 10.0
    """What a train regenerates between two stops."""
    units: Mapping[str, int] = field(default_factory=dict)
    """The most units of each type on the track at once."""
    stock: Mapping[str, Stock] = field(default_factory=dict)
    """The types that run, on any day."""


class Design(NamedTuple):
    """One way to carry out a measure. Sizes are for each site, or each unit of stock."""

    sites: tuple[Site, ...] = ()
    capacity_kwh: float = 0.0
    power_kw: float = 0.0
    percent: float = 0.0
    thresholds: tuple[Thresholds, ...] = ()
    """Those of each site's store, if they were tuned."""
    capacity_share: float = 1.0
    """What ageing has left of the capacity."""


class Measure:
    """A kind of change to a scenario. Its constructor raises ProblemsError if it does not suit that."""

    sizes: Sequence[Design] = (Design(),)
    """With no sites, and the largest last."""
    candidates: Sequence[Site] = ()
    most_sites: int | None = None
    """None if all candidates are to be used."""
    promise: ClassVar[str] = "regen_refused_kwh"
    """The column of ``along_line`` that marks a good site."""
    equipment: options.Equipment | None = None
    ageing: options.Ageing | None = None

    def applied(self, scenario: Scenario, design: Design) -> Scenario:
        raise NotImplementedError

    def describe(self, design: Design) -> str:
        raise NotImplementedError

    def pieces(self, design: Design) -> int:
        return len(design.sites)

    def cost(self, design: Design) -> float:
        amounts = {"cost_each": 1.0, "cost_per_kw": design.power_kw, "cost_per_kwh": design.capacity_kwh}
        each = sum((getattr(self.equipment, key, None) or 0.0) * amount for key, amount in amounts.items())
        return each * self.pieces(design)

    def worn(self, design: Design) -> Design:
        """The design at the end of its life."""
        share = self.ageing.end_capacity_percent / 100 if self.ageing else 1.0
        return design._replace(capacity_share=share)

    def stores(self, design: Design) -> list[list[StoreKey]]:
        """The stores that it adds, in groups whose pieces share their work evenly."""
        return []

    def _offer_sites(
        self, wanted: options.Wayside, given: list[Site], suitable: list[Site], lack: str
    ) -> None:
        self.equipment, self.candidates = wanted, given or list(dict.fromkeys(suitable))
        self.most_sites = wanted.sites or (None if given else _USUAL_SITES)
        if not self.candidates:
            raise _unsuited(lack)


class LowerVoltage(Measure):
    def __init__(self, wanted: options.NoLoadVoltage, scenario: Scenario, scale: Scale) -> None:
        if all(is_ac(section.system) for section in _feeding(scenario).supply.sections):
            raise _unsuited("the network has no DC substation")
        self.sizes = [Design(percent=percent) for percent in sorted(set(wanted.lower_by_percent))]

    def applied(self, scenario: Scenario, design: Design) -> Scenario:
        feeding = _feeding(scenario)

        def lowered(row: Substation | Storage, *keys: str) -> Substation | Storage:
            section = feeding.contacts(row)[0][0]
            nominal_v = feeding.supply.limits_of(section).nominal_v
            by_v = 0 if is_ac(section.system) else nominal_v * design.percent / 100
            return row.replace(**{key: volts - by_v for key in keys if (volts := getattr(row, key))})

        substations = [lowered(row, "no_load_v", "inverter_v") for row in feeding.supply.substations]
        storage = [lowered(row, "charge_v", "discharge_v") for row in feeding.supply.storage]
        return vary(scenario, {"network.supply.substations": substations, "network.supply.storage": storage})

    def describe(self, design: Design) -> str:
        return f"no-load voltage lower by {design.percent:g} % of nominal"


class NewDriving(Measure):
    def __init__(self, wanted: DrivingStyle, scenario: Scenario, scale: Scale) -> None:
        self._style = wanted

    def applied(self, scenario: Scenario, design: Design) -> Scenario:
        return vary(scenario, {"timetable.trains[*].calls[*].driving": self._style})

    def describe(self, design: Design) -> str:
        return f"{self._style} driving"


class NewPosts(Measure):
    promise = "intake_kwh"

    def __init__(self, wanted: options.ParallelingPosts, scenario: Scenario, scale: Scale) -> None:
        feeding = _feeding(scenario)
        given = given_sites(feeding, wanted.at, wanted.places)
        single = (site.name for site in given if feeding.lines[site.line].tracks == 1)
        _refuse(((), f"{name!r} is on single track; remove it") for name in single)
        self._offer_sites(wanted, given, list(post_sites(feeding)), "no double track has room for a post")

    def applied(self, scenario: Scenario, design: Design) -> Scenario:
        posts = [ParallelingPost(line=site.line, km=site.km) for site in design.sites]
        posts = [*_feeding(scenario).supply.paralleling_posts, *posts]
        return vary(scenario, {"network.supply.paralleling_posts": posts})

    def describe(self, design: Design) -> str:
        return f"paralleling {_plural('post', design)} at {_names(design)}"


class NewInverters(Measure):
    def __init__(self, wanted: options.Inverters, scenario: Scenario, scale: Scale) -> None:
        feeding = _feeding(scenario)
        one_way = {
            row.name: row for row in feeding.supply.substations if row.in_service and not row.takes_power_back
        }
        kind = "rectifier, or converter that does not feed back,"
        strange = {index: name for index, name in enumerate(wanted.at) if name not in one_way}
        _refuse((("at", index), unknown(kind, name, one_way)) for index, name in strange.items())
        suitable = [site for site in substation_sites(feeding) if site.name in one_way]
        given = given_sites(feeding, wanted.at, ())
        self._offer_sites(wanted, given, suitable, "every substation feeds back already")
        self._inverter_v = wanted.inverter_v
        if any(one_way[site.name].kind == "rectifier" for site in self.candidates):
            powers_kw = wanted.power_kw or _rounded(scale.peak_kw, 0.25, 0.5, 1)
            self.sizes = [Design(power_kw=power_kw) for power_kw in sorted(set(powers_kw))]
        else:
            keys = (key for key in ("power_kw", "inverter_v", "cost_per_kw") if getattr(wanted, key))
            _refuse(((key,), "applies to rectifiers, not converters; remove it") for key in keys)

    def applied(self, scenario: Scenario, design: Design) -> Scenario:
        feeding, names = _feeding(scenario), {site.name for site in design.sites}
        no_load_v = feeding.no_load_voltages()

        def reversible(row: Substation) -> Substation:
            if row.kind == "converter":
                return row.replace(feeds_back=True)
            section = feeding.contacts(row)[0][0]
            limits, rest_v = feeding.supply.limits_of(section), max(no_load_v[section.name], row.no_load_v)
            margin_v = min(_INVERTER_MARGIN * limits.nominal_v, (limits.umax2_v - rest_v) / 2)
            return row.replace(
                kind="reversible",
                feeds_back=None,
                inverter_v=self._inverter_v or rest_v + margin_v,
                inverter_resistance_ohm=max(row.resistance_ohm, _LEAST_INVERTER_OHM),
                inverter_kw=design.power_kw,
            )

        rows = [reversible(row) if row.name in names else row for row in feeding.supply.substations]
        return vary(scenario, {"network.supply.substations": rows})

    def describe(self, design: Design) -> str:
        what = f"{design.power_kw:,g} kW {_plural('inverter', design)}" if design.power_kw else "feeding back"
        return f"{what} at {_names(design)}"


class NewStores(Measure):
    def __init__(self, wanted: options.WaysideStores, scenario: Scenario, scale: Scale) -> None:
        feeding = _feeding(scenario)
        given = given_sites(feeding, wanted.at, wanted.places)
        self._offer_sites(wanted, given, store_sites(feeding), "no site suits a store")
        self._keys = _given(wanted, "kind", "charge_v", "discharge_v", "ramp_v", *_EFFICIENCIES)
        self.wanted, self.ageing = wanted, wanted.ageing
        self._taken = {row.name for row in feeding.supply.installations}
        self.sizes = _store_sizes(wanted, scale, 0.5, 1, 2)

    def applied(self, scenario: Scenario, design: Design) -> Scenario:
        feeding = _feeding(scenario)
        if self.wanted.tune and not design.thresholds:
            design = self.tuned(feeding, design, USUAL)
        return vary(scenario, {"network.supply.storage": [*feeding.supply.storage, *self._rows(design)]})

    def tuned(self, feeding: Feeding, design: Design, setting: Setting) -> Design:
        """The design with this setting, about the no-load voltage of each of its sites."""
        no_load_v = feeding.no_load_voltages()
        sections = (feeding.contacts(row)[0][0] for row in self._rows(design._replace(thresholds=())))
        thresholds = (
            setting.volts(self.wanted, no_load_v[section.name], feeding.supply.limits_of(section))
            for section in sections
        )
        return design._replace(thresholds=tuple(thresholds))

    def stores(self, design: Design) -> list[list[StoreKey]]:
        return [[("wayside", row.name)] for row in self._rows(design)]

    def describe(self, design: Design) -> str:
        settings = " or ".join(
            "discharge_v: {:g}, charge_v: {:g}, ramp_v: {:g}".format(*own)
            for own in dict.fromkeys(design.thresholds)
        )
        return f"{_size(design)} {self._keys['kind']} at {_names(design)}" + (settings and f" ({settings})")

    def _rows(self, design: Design) -> Iterator[Storage]:
        names = (name for number in count(1) if (name := f"new store {number}") not in self._taken)
        size = {"capacity_kwh": design.capacity_kwh * design.capacity_share, "power_kw": design.power_kw}
        for index, site in enumerate(design.sites):
            keys: dict[str, Any] = (
                self._keys | size | (design.thresholds[index]._asdict() if design.thresholds else {})
            )
            yield Storage(**site._replace(name=next(names))._asdict(), **keys)


class NewOnboardStores(Measure):
    def __init__(self, wanted: options.OnboardStores, scenario: Scenario, scale: Scale) -> None:
        kinds = {**scenario.stock, **scale.stock}
        own_power = {name for name, kind in kinds.items() if kind.self_powered or kind.has_own_power}
        able = [name for name, kind in scale.stock.items() if kind.braking.can_regenerate]
        able = [name for name in able if name not in own_power]
        _refuse(
            (("stock", index), _HYBRID if name in own_power else unknown("regenerating type", name, able))
            for index, name in enumerate(wanted.stock)
            if name not in able
        )
        if not able:
            raise _unsuited("no electric train regenerates")
        self.equipment, self._wanted, self._types = wanted, wanted, list(dict.fromkeys(wanted.stock or able))
        self._units = wanted.units or sum(scale.units.get(name, 1) for name in self._types)
        self.sizes, self.ageing = _store_sizes(wanted, scale, 0.25, 0.5, 1), wanted.ageing

    def applied(self, scenario: Scenario, design: Design) -> Scenario:
        store = OnboardStorage(
            capacity_kwh=design.capacity_kwh * design.capacity_share,
            power_kw=design.power_kw,
            mass_t=self._mass_t(design),
            **_given(self._wanted, *_EFFICIENCIES),
        )
        fitted = {
            name: kind.replace(storage=store) for name, kind in scenario.stock.items() if name in self._types
        }
        return vary(scenario, {"stock": {**scenario.stock, **fitted}})

    def pieces(self, design: Design) -> int:
        return self._units

    def stores(self, design: Design) -> list[list[StoreKey]]:
        return [[("onboard", name) for name in self._types]]

    def describe(self, design: Design) -> str:
        return f"{_size(design)}, {self._mass_t(design):.3g} t store on each of {self._units} units"

    def _mass_t(self, design: Design) -> float:
        return design.capacity_kwh * self._wanted.mass_kg_per_kwh / 1000


KINDS: dict[str, Any] = {
    "no_load_voltage": LowerVoltage,
    "driving": NewDriving,
    "paralleling_posts": NewPosts,
    "inverters": NewInverters,
    "storage": NewStores,
    "onboard_storage": NewOnboardStores,
}
"""The measure that each key of an option stands for."""


def _feeding(scenario: Scenario) -> Feeding:
    if scenario.network.supply is None:
        raise ProblemsError([((), "the network has no supply; add one, or remove this measure")])
    return Feeding(scenario.network.supply, scenario.network)


def _given(wanted: options.Stores, *keys: str) -> dict[str, Any]:
    return {key: value for key in keys if (value := getattr(wanted, key)) is not None}


def _store_sizes(wanted: options.Stores, scale: Scale, *stops: float) -> list[Design]:
    capacities_kwh = wanted.capacity_kwh or _rounded(scale.stop_kwh, *stops)
    pairs = product(capacities_kwh, wanted.power_kw or _rounded(scale.peak_kw, 0.5))
    return [Design((), capacity_kwh, power_kw) for capacity_kwh, power_kw in sorted(set(pairs))]


def _rounded(whole: float, *shares: float) -> tuple[float, ...]:
    return tuple(float(f"{whole * share:.2g}") for share in shares)


def _size(design: Design) -> str:
    return f"{design.capacity_kwh:,g} kWh, {design.power_kw:,g} kW"


def _names(design: Design) -> str:
    return ", ".join(site.name for site in design.sites)


def _plural(noun: str, design: Design) -> str:
    return noun if len(design.sites) == 1 else f"{noun}s"


def _refuse(problems: Iterable[Problem]) -> None:
    if found := list(problems):
        raise ProblemsError(found)


def _unsuited(lack: str) -> ProblemsError:
    return ProblemsError([((), f"{lack}; remove this measure")])
