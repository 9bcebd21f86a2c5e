"""Estimates that Dennis, Kemp and Taper (1998) print. The paper does not tabulate its counts."""

from typing import NamedTuple


class JointEstimates(NamedTuple):
    title: str
    names: tuple[str, ...]
    #: Counted, or spanned by the transitions used.
    years: int
    a: tuple[float, ...]
    b: tuple[float, ...]
    covariance: tuple[tuple[float, ...], ...]


#: Tables 1 and 2 of Dennis, Kemp and Taper (1998), for the Ricker form.
JOINT = {
    "grasshoppers": JointEstimates(
        "Montana grasshoppers",
        ("Northern plains", "Southern plains", "Western mountains"),
        38,
        (0.519, 0.385, 0.360),
        (-0.0886, -0.0640, -0.0792),
        ((0.370, 0.214, 0.127), (0.214, 0.234, 0.111), (0.127, 0.111, 0.186)),
    ),
    "trout": JointEstimates(
        "Flathead bull trout",
        ("Morrison", "Granite", "Lodgepole", "Ole"),
        14,
        (1.11, 0.674, 0.893, 0.874),
        (-0.0230, -0.0276, -0.0430, -0.0284),
        (
            (0.310, 0.142, 0.124, 0.132),
            (0.142, 0.156, 0.107, 0.0823),
            (0.124, 0.107, 0.169, 0.0408),
            (0.132, 0.0823, 0.0408, 0.140),
        ),
    ),
}


class PrintedTest(NamedTuple):
    statistic: float
    #: As the paper gives it.
    p_value: str


#: The paper's two bootstrap tests of each example, from its section "Examples".
JOINT_TESTS = {
    "grasshoppers": {
        "dependence": PrintedTest(32.9, "P < 0.0001"),
        "correlation": PrintedTest(40.5, "P < 0.0001"),
    },
    "trout": {
        "dependence": PrintedTest(36.1, "P = 0.006"),
        "correlation": PrintedTest(20.7, "P = 0.067"),
    },
}
