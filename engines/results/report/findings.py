"""What happened at the receptors, wells and named boundaries."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...simulation.outcome import Series
from ..outputs import Results
from ..text import format_number, format_quantity, listed, with_unit
from ..timeline import Timeline
from .budgets import mass_scale
from .figures import Panel, Trace, time_chart
from .inputs import kind_label
from .page import Figures, Page

_MOST_CHARTS = 12
_RISING = "↗"
_NEGLIGIBLE = 1e-6  # of the plume's peak: the far tail of dispersion, which no one could measure
_LEAST_HEAD_RANGE = 0.05  # length units


@dataclass(frozen=True, eq=False)
class Breakthrough:
    """One place's concentration through the run. NaN stands for no value, or for never."""

    series: Series
    peak: float
    peak_time: float
    first_over: float  # when the limit is first passed
    rising: bool  # still going up when the run ends

    @classmethod
    def of(cls, series: Series) -> Breakthrough:
        time = series.time
        values = np.broadcast_to(np.array(series.concentration, dtype=float), time.shape)
        if np.isnan(values).all():
            return cls(series, math.nan, math.nan, math.nan, False)
        peak = float(np.nanmax(values))
        reached = int(np.argmax(values >= peak * (1 - 1e-6)))
        # Means over the run's last two tenths, since a random walk's curve is too ragged for a slope.
        earlier, later = (
            np.interp(np.linspace(0.8, 1, 200) * time[-1], time, values).reshape(2, -1).mean(axis=1)
        )
        rising = bool(later > 1.01 * earlier and values[-1] > earlier)
        first_over = math.nan
        if series.limit is not None and peak > series.limit:
            over = int(np.argmax(values > series.limit))
            first_over = float(time[over])
            if over and np.isfinite(values[over - 1]):
                pair = slice(over - 1, over + 1)
                first_over = float(np.interp(series.limit, values[pair], time[pair]))
        return cls(series, peak, float(time[reached]), first_over, rising)

    @property
    def exceeds(self) -> bool:
        return not math.isnan(self.first_over)

    @property
    def ratio(self) -> float:
        """The peak over the limit."""
        return self.peak / self.series.limit if self.series.limit else math.nan


def breakthroughs(series: Sequence[Series]) -> list[Breakthrough]:
    """The worst first: by peak over limit, and then those with no limit by their peak."""
    found = [Breakthrough.of(one) for one in series if one.concentration is not None]
    return sorted(found, key=lambda one: tuple(-np.nan_to_num([one.ratio, one.peak], nan=-1)))


def verdict(found: Sequence[Breakthrough], unit: str, timeline: Timeline) -> list[str]:
    """Sentences on whether the limits hold."""
    judged = [one for one in found if not math.isnan(one.ratio)]
    over = sorted((one for one in judged if one.exceeds), key=lambda one: one.first_over)
    sentences = []
    if over:
        first, when = over[0].series.name, timeline.format(over[0].first_over)
        if len(over) == 1:
            sentences.append(f"The limit is exceeded at {first}, after {when}.")
        else:
            names = listed([one.series.name for one in over])
            sentences.append(f"Limits are exceeded at {names}. That happens first at {first}, after {when}.")
    elif judged:
        worst = judged[0]
        sentences.append(
            f"No limit is exceeded within {timeline.format(timeline.times[-1], 4)}. The closest is "
            f"{worst.series.name}, whose peak of {format_quantity(worst.peak, unit, 3)} is "
            f"{format_number(worst.ratio, 2)} times its limit."
        )
    elif not any(one.series.limit for one in found):
        sentences.append("No receptor has a limit, so the results are not judged against one.")
    if rising := [one.series.name for one in judged if one.rising and not one.exceeds and one.ratio > 1e-3]:
        sentences.append(
            f"The concentration is still rising at {listed(rising)} when the run ends, so a longer run may "
            "exceed the limit."
        )
    if dry := [one.series.name for one in found if one.series.limit and math.isnan(one.peak)]:
        sentences.append(f"There is never any groundwater to sample at {listed(dry)}, so it is not judged.")
    return sentences


