"""Widgets and lessons on how density dependence is detected and estimated.

The names in ``__all__`` are the public interface. The modules beneath are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.autocorrelation import sample_acf
from .core.compare import compare_models, compare_models_many
from .core.dependence import DependenceTest, density_dependence_test
from .core.gss.bootstrap import GSSBootstrap
from .core.gss.compare import compare_gss
from .core.gss.evaluate import gss_acf, gss_loglik, gss_states
from .core.gss.fit import fit_gss, fit_gss_many
from .core.gss.result import GSSFit
from .core.gss.simulate import simulate, simulate_many
from .core.hooten.measures import tally_measures
from .core.hooten.study import SelectionStudy, selection_study, simulate_fitted
from .data.bundled import datasets, load
from .data.gpdd import load_gpdd, search_gpdd

if TYPE_CHECKING:
    from .teaching.lesson import Lesson
    from .widgets.dependence_test import DependenceTestExplorer
    from .widgets.explorer import Explorer
    from .widgets.fit import FitExplorer
    from .widgets.growth import GrowthExplorer
    from .widgets.intervals import IntervalExplorer
    from .widgets.kalman import KalmanExplorer
    from .widgets.landscape import LandscapeExplorer
    from .widgets.length import LengthExplorer
    from .widgets.overfit import OverfitExplorer
    from .widgets.profiles import ProfileExplorer
    from .widgets.random_walk import RandomWalkExplorer
    from .widgets.regression import RegressionExplorer
    from .widgets.risk import RiskExplorer
    from .widgets.selection import SelectionExplorer
    from .widgets.survey import SurveyExplorer
    from .widgets.tally import TallyExplorer

__version__ = "0.1.0"

__all__ = [
    "DependenceTest",
    "DependenceTestExplorer",
    "Explorer",
    "FitExplorer",
    "GSSBootstrap",
    "GSSFit",
    "GrowthExplorer",
    "IntervalExplorer",
    "KalmanExplorer",
    "LandscapeExplorer",
    "LengthExplorer",
    "Lesson",
    "OverfitExplorer",
    "ProfileExplorer",
    "RandomWalkExplorer",
    "RegressionExplorer",
    "RiskExplorer",
    "SelectionExplorer",
    "SelectionStudy",
    "SurveyExplorer",
    "TallyExplorer",
    "compare_gss",
    "compare_models",
    "compare_models_many",
    "datasets",
    "density_dependence_test",
    "fit_gss",
    "fit_gss_many",
    "gss_acf",
    "gss_loglik",
    "gss_states",
    "load",
    "load_gpdd",
    "sample_acf",
    "search_gpdd",
    "selection_study",
    "simulate",
    "simulate_fitted",
    "simulate_many",
    "tally_measures",
]

# Widgets load on first use, so that a script which only fits never imports the widget stack.
_WIDGETS = {
    "DependenceTestExplorer": ".widgets.dependence_test",
    "Explorer": ".widgets.explorer",
    "FitExplorer": ".widgets.fit",
    "GrowthExplorer": ".widgets.growth",
    "IntervalExplorer": ".widgets.intervals",
    "KalmanExplorer": ".widgets.kalman",
    "LandscapeExplorer": ".widgets.landscape",
    "LengthExplorer": ".widgets.length",
    "Lesson": ".teaching.lesson",
    "OverfitExplorer": ".widgets.overfit",
    "ProfileExplorer": ".widgets.profiles",
    "RandomWalkExplorer": ".widgets.random_walk",
    "RegressionExplorer": ".widgets.regression",
    "RiskExplorer": ".widgets.risk",
    "SelectionExplorer": ".widgets.selection",
    "SurveyExplorer": ".widgets.survey",
    "TallyExplorer": ".widgets.tally",
}


def __getattr__(name: str) -> Any:
    if name in _WIDGETS:
        return getattr(import_module(_WIDGETS[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
