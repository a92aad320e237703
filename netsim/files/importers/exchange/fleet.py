"""The types of stock of an import, with what was assumed of each."""

from collections import defaultdict
from collections.abc import Sequence

from netsim.files.importers.exchange.values import Names
from netsim.files.importers.notes import Notes
from netsim.model.base import KeyPath
from netsim.model.stock import Braking, Resistance, Stock, Traction
from netsim.wording import first_few

Assumed = Sequence[tuple[str, str]]
"""The key of the stock that each assumption is written above, and its text."""

_STAND_IN = (
    "The source does not describe this stock, so an invented suburban train stands in. Energy may be out "
    "by a factor of three; replace its mass and effort first."
)
_UNWIRED = "Trains whose route is not all wired draw nothing from the supply."


def stand_in(name: str) -> tuple[Stock, Assumed]:
    """A generic train, for stock that the source names and does not describe."""
    stock = Stock(
        name=name,
        mass_t=260,
        rotating_mass_factor=1.08,
        length_m=140,
        max_speed_kmh=140,
        resistance=Resistance(a_n=3640, b_n_per_ms=65, c_n_per_ms2=7),
        traction=Traction(max_force_kn=280, max_power_kw=3800, efficiency=0.87),
        braking=Braking(deceleration_ms2=0.9, electric_force_kn=280, electric_power_kw=4750),
        auxiliary_kw=120,
    )
    return stock, [("mass_t", _STAND_IN)]


class Fleet:
    def __init__(self) -> None:
        self.stock: dict[str, Stock] = {}
        self._names = Names()
        self._assumed: dict[str, Assumed] = {}
        self._unwired: dict[str, str] = {}

    def add(self, stock: Stock, assumed: Assumed) -> str:
        """Return the name that it gets, which is its own unless that is taken."""
        name = self._names.take(stock.name)
        self.stock[name], self._assumed[name] = stock.replace(name=name), assumed
        return name

    def self_powered(self, name: str) -> str:
        """The name of a type that is like this one, but needs no contact line."""
        if not self.stock[name].self_powered and name not in self._unwired:
            stock = self.stock[name].replace(name=f"{name} (self-powered)", self_powered=True)
            self._unwired[name] = self.add(stock, [*self._assumed[name], ("self_powered", _UNWIRED)])
        return self._unwired.get(name, name)

    def note(self, notes: Notes) -> None:
        """Note each assumption once, and say of which types it holds unless that is all."""
        names = list(self.stock)
        keys_of: dict[str, list[KeyPath]] = defaultdict(list)
        for index, name in enumerate(names):
            for key, text in self._assumed[name]:
                keys_of[text].append(("stock", index, key))
        for text, keys in keys_of.items():
            own = [names[int(key[1])] for key in keys]
            which = "" if len(own) == len(names) else f" ({first_few(own, 6)})"
            notes.assume("stock", text + which, *keys)