def describe_breakthrough(
    page: Page, results: Results, found: Sequence[Breakthrough], plume_peak: float
) -> None:
    """A table of peaks and first exceedance for every place, and curves for those that matter most."""
    unit, floor = results.concentration_unit, _NEGLIGIBLE * plume_peak
    headings = [
        "Name",
        "Kind",
        with_unit("Peak", unit),
        "Time of peak",
        with_unit("Limit", unit),
        "Peak / limit",
    ]
    factor, mass = mass_scale(results)
    headings += ["First over the limit", f"Highest load ({mass} a day)"]
    rows = [
        _peak_row(one, min(floor, 1e-3 * (one.series.limit or math.inf)), factor, results.timeline)
        for one in found
    ]
    caption = "Peak concentrations, the worst first."
    if any(row[-1] for row in rows):
        caption += " With a load, the peak is that of the outflow, diluted by any streamflow."
    if any(_RISING in (row[3] or "") for row in rows):
        caption += f" {_RISING} marks one that is still rising when the run ends."
    page.table(headings, rows, caption, flagged=[one.exceeds for one in found])
    reached = [one.series for one in found if one.peak > floor or one.exceeds]
    if reached:
        panels = [
            Panel(one.name, [Trace("", one.time, np.asarray(one.concentration))], one.limit)
            for one in reached[:_MOST_CHARTS]
        ]
        which = f"the worst {len(panels)} of the {len(reached)}" if len(panels) < len(reached) else "the"
        caption = f"Breakthrough curves at {which} places that the solute reaches. Each has its own scale."
        page.figure(time_chart(panels, with_unit("Concentration", unit), timeline=results.timeline), caption)


def describe_heads(page: Page, results: Results) -> None:
    """Hydrographs where the head moves most, and a table for every place."""
    run, unit = results.simulation, results.length_unit
    places = [one for one in run.series if one.kind != "head" or _swing(one) > 0]
    if not places:
        return
    if run.times[-1] == 0:
        rows = [(one.name, kind_label(one.kind), _level(one.head[-1])) for one in places]
        page.table(["Name", "Kind", f"Head ({unit})"], rows, "Heads at the wells, receptors and boundaries.")
        return
    places.sort(key=lambda one: (one.kind != "receptor", -_swing(one)))
    panels = [Panel(one.name, [Trace("", one.time, one.head)]) for one in places[:_MOST_CHARTS]]
    which = (
        f" at the first {len(panels)} of the {len(places)} places below" if len(panels) < len(places) else ""
    )
    page.figure(
        time_chart(panels, f"Head ({unit})", _LEAST_HEAD_RANGE, results.timeline), f"Hydrographs{which}."
    )
    picks = (lambda head: head[0], np.fmin.reduce, np.fmax.reduce, lambda head: head[-1])
    table = [(one.name, kind_label(one.kind), *(_level(pick(one.head)) for pick in picks)) for one in places]
    headings = [f"{label} ({unit})" for label in ("At the start", "Lowest", "Highest", "At the end")]
    page.table(
        ["Name", "Kind", *headings],
        table,
        "Mean heads: receptors first, then the places where the head moves most.",
    )


def _peak_row(one: Breakthrough, floor: float, mass_factor: float, timeline: Timeline) -> tuple:
    series = one.series
    label = series.name, kind_label(series.kind)
    if math.isnan(one.peak):
        return *label, None, None, series.limit, None, None, None
    first = (
        Figures(timeline.format(one.first_over) if one.exceeds else "not in the run")
        if series.limit
        else None
    )
    if one.peak <= floor:
        trace = Figures(f"< {format_number(10 ** math.ceil(math.log10(floor)))}" if one.peak > 0 else "0")
        return *label, trace, None, series.limit, Figures("< 0.001") if series.limit else None, first, None
    load = math.nan if series.load is None else mass_factor * np.fmax.reduce(series.load)
    return (
        *label,
        Figures.of(one.peak, 3),
        Figures(f"{_RISING} " * one.rising + timeline.format(one.peak_time)),
        series.limit,
        Figures.of(one.ratio, 3) if series.limit else None,
        first,
        Figures.of(load, 3) if load > 0 else None,
    )


def _swing(series: Series) -> float:
    """How far the head moves. A place that dries or wets counts as moving most."""
    dry = np.isnan(series.head)
    return math.inf if dry.any() else float(np.round(np.ptp(series.head), 9))


def _level(head: float) -> Figures:
    return Figures("dry" if math.isnan(head) else f"{head:.2f}".replace("-", "−"))
