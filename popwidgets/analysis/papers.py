"""The five papers: how each is run, cited and described."""

from collections.abc import Callable
from typing import NamedTuple

from . import methods
from .question import Answer, Question


class Paper(NamedTuple):
    title: str
    authors: str
    run: Callable[[Question], Answer]
    method: str
    citation: str
    #: The line of code that gives this method's main result in the notebook.
    call: str


PAPERS = {
    "state_space": Paper(
        "State-space model",
        "Dennis et al. 2006",
        methods.state_space,
        "The Gompertz model with process noise and observation error is fitted by maximum "
        "likelihood. Strength is 1 − c, with a profile-likelihood interval that assumes an "
        "equilibrium. The P value is from a parametric bootstrap in which both hypotheses have "
        "observation error. That test has little power in short series.",
        "Dennis, B., Ponciano, J. M., Lele, S. R., Taper, M. L. and Staples, D. F. (2006). "
        "Estimating density dependence, process noise, and observation error. Ecological "
        "Monographs 76: 323–341.",
        "pw.fit_gss(series, zeros=zeros)",
    ),
    "six_models": Paper(
        "Six models",
        "Hooten 1995",
        methods.six_models,
        "Six models of growth are ranked by the BIC, with the counts taken as exact. Strength and "
        "risk are the best model's. The P value is from repeating the whole ranking on series "
        "simulated with no density dependence.",
        "Hooten, M. M. (1995). Distinguishing forms of statistical density dependence and "
        "independence in animal time series data using information criteria. PhD thesis, Montana "
        "State University.",
        'pw.compare_models(series, "hooten", zeros=zeros)',
    ),
    "fifty_models": Paper(
        "Lags and varying parameters",
        "Zeng et al. 1998",
        methods.fifty_models,
        "Fifty models are ranked by the length-adjusted SIC, with the counts taken as exact. "
        "Strength and risk are the best model's. The P value is from repeating a ranking of ten "
        "on series simulated with no density dependence: the two density-independent models, and "
        "the eight others that were best for some series in the paper.",
        "Zeng, Z., Nowierski, R. M., Taper, M. L., Dennis, B. and Kemp, W. P. (1998). Complex "
        "population dynamics in the real world: modeling the influence of time-varying parameters "
        "and time lags. Ecology 79: 2193–2209.",
        'pw.compare_models(series, "zeng", zeros=zeros)',
    ),
    "joint": Paper(
        "Populations together",
        "Dennis, Kemp and Taper 1998",
        methods.joint,
        "The population is fitted with up to three others, those that share most years with it, "
        "by the Ricker model with correlated noise. The counts are taken as exact. Strength and "
        "risk are its own, with a Wald interval. The P value is from a parametric bootstrap, and "
        "is for density dependence in any of them.",
        "Dennis, B., Kemp, W. P. and Taper, M. L. (1998). Joint density dependence. Ecology 79: "
        "426–441.",
        'analysis.tables()["joint estimates"]',
    ),
    "life_history": Paper(
        "Life history",
        "Lande et al. 2002",
        methods.life_history,
        "The log counts, taken as exact, are regressed on as many past years as the age at first "
        "breeding. Strength is μD, 1 less the sum of the coefficients, corrected for bias by "
        "simulation. The P value and the interval are from a Monte Carlo test. Risk is simulated "
        "from the corrected autoregression.",
        "Lande, R., Engen, S., Sæther, B.-E., Filli, F., Matthysen, E. and Weimerskirch, H. "
        "(2002). Estimating density dependence from population time series using demographic "
        "theory and life-history data. The American Naturalist 159: 321–337.",
        "pw.fit_life_history(series, alpha, 10 * replicates, seed, log=True, zeros=zeros)",
    ),
}

SHARED_METHOD = (
    "Strength is the fall in the yearly growth rate for a rise of 1 in log abundance: 0 is no "
    "regulation, and 1 undoes a disturbance in a year. Except by the life-history method, short "
    "series overstate it. To see whether observation error could explain a result, a random walk "
    "with such error is fitted to the counts by REML, and the method is run on series simulated "
    "from it. Each risk takes its model and its estimates as true. The five methods use the same "
    "counts, so their agreement is not five pieces of evidence."
)
