"""The 50 models of Zeng et al. on the lynx, against statsmodels' state-space framework.

python -m benchmarks.varying
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.mlemodel import MLEModel

import popwidgets as pw
from popwidgets.core.time_varying.structures import MODELS, Structure

from .report import Report, seconds

ROUNDS = 5


class Peer(MLEModel):
    """Growth with the deviations of a and b as the state. N is scaled, as a careful user would."""

    def __init__(self, counts: np.ndarray, structure: Structure) -> None:
        logs, order = np.log(counts), structure.order
        self.scale = counts.mean() if structure.form == "ricker" else 1.0
        f = counts / self.scale if structure.form == "ricker" else logs
        growth = np.diff(logs)[order - 1 :]
        super().__init__(growth, k_states=2, k_posdef=2)
        self.structure, self.names = structure, np.array(structure.estimated)
        self.columns = {"a": np.ones(len(growth)), "b": f[order - 1 : -1], "b2": f[: len(growth)]}
        self["design"] = np.array([[self.columns["a"], self.columns["b"]]])
        self["selection"] = np.eye(2)
        self.is_phi, self.is_variance = (np.char.startswith(self.names, s) for s in ("phi", "sig"))

    @property
    def start_params(self) -> np.ndarray:
        """Least squares for the means, and the variance shared equally."""
        growth, means = self.endog[:, 0], [name for name in self.names if name in self.columns]
        design = np.reshape([self.columns[name] for name in means], (-1, len(growth))).T
        start = dict(zip(means, np.linalg.lstsq(design, growth)[0], strict=True))
        share = growth.var() / self.is_variance.sum()
        start |= {"sigma2_a": share, "sigma2": share, "phi_a": 0.3, "phi_b": 0.3}
        start["sigma2_b"] = share / np.mean(self.columns["b"] ** 2)
        return np.array([start[name] for name in self.names])

    def transform_params(self, free: np.ndarray) -> np.ndarray:
        phis = free / np.sqrt(1 + free**2)
        return np.select([self.is_phi, self.is_variance], [phis, free**2], free)

    def untransform_params(self, params: np.ndarray) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            phis = params / np.sqrt(1 - params**2)
            return np.select([self.is_phi, self.is_variance], [phis, np.sqrt(params)], params)

    def update(self, params: np.ndarray, **how: bool) -> None:
        p = dict(zip(self.names, super().update(params, **how), strict=True))
        walks = np.array([self.structure.a == "Rw", self.structure.b == "Rw"])
        phi, noise = (np.array([p.get(f"{s}_a", 0), p.get(f"{s}_b", 0)]) for s in ("phi", "sigma2"))
        first = noise / (1 - phi**2) + 1000 * walks * [1, self.scale**2]
        self["obs_intercept"] = sum(p.get(key, 0) * x for key, x in self.columns.items())[None]
        self["obs_cov", 0, 0] = p.get("sigma2", 0)
        self["transition"], self["state_cov"] = np.diag(phi + walks), np.diag(noise)
        self.ssm.initialize_known(np.zeros(2), np.diag(first))


def peer_fits(counts: np.ndarray, found: dict[str, float]) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, structure in MODELS.items():
            model = Peer(counts, structure)
            found[name] = model.loglike(model.fit(disp=False, maxiter=200, return_params=True))


def main() -> None:
    report, lynx, found = Report("numpy", "statsmodels"), pw.load("lynx"), {}
    ranking = partial(pw.compare_models, lynx, "zeng")
    table = ranking()
    times = np.array(
        [
            (seconds(partial(peer_fits, lynx.to_numpy(), found)), seconds(ranking))
            for _ in range(ROUNDS)
        ]
    )
    peer, ours = np.median(times, axis=0)
    ratio = float(np.median(times[:, 0] / times[:, 1]))
    note = f"{ours:.2f} s against {peer:.2f} s"
    report.figure("All 50 models on the lynx, times the peer's speed", ratio, least=10, note=note)
    gain = table["loglik"] - pd.Series(found)
    note = f"least gain {gain.min():.1e}; higher by over 0.01 in {(gain > 0.01).sum()}"
    report.figure(
        "Models with a lower maximum, by over 1e-5", (gain < -1e-5).sum(), most=0, note=note
    )
    report.exit()


if __name__ == "__main__":
    main()
