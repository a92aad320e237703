"""The stock of each leg as it runs: with its passengers, and with its heating or cooling."""

from collections.abc import Iterator
from dataclasses import replace

from netsim.errors import InputError
from netsim.model.call_faults import CallFaults
from netsim.model.climate import row_at
from netsim.model.scenario import Scenario
from netsim.model.stock import Stock
from netsim.model.timetable import Call, Train


class LegStock:
    """Makes a variant of a type for each load and temperature that it runs with."""

    def __init__(self, scenario: Scenario) -> None:
        self._settings, self._types = scenario.settings, dict(scenario.stock)
        self._faults = CallFaults(scenario.timetable)
        trains, settings = scenario.timetable.trains, scenario.settings
        self.varies = (
            settings.outside_c is not None
            or bool(settings.day_profile)
            or any(call.load_factor is not None for train in trains for call in train.calls)
        )
        self.calls = [tuple(self._calls_of(train)) if self.varies else train.calls for train in trains]
        """Each train's calls, which name the variants."""
        if self._faults:
            raise InputError(list(self._faults))
        self.scenario = replace(scenario, stock=self._types) if self.varies else scenario
        """With the variants among its stock."""

    def _calls_of(self, train: Train) -> Iterator[Call]:
        """A leg has the conditions of the latest timetabled time up to its start, so delays change none."""
        settings, time_s, is_refused = self._settings, train.departure_s, False
        for call in train.calls:
            time_s = max(time_s, call.arrival_s or 0.0, call.departure_s or 0.0)
            stock, outside_c = self._types[call.stock], settings.outside_c
            load_factor = stock.load_factor if call.load_factor is None else call.load_factor
            if load_factor and not stock.can_be_loaded and not is_refused:
                is_refused = True
                message = f"stock {call.stock!r} has nothing to load; give it seats or payload_t"
                self._faults.add(train, call, "load_factor", message)
            if settings.day_profile:
                row = row_at(settings.day_profile, time_s)
                load_factor *= row.load_percent / 100
                outside_c = outside_c if row.outside_c is None else row.outside_c
            yield call._replace(stock=self._variant(call.stock, stock, load_factor, outside_c))

    def _variant(self, name: str, stock: Stock, load_factor: float, outside_c: float | None) -> str:
        key = f"{name}\0{load_factor}\0{outside_c if stock.heating_cooling else None}"
        if key not in self._types:
            loaded = stock.model_copy(update={"load_factor": load_factor})
            self._types[key] = loaded.with_more_auxiliaries(stock.heating_cooling_kw(outside_c))
        return key
