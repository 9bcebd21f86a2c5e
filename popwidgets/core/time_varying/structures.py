"""The 50 models of Table 1 by name: what varies in each, and which are nested in which."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

from ..shared.growth import FORMS

MEANS = ("a", "b", "b2")
#: Constant, random coefficient, first-order autoregression and random walk.
KINDS = ("Cp", "Rc", "Ar", "Rw")
#: A random coefficient a is left out, because it would be the same thing as the system noise.
KINDS_OF_A = ("Cp", "Ar", "Rw")

# The special cases of each kind. An autoregression with phi = 0 is a random coefficient, and one
# with no noise is constant. A random walk starts differently from the rest, so it contains none.
_CONTAINS = {"Cp": {"Cp"}, "Rc": {"Cp", "Rc"}, "Ar": {"Cp", "Rc", "Ar"}, "Rw": {"Rw"}}


@dataclass(frozen=True)
class Structure:
    """How a and b vary, whether there is system noise, and which means are `held` at a value."""

    a: str = "Cp"
    b: str = "Cp"
    noisy: bool = True
    form: str = "gompertz"
    order: int = 1
    held: tuple[tuple[str, float], ...] = ()

    @property
    def code(self) -> str:
        """The paper's name for a first-order model, such as "CpRcA-G"."""
        return f"{self.a}{self.b}{'P' if self.noisy else 'A'}-{self.form[0].upper()}"

    @property
    def varies(self) -> bool:
        return (self.a, self.b) != ("Cp", "Cp")

    @property
    def walks(self) -> list[str]:
        """Which of a and b are random walks."""
        return [name for name in "ab" if getattr(self, name) == "Rw"]

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of the model's parameters. A random walk has no mean."""
        has = {
            "a": self.a != "Rw",
            "b": self.b != "Rw",
            "b2": self.order == 2,
            "phi_a": self.a == "Ar",
            "phi_b": self.b == "Ar",
            "sigma2_a": self.a != "Cp",
            "sigma2_b": self.b != "Cp",
            "sigma2": self.noisy,
        }
        return tuple(name for name, present in has.items() if present)

    @cached_property
    def estimated(self) -> tuple[str, ...]:
        return tuple(name for name in self.parameters if name not in dict(self.held))

    @cached_property
    def k(self) -> int:
        return len(self.estimated)

    def holding(self, means: dict[str, float], name: str) -> "Structure":
        """A copy of this model with these `means` held too. `name` is for the error message."""
        if lacking := means.keys() - self.estimated:
            raise ValueError(
                f"{name} has no mean {min(lacking)} to hold. It estimates "
                f"{', '.join(self.estimated)}."
            )
        return replace(self, held=tuple(sorted((dict(self.held) | means).items())))

    def contains(self, other: "Structure") -> bool:
        """Whether `other` is a special case of this model, so that it can never fit better."""
        if other.k >= self.k or other.order != self.order or other.b not in _CONTAINS[self.b]:
            return False
        if other in INDEPENDENT.values():
            same_means = set(self.held) <= set(other.held)
        else:
            same_means = (self.form, self.held) == (other.form, other.held)
        # With phi_a = 0 an autoregressive a is system noise (the note to Table 1).
        as_noise = (self.a, other.a) == ("Ar", "Cp")
        return same_means and (as_noise or (self.a == other.a and self.noisy >= other.noisy))

    @cached_property
    def nested(self) -> tuple["Structure", ...]:
        """Every special case of this model among the 50, with the same means held."""
        others = [each for each in MODELS.values() if not each.held]
        others = [replace(each, held=self.held) for each in others] if self.held else others
        return tuple(each for each in (*INDEPENDENT.values(), *others) if self.contains(each))


#: The density-independent models.
INDEPENDENT = {
    "random_walk": Structure(held=(("a", 0.0), ("b", 0.0))),
    "exponential": Structure(held=(("b", 0.0),)),
}
_CONSTANT = {form: Structure(form=form) for form in FORMS}
_LAGGED = {f"{form}2": Structure(form=form, order=2) for form in FORMS}
_TABLE = [Structure(*parts) for parts in product(KINDS_OF_A, KINDS, (False, True), FORMS)]

MODELS = INDEPENDENT | _CONSTANT | _LAGGED | {each.code: each for each in _TABLE if each.varies}
#: The paper's codes for the two models that have plainer names.
ALIASES = {each.code: name for name, each in _CONSTANT.items()}

NAMING = (
    'The models of Zeng et al. are "random_walk", "exponential", "ricker", "gompertz", "ricker2", '
    '"gompertz2", and codes such as "CpRcA-G": Cp, Ar or Rw for a; Cp, Rc, Ar or Rw for b; P or A '
    "for system noise, present or absent; and -R or -G for Ricker or Gompertz."
)


def model_name(asked: object) -> str:
    """The key in `MODELS` for a name that a user gave."""
    if not isinstance(asked, str) or ALIASES.get(asked, asked) not in MODELS:
        raise ValueError(f"There is no model {asked!r}. {NAMING}")
    return ALIASES.get(asked, asked)
