"""The types of stock of an import, with what was assumed of each."""

from collections import defaultdict
from collections.abc import Sequence

from netsim.files.importers.exchange.values import Names
from netsim.files.importers.gtfs.fleet import stock_of
from netsim.files.importers.notes import Notes
from netsim.model.base import KeyPath
from netsim.model.stock import Stock
from netsim.wording import first_few

Assumed = Sequence[tuple[str, str]]
"""The key of the stock that each assumption is written above, and its text."""

_STAND_IN = (
    "The source does not describe this stock, so an invented suburban train stands in. Energy may be out "
    "by a factor of three; replace its mass and effort first."
)


def stand_in(name: str) -> tuple[Stock, Assumed]:
    """A generic train, for stock that the source names and does not describe."""
    return stock_of("suburban").replace(name=name), [("mass_t", _STAND_IN)]


class Fleet:
    def __init__(self) -> None:
        self.stock: dict[str, Stock] = {}
        self._names = Names()
        self._keys: dict[str, list[KeyPath]] = defaultdict(list)

    def add(self, stock: Stock, assumed: Assumed) -> str:
        """Return the name that it gets, which is its own unless that is taken."""
        name = self._names.take(stock.name)
        for key, text in assumed:
            self._keys[text].append(("stock", len(self.stock), key))
        self.stock[name] = stock.replace(name=name)
        return name

    def note(self, notes: Notes) -> None:
        """Note each assumption once, and say of which types it holds unless that is all."""
        names = list(self.stock)
        for text, keys in self._keys.items():
            own = [names[int(key[1])] for key in keys]
            which = "" if len(own) == len(names) else f" ({first_few(own, 6)})"
            notes.assume("stock", text + which, *keys)
