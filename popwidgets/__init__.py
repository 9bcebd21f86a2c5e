"""Widgets and lessons on how density dependence is detected and estimated.

The names in ``__all__`` are the public interface. The modules beneath are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__ as __version__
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
from .core.joint.bootstrap import JointTest, joint_test
from .core.joint.compare import compare_joint
from .core.joint.model import simulate_joint
from .core.joint.passage import JointPassage
from .core.joint.result import JointFit, fit_joint
from .core.life.ages import AgeStructure
from .core.life.empirical import sample_correlogram, sample_spectrum
from .core.life.result import LifeHistoryFit, fit_life_history
from .core.life.stages import LifeHistory
from .core.selection_test import SelectionTest, selection_test
from .core.zeng.extinction import compare_extinction
from .core.zeng.result import ModelFit, fit_model
from .core.zeng.simulate import simulate_model
from .data.bundled import datasets, load
from .data.gpdd import load_gpdd, search_gpdd
from .data.reader.read import read_counts
from .project.analysis import Analysis, analyse

if TYPE_CHECKING:
    from .teaching.lesson import Lesson
    from .widgets.ages import AgeExplorer
    from .widgets.dependence_test import DependenceTestExplorer
    from .widgets.explorer import Explorer
    from .widgets.extinction import ExtinctionExplorer
    from .widgets.false_lag import FalseLagExplorer
    from .widgets.fit import FitExplorer
    from .widgets.growth import GrowthExplorer
    from .widgets.intervals import IntervalExplorer
    from .widgets.joint import JointExplorer
    from .widgets.joint_risk import JointRiskExplorer
    from .widgets.kalman import KalmanExplorer
    from .widgets.lags import LagExplorer
    from .widgets.landscape import LandscapeExplorer
    from .widgets.league import LeagueExplorer
    from .widgets.length import LengthExplorer
    from .widgets.life_history import LifeHistoryExplorer
    from .widgets.overfit import OverfitExplorer
    from .widgets.profiles import ProfileExplorer
    from .widgets.random_walk import RandomWalkExplorer
    from .widgets.regression import RegressionExplorer
    from .widgets.risk import RiskExplorer
    from .widgets.selection import SelectionExplorer
    from .widgets.strength import StrengthExplorer
    from .widgets.survey import SurveyExplorer
    from .widgets.synchrony import SynchronyExplorer
    from .widgets.tally import TallyExplorer
    from .widgets.varying import VaryingExplorer
    from .widgets.workbench import Workbench

__all__ = [
    "AgeExplorer",
    "AgeStructure",
    "Analysis",
    "DependenceTest",
    "DependenceTestExplorer",
    "Explorer",
    "ExtinctionExplorer",
    "FalseLagExplorer",
    "FitExplorer",
    "GSSBootstrap",
    "GSSFit",
    "GrowthExplorer",
    "IntervalExplorer",
    "JointExplorer",
    "JointFit",
    "JointPassage",
    "JointRiskExplorer",
    "JointTest",
    "KalmanExplorer",
    "LagExplorer",
    "LandscapeExplorer",
    "LeagueExplorer",
    "LengthExplorer",
    "Lesson",
    "LifeHistory",
    "LifeHistoryExplorer",
    "LifeHistoryFit",
    "ModelFit",
    "OverfitExplorer",
    "ProfileExplorer",
    "RandomWalkExplorer",
    "RegressionExplorer",
    "RiskExplorer",
    "SelectionExplorer",
    "SelectionStudy",
    "SelectionTest",
    "StrengthExplorer",
    "SurveyExplorer",
    "SynchronyExplorer",
    "TallyExplorer",
    "VaryingExplorer",
    "Workbench",
    "analyse",
    "compare_extinction",
    "compare_gss",
    "compare_joint",
    "compare_models",
    "compare_models_many",
    "datasets",
    "density_dependence_test",
    "fit_gss",
    "fit_gss_many",
    "fit_joint",
    "fit_life_history",
    "fit_model",
    "gss_acf",
    "gss_loglik",
    "gss_states",
    "joint_test",
    "load",
    "load_gpdd",
    "read_counts",
    "sample_acf",
    "sample_correlogram",
    "sample_spectrum",
    "search_gpdd",
    "selection_study",
    "selection_test",
    "simulate",
    "simulate_fitted",
    "simulate_joint",
    "simulate_many",
    "simulate_model",
    "tally_measures",
]

# Widgets load on first use, so that a script which only fits never imports the widget stack.
_WIDGETS = {
    "AgeExplorer": ".widgets.ages",
    "DependenceTestExplorer": ".widgets.dependence_test",
    "Explorer": ".widgets.explorer",
    "ExtinctionExplorer": ".widgets.extinction",
    "FalseLagExplorer": ".widgets.false_lag",
    "FitExplorer": ".widgets.fit",
    "GrowthExplorer": ".widgets.growth",
    "IntervalExplorer": ".widgets.intervals",
    "JointExplorer": ".widgets.joint",
    "JointRiskExplorer": ".widgets.joint_risk",
    "KalmanExplorer": ".widgets.kalman",
    "LagExplorer": ".widgets.lags",
    "LandscapeExplorer": ".widgets.landscape",
    "LeagueExplorer": ".widgets.league",
    "LengthExplorer": ".widgets.length",
    "Lesson": ".teaching.lesson",
    "LifeHistoryExplorer": ".widgets.life_history",
    "OverfitExplorer": ".widgets.overfit",
    "ProfileExplorer": ".widgets.profiles",
    "RandomWalkExplorer": ".widgets.random_walk",
    "RegressionExplorer": ".widgets.regression",
    "RiskExplorer": ".widgets.risk",
    "SelectionExplorer": ".widgets.selection",
    "StrengthExplorer": ".widgets.strength",
    "SurveyExplorer": ".widgets.survey",
    "SynchronyExplorer": ".widgets.synchrony",
    "TallyExplorer": ".widgets.tally",
    "VaryingExplorer": ".widgets.varying",
    "Workbench": ".widgets.workbench",
}


def __getattr__(name: str) -> Any:
    if name in _WIDGETS:
        return getattr(import_module(_WIDGETS[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
