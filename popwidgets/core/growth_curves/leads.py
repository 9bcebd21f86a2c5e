"""A trial's choices, each with how clearly its family of models won."""

import numpy as np
import pandas as pd

from ..across.compare import differences
from ..shared import Floats
from .models import INDEPENDENT
from .trials import Trial, simulate


def leads(trial: Trial) -> pd.DataFrame:
    """A row for each series that did not run away, by the trial's first criterion.

    The columns are the `true` model, the `chosen` one, and its `lead` over the best model of the
    other family. The series are those that `trials.run` counts.
    """
    design, names = trial.design, np.array(trial.names)
    logs, fates = simulate(trial.model, trial.starts, trial.years, trial.chunk, design.tau2)
    logs = logs[~fates.any(axis=1)]
    logs[:, list(design.gaps)] = np.nan
    behind: Floats = np.empty((0, len(names)))
    if len(logs):
        behind = differences(logs, trial.names, design.criteria[0])
    independent = np.isin(names, INDEPENDENT)
    lead = np.abs(behind[:, independent].min(axis=1) - behind[:, ~independent].min(axis=1))
    return pd.DataFrame({"true": trial.true, "chosen": names[behind.argmin(axis=1)], "lead": lead})
