"""What `advise` returns."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from maintfast import availability as av
from maintfast._base import _html
from maintfast._base._display import Listing
from maintfast._base._record import Result, record
from maintfast._base._wording import printable
from maintfast.advice import _output, _plot, _story
from maintfast.advice._decide import Present, Verdict
from maintfast.life import Forecast
from maintfast.records import Log

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@record
class Advice(Result):
    """Whether PM pays and how often to do it, with the checks that this has passed.

    Attributes
    ----------
    verdict : str
        ``"pm_pays"`` and ``"pm_does_not_pay"`` are firm. ``"too_thin"`` asks for more data.
        ``"doubtful"`` says that a question is open, no model fits, or models that fit disagree.
        The other figures are then a best guess.
    headline : str
        What to do, in a sentence or two.
    interval, interval_range
        The PM interval, or ``math.inf`` for none, and the 95% range of the best one.
    saving, saving_range
        The share of the downtime or cost that it saves against no PM, and a 95% range. Where the
        advice is no PM, the range is that of what the best interval would save.
    current
        Where the log has PMs: today's ``interval``, and the ``saving`` and ``saving_range`` of
        the advice against it. Otherwise None.
    objective : str
        ``"availability"`` or ``"cost"``.
    with_pm, without_pm : availability.Evaluation
        The leading model's figures under the advice and with no PM, from which `saving` follows.
    horizon : float or None
        The time from new that those figures cover, or None for the long run.
    fit, unit
        The leading model, as an `availability.Fit` and as an `availability.Unit`.
    log : records.Log
        What was read.
    group : str or None
        For a log with groups, the one that this advice is for: the first of `ranking`.
    """

    verdict: Verdict
    headline: str
    interval: float
    interval_range: tuple[float, float]
    saving: float
    saving_range: tuple[float, float]
    current: Present | None
    objective: str
    with_pm: av.Evaluation
    without_pm: av.Evaluation
    horizon: float | None
    fit: av.Fit
    unit: av.Unit
    log: Log
    group: str | None
    _case: _output.Case = dataclasses.field(repr=False)

    @classmethod
    def _of(cls, case: _output.Case) -> Advice:
        decision = case.decision
        shared = ("verdict", "interval", "interval_range", "saving", "saving_range", "with_pm")
        return cls(
            **{x: getattr(decision, x) for x in (*shared, "without_pm", "horizon", "unit", "log")},
            headline=case.headline,
            current=decision.present,
            objective=decision.terms.objective,
            fit=decision.leader.fit,
            group=case.group,
            _case=case,
        )

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in super()._fields().items() if name != "_case"}

    def _columns(self) -> dict[str, Any]:
        today = self.current or Present(math.nan, math.nan, (math.nan, math.nan))
        columns: dict[str, Any] = {"verdict": self.verdict}
        for name, value, ends in (
            ("interval", self.interval, self.interval_range),
            ("saving", self.saving, self.saving_range),
            ("current_saving", today.saving, today.saving_range),
        ):
            columns |= {name: value, f"{name}_low": ends[0], f"{name}_high": ends[1]}
        return columns | {"current_interval": today.interval, "headline": str(self.headline)}

    @property
    def checks(self) -> pd.DataFrame:
        """One row per ``check``: its ``outcome``, its ``finding``, and the ``remedy`` if any.

        An outcome is ``"passed"``, ``"adjusted"``, ``"failed"`` or ``"not_applicable"``. The
        table is also indexed by the check's name.
        """
        import pandas as pd

        rows = [(name, *map(str, check)) for name, check in self._case.checks.items()]
        columns = ["check", "outcome", "finding", "remedy"]
        return pd.DataFrame(rows, columns=columns, index=list(self._case.checks))

    @property
    def at_risk(self) -> Forecast | None:
        """The logged units' failures within one interval, or one mean time between failures.

        It is None where the fitted unit fails too often to be forecast.
        """
        return self._case.at_risk

    @property
    def ranking(self) -> pd.DataFrame | None:
        """For a log with groups, the table that `rank` gives."""
        return ranking_table(self._case.ranking) if self._case.ranking else None

    def __repr__(self) -> str:
        return self._text(str, ())

    def _rows(self) -> dict[str, str]:
        figures = _story.figures(self._case.decision)
        named = {name: f"{value} ({aside})" if aside else value for name, value, aside in figures}
        group = {} if self.group is None else {"group": self.group}
        return group | {"verdict": self.verdict, "advice": self.headline} | named

    def _doubts(self) -> set[str]:
        return {"verdict"} if self._case.decision.doubt else set()

    def _listing(self) -> Listing:
        checks = self._case.checks.items()
        rows = [[name, *check] for name, check in checks if check.outcome in ("failed", "adjusted")]
        return Listing(["check", "outcome", "finding", "remedy"], rows, len(rows))

    # The command's forms of the advice. `spell` writes an argument as its option.
    def _text(self, spell: _output.Spell, warnings: Sequence[str]) -> str:
        return printable(_output.text(self._case, spell, warnings))

    def _data(self, spell: _output.Spell, warnings: Sequence[str]) -> Any:
        return _output.data(self._case, spell, warnings)

    def _page(self, spell: _output.Spell, made_by: str) -> str:
        return _output.page(dataclasses.replace(self._case, made_by=made_by), spell)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the saving against the interval, with the advice and today's practice marked."""
        return _plot.gain(self._case.decision, ax)

    def to_html(self, path: str | os.PathLike[str] | None = None) -> str:
        """The report as one HTML page that works offline. Given a ``path``, it is saved too."""
        target = None if path is None else _html.checked_path("path", path)
        page = _output.page(self._case, str)
        if target:
            _html.save(target, page)
        return page


def ranking_table(ranking: Sequence[_output.Rank]) -> pd.DataFrame:
    """A ranking, also indexed by the groups' names."""
    import pandas as pd

    rows = [each._replace(advice=str(each.advice)) for each in ranking]
    return pd.DataFrame(rows, index=[each.group for each in ranking])
