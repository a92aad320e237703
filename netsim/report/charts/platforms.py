"""Platform occupation: which train stood at each platform of a station, and when its track was reserved."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netsim.report import plotting as plot
from netsim.report.parts import Array, Chart, CodedTexts, Spec, TimesOfDay
from netsim.report.run_view import RunView, codes

_MOST_NUMBERS = 400_000
_MOST_NAMED = 60
_HOVER = plot.hover("<b>%{hovertext}</b>", "%{fullData.name} from %{customdata}")


def platform_occupation(run: RunView) -> Chart | None:
    if not run.has("stops", "platform") or not run.has("blocks", "segment"):
        return None
    drawer = _Occupation(run)
    stands = drawer.standing.assign(for_s=lambda rows: rows["end_s"] - rows["start_s"])
    standing_s = stands.groupby("station")["for_s"].sum().sort_values(ascending=False, kind="stable")
    if standing_s.empty:
        return None
    caption = (
        "A dark bar is a train that stands, through any turnaround. A pale bar is the time for which the "
        "block that holds the platform was reserved, also for a train that passes. The figure beside "
        "each platform is that time as a share of the run."
    )
    views = [(name,) for name in run.scenario.network.station_names if name in standing_s]
    preferred = [(str(name),) for name in standing_s.index]
    return Chart(
        "platforms",
        "Platform occupation",
        caption,
        drawer.draw,
        ("station",),
        views,
        preferred,
        most_numbers=_MOST_NUMBERS,
    )


class _Occupation:
    def __init__(self, run: RunView) -> None:
        self._run = run
        self._platforms = run.schematic.graph.platforms
        self.standing = self._stands()

    def _stands(self) -> pd.DataFrame:
        """A train that forms another stands until that leaves, and any until the end if the run stops."""
        run, stops = self._run, self._run.table("stops")
        start_s, end_s = (stops[name].to_numpy(float, copy=True) for name in ("arrival_s", "departure_s"))
        firsts = {name: rows.start for name, rows in zip(run.train_names, run.stop_rows, strict=True)}
        for train, rows in zip(run.scenario.timetable.trains, run.stop_rows, strict=True):
            leaving_s = [end_s[firsts[name]] for name in train.successors] or [start_s[rows.stop - 1]]
            end_s[rows.stop - 1] = np.max(leaving_s)
        formed = {name for train in run.scenario.timetable.trains for name in train.successors}
        entering = [row for name, row in firsts.items() if name not in formed]
        start_s[entering] = end_s[entering]
        stands: pd.DataFrame = (
            stops[["station", "platform"]]
            .astype(str)
            .assign(
                train=run.trains_of(stops), start_s=start_s, end_s=np.where(np.isnan(end_s), run.end_s, end_s)
            )
        )
        return stands.iloc[np.flatnonzero((stops["kind"] == "stop") & ~np.isnan(start_s))]

    @cached_property
    def _held(self) -> tuple[dict[str, Array], dict[Any, Any]]:
        """The columns of the reservations in stations, in order of time, and each segment's rows."""
        run, blocks = self._run, self._run.table("blocks")
        held = blocks[["segment", "block", "from_km", "to_km"]].assign(
            train=run.trains_of(blocks),
            start_s=blocks["claimed_s"],
            end_s=blocks["released_s"].fillna(run.end_s),
        )
        held = held[(blocks["kind"] == "station") & ~run.is_overlap]
        held = held.sort_values("start_s", kind="stable")
        columns = {
            "block": held["block"].to_numpy(object),
            "ends_km": np.sort(held[["from_km", "to_km"]].to_numpy(), axis=1),
            "spell": held[["train", "start_s", "end_s"]].to_numpy(),
        }
        return columns, dict(held.groupby("segment", observed=True).indices)

    def _reserved(self, station: str, index: int) -> Array:
        """The train, start and end of each unbroken reservation of a platform."""
        platform = self._platforms[station][index]
        held, on_segment = self._held
        if (rows := on_segment.get(platform.segment)) is None:
            return np.zeros((0, 3))
        if self._run.schematic.graph.segments[platform.segment].line:
            low_km, high_km = held["ends_km"][rows].T
            touch_km = 1e-6 if platform.km is not None else -1e-6
            rows = rows[
                (low_km < platform.ends_km[1] + touch_km) & (high_km > platform.ends_km[0] - touch_km)
            ]
        elif len(self._run.schematic.joints.platforms[platform.segment]) > 1:
            own = f"{station} track {platform.name} "
            rows = rows[[f"{block} ".startswith(own) for block in held["block"][rows]]]
        spells: list[list[float]] = []
        for train, start_s, end_s in held["spell"][rows].tolist():
            if spells and spells[-1][0] == train and start_s <= spells[-1][2]:
                spells[-1][2] = max(spells[-1][2], end_s)
            else:
                spells.append([train, start_s, end_s])
        return np.array(spells).reshape(-1, 3)

    def draw(self, station: str) -> Spec:
        run, names = self._run, [platform.name for platform in self._platforms[station]]
        reserved = [self._reserved(station, index) for index in range(len(names))]
        rows = np.repeat(np.arange(len(names)), [len(spells) for spells in reserved])
        stands = self.standing[self.standing["station"] == station]
        spells = stands[["train", "start_s", "end_s"]].to_numpy(float)
        standing = self._bars("Standing", spells, codes(stands["platform"], names), plot.BLUE, 0.44)
        if len(stands) <= _MOST_NAMED:
            inside = {"textposition": "inside", "insidetextanchor": "middle", "textangle": 0}
            standing |= inside | {"text": standing["hovertext"], "textfont": {"color": "white", "size": 11}}
        shares = [
            _covered_s(spells, run.start_s, run.end_s) / max(run.end_s - run.start_s, 1.0)
            for spells in reserved
        ]
        y_axis = plot.name_axis("Platform", names, 100) | {
            "ticktext": [
                f"<b>{plot.label(name)}</b>  {share:.0%} " for name, share in zip(names, shares, strict=True)
            ],
            "range": [len(names) - 0.4, -0.6],
        }
        layout = plot.layout(
            110 + min(44 * len(names), 900),
            xaxis=plot.clock_axis(run.start_s, run.end_s),
            yaxis=y_axis,
            barmode="overlay",
            uniformtext={"mode": "hide", "minsize": 9},
        )
        pale = self._bars("Reserved", np.concatenate(reserved), rows, plot.tint(plot.SKY, 0.45), 0.76)
        return {"data": [pale, standing], "layout": layout}

    def _bars(self, name: str, spells: Array, rows: Array, colour: str, width: float) -> Spec:
        start_s, end_s = plot.rounded(spells[:, 1]), plot.rounded(spells[:, 2])
        return plot.bars(
            name,
            end_s - start_s,
            rows,
            colour,
            base=start_s,
            width=width,
            orientation="h",
            hovertext=CodedTexts(spells[:, 0].astype(int), self._run.train_labels),
            customdata=TimesOfDay(start_s),
            hovertemplate=_HOVER,
        )


def _covered_s(spells: Array, from_s: float, to_s: float) -> float:
    """The time within a span that any of these spells covers. They are in the order of their starts."""
    start_s, end_s = spells[:, 1:].clip(from_s, to_s).T
    reached_s = np.maximum.accumulate(np.append(from_s, end_s))
    return float((reached_s[1:] - np.maximum(start_s, reached_s[:-1])).sum())
