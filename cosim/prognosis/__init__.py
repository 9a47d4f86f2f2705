"""Remaining life from any measured health indicator. See docs/methods/prognosis.md."""

from cosim.prognosis.api import backtest, prognose
from cosim.prognosis.backtesting import Backtest
from cosim.prognosis.eefig import EefigSettings
from cosim.prognosis.laws import Law
from cosim.prognosis.prediction import Prognosis
from cosim.prognosis.reading import read_trend
from cosim.prognosis.settings import Settings
from cosim.prognosis.trend import Trend

__all__ = [
    "Backtest",
    "EefigSettings",
    "Law",
    "Prognosis",
    "Settings",
    "Trend",
    "backtest",
    "prognose",
    "read_trend",
]
