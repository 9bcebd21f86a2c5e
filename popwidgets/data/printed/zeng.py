"""Results that Zeng et al. (1998) print."""

#: Table 3, row 18: the estimates of the best model for the pine beauty moth, which is CpRcP-G.
#: The first variance is taken as that of b, as it is labelled for the other moth, in row 19.
PINE_BEAUTY = {"a": 0.264, "b": -0.327, "sigma2_b": 0.44, "sigma2": 0.472}

#: Table 2, row 31: how far each of the lynx's four best models is behind the best.
LYNX_BEHIND = {"gompertz2": 0.0, "ricker2": 2.522, "ArCpA-G": 38.725, "CpArA-G": 40.379}

#: Table 3, row 31: the estimates of the lynx's two-lag Gompertz model.
LYNX = {"a": 2.435, "b": 0.384, "b2": -0.748, "sigma2": 0.274}

#: From the Results: in how many of 16 insect series each method found density dependence.
FOUND_IN_16 = {
    "Randomisation test": 0,
    "Permutation test": 1,
    "Bootstrap test": 2,
    "Bulmer's test": 3,
    "BIC, six models": 9,
    "BIC, 50 models": 10,
}
