"""The [model] section of a recipe."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from cpue_core.base.text import fold_name
from cpue_core.recipe.base import Section, require, require_choice, require_distinct
from cpue_core.recipe.estimators import TRAITS, Traits
from cpue_core.recipe.parts import PARTS, YEAR, Scope, SubmodelTerms, Term, section_of, term_name
from cpue_core.recipe.terms import fixed_term, fixed_terms, random_term

__all__ = ["YEAR", "Model", "Term", "term_name"]

DELTA_FAMILIES = ("delta-lognormal", "delta-gamma", "delta-poisson")
ZERO_INFLATED = ("zero-inflated-negative-binomial", "zero-inflated-poisson")
FAMILIES = (*DELTA_FAMILIES, "negative-binomial", "tweedie", *ZERO_INFLATED, "nominal")
"""The keys of `models.families.FAMILIES`, which a recipe is checked without loading."""
LINKS = ("logit", "poisson")
POISSON_LINK_FAMILIES = ("delta-gamma", "delta-lognormal")
ESTIMATORS = ("standardized", "stratified", "spatiotemporal")
SELECTIONS = ("backward", "forward", "none")
MARGINS = ("equal", "observed")
DISPERSIONS = ("common", "by-year")
LIMITS = ("papers", "small-sample")
CURVES = ("linear", "log", "quadratic", "spline")


@dataclass(frozen=True)
class Model(Section):
    family: str = "delta-lognormal"
    selection: str = "backward"
    factors: tuple[str, ...] = ()
    continuous: tuple[str, ...] = ()
    forced: tuple[str, ...] = ()
    alpha: float = 0.05
    covariance: bool = False
    binomial_margins: str = "equal"
    positive_margins: str = "observed"
    z: float = 2.0
    min_deviance_percent: float = 1.0
    tweedie_power: float | None = None
    interactions: bool | tuple[str, ...] = False
    random: tuple[str, ...] = ()
    curves: tuple[tuple[str, str], ...] = ()
    spline_df: int = 3
    binomial_dispersion: str = "common"
    binomial: SubmodelTerms = field(default=SubmodelTerms())
    positive: SubmodelTerms = field(default=SubmodelTerms())
    estimator: str = "standardized"
    limits: str = "papers"
    link: str = "logit"

    def check(self) -> None:
        require_choice(self.estimator, ESTIMATORS, "The estimator")
        require_choice(self.limits, LIMITS, "The kind of limits")
        require_choice(self.family, FAMILIES, "The family")
        require_choice(self.link, LINKS, "The link")
        require(
            self.link != "poisson" or self.family in POISSON_LINK_FAMILIES,
            f'The Poisson link is for the delta-gamma and the delta-lognormal, but the family is "{self.family}". '
            "Choose one of those two, or take the link out.",
        )
        require_choice(self.selection, SELECTIONS, "The selection")
        require_choice(self.binomial_margins, MARGINS, "The binomial margins")
        require_choice(self.positive_margins, MARGINS, "The positive margins")
        require_choice(self.binomial_dispersion, DISPERSIONS, "The binomial dispersion")
        require(0 < self.alpha < 1, f"The level alpha is {self.alpha:g}. Give a number between 0 and 1, such as 0.05.")
        require(
            0 < self.z <= 10,
            f"The z of the limits is {self.z:g}. Give a number above 0 and up to 10, such as 2 or 1.96.",
        )
        require(
            0 <= self.min_deviance_percent <= 100,
            "The least DELTA% must lie from 0 to 100 (in a recipe: min_deviance_percent).",
        )
        require(
            2 <= self.spline_df <= 10,
            f"A spline has 2 to 10 degrees of freedom, not {self.spline_df} (in a recipe: spline_df).",
        )
        require(
            self.tweedie_power is None or (math.isfinite(self.tweedie_power) and 1 < self.tweedie_power < 2),
            f"The Tweedie power is {self.tweedie_power}. Give a number between 1 and 2, or none to estimate it.",
        )
        require_distinct(self.candidates, "the covariates")
        require(
            YEAR not in map(fold_name, self.candidates),
            "Year is always in the model, as a factor. Take it out of the covariates.",
        )
        require(
            self.interactions is not True or self.selection != "none",
            "Interactions cannot be searched for without selection. Name them, or choose a selection method.",
        )
        require(
            self.positive.year is None,
            "Year always stays in the positive submodel, since its means are the index. Take that setting out "
            "(in a recipe: year, under [model.positive]).",
        )
        self._check_terms()
        self.shared_scope.check_random(self.continuous, "the model")
        for name in PARTS:
            self.scope(name).check(f"the {name} submodel")
            self.scope(name).check_random(self.continuous, f"the {name} submodel")
        require(
            not (self.by_year and self.family in DELTA_FAMILIES and self.scope("binomial").random),
            "A binomial with random effects cannot have a dispersion for each year. Use one common dispersion, "
            "or give the random effects to the positive submodel alone.",
        )

    def _check_terms(self) -> None:
        require_distinct((":".join(sorted(term)) for term in self.named_interactions), "the list of interactions")
        require_distinct(map(term_name, self.random_terms), "the random effects")
        for term in self.forced_terms - {(YEAR,)}:
            require(
                len(term) == 1 or term in self.named_interactions,
                f"{term_name(term)} is forced, but is not among the interactions. Add it there.",
            )
        require_distinct((name for name, _ in self.curves), "the curves")
        for name, curve in self.curves:
            require_choice(curve, CURVES, f"The curve of {name}")
            require(
                fold_name(name) in map(fold_name, self.continuous),
                f"{name} has a curve, but is not a continuous covariate. Make it one, or remove its curve.",
            )

    @property
    def by_year(self) -> bool:
        return self.binomial_dispersion == "by-year"

    @property
    def year_in_zeros(self) -> bool | None:
        """Whether the extra zeros of a zero-inflated model have Year. None leaves it to selection."""
        if self.binomial.year is not None:
            return self.binomial.year
        forced = self.forced if self.binomial.forced is None else self.binomial.forced
        return True if self.is_frozen("binomial") or YEAR in map(fold_name, forced) else None

    @property
    def traits(self) -> Traits:
        """Of the estimator that runs. The nominal series is chosen as a family."""
        return TRAITS["nominal" if (self.estimator, self.family) == ("standardized", "nominal") else self.estimator]

    @property
    def way(self) -> str:
        """`traits.name`, as released programs know it."""
        return self.traits.name

    @property
    def has_terms(self) -> bool:
        return self.traits.takes_terms

    @property
    def candidates(self) -> tuple[str, ...]:
        return self.factors + self.continuous

    @property
    def named_interactions(self) -> tuple[Term, ...]:
        if isinstance(self.interactions, bool):
            return ()
        terms = tuple(fixed_term(text, self.candidates, "the list of interactions") for text in self.interactions)
        for term in terms:
            require(len(set(term)) == 2, f'An interaction joins two terms, as in "year:area", not "{term_name(term)}".')
        return terms

    @property
    def forced_terms(self) -> frozenset[Term]:
        named = {frozenset(term): term for term in self.named_interactions}
        terms = (fixed_term(text, self.candidates, "the list of forced terms") for text in self.forced)
        return frozenset({(YEAR,), *(named.get(frozenset(term), term) for term in terms)})

    @property
    def random_terms(self) -> tuple[Term, ...]:
        return tuple(random_term(text, self.candidates) for text in self.random)

    @property
    def random_factors(self) -> tuple[str, ...]:
        """The columns that only random effects need, in either submodel."""
        random = self.scope("single").random
        return tuple(dict.fromkeys(term[-1] for term in random if term[-1] not in self.factors))

    @property
    def shared_scope(self) -> Scope:
        terms = (*((name,) for name in self.candidates), *self.named_interactions)
        return Scope(terms, self.forced_terms - {(YEAR,)}, self.random_terms, self.interactions is True)

    def scope(self, submodel: str) -> Scope:
        """The "single" model of a one-part family describes both presence and amount, so it takes what either has."""
        if submodel == "single":
            return self.scope("binomial").joined(self.scope("positive"))
        part, shared = getattr(self, section_of(submodel)), self.shared_scope
        terms = shared.terms
        if part.terms is not None:
            terms = fixed_terms(part.terms, self.candidates, f"the {submodel} submodel's list of terms", shared.terms)
        forced = shared.forced.intersection(terms)
        if part.forced is not None:
            where = f"the {submodel} submodel's list of forced terms"
            forced = frozenset(fixed_terms(part.forced, self.candidates, where, terms))
        random = (
            shared.random if part.random is None else tuple(random_term(text, self.candidates) for text in part.random)
        )
        return Scope(terms, forced, random, shared.search and part.search_interactions)

    def is_frozen(self, submodel: str) -> bool:
        """Whether this submodel has terms of its own and must keep them all."""
        parts = [getattr(self, name) for name in (PARTS if submodel == "single" else [section_of(submodel)])]
        listed = all(part.terms is not None and part.forced is not None for part in parts)
        return listed and self.scope(submodel).is_settled

    def edited(self, **values: Any) -> "Model":
        """This model with other settings. A submodel with lists of its own gains and loses what the model does."""
        if values.get("family", self.family) not in POISSON_LINK_FAMILIES:
            values.setdefault("link", "logit")
        bare = replace(self, binomial=SubmodelTerms(), positive=SubmodelTerms(), binomial_dispersion="common", **values)
        parts: dict[str, Any] = {}
        for name in PARTS:
            scope = self.scope(name).following(self.shared_scope, bare.shared_scope, frozen=self.is_frozen(name))
            parts[name] = scope.as_part(bare.shared_scope, getattr(self, name))
        return replace(bare, binomial_dispersion=self.binomial_dispersion, **parts)

    def with_family(self, family: str) -> "Model":
        """The Poisson link stays where the family can have it."""
        return replace(self, family=family, link=self.link if family in POISSON_LINK_FAMILIES else "logit")

    def without_column(self, name: str) -> "Model":
        """As `without`, and with no random effect of that column."""
        model = self.without(name)

        def others(texts: tuple[str, ...] | None) -> Any:
            return texts and tuple(text for text in texts if random_term(text, model.candidates)[-1] != name)

        binomial, positive = (replace(part, random=others(part.random)) for part in (model.binomial, model.positive))
        return replace(model, random=others(model.random), binomial=binomial, positive=positive)

    def curve(self, name: str) -> str:
        return next((curve for other, curve in self.curves if fold_name(other) == fold_name(name)), "linear")

    def without(self, name: str) -> "Model":
        """This model with a candidate turned off, and with it every setting that needs the candidate."""
        interactions = self.interactions
        if not isinstance(interactions, bool):
            interactions = tuple(term_name(term) for term in self.named_interactions if name not in term) or False
        return self.edited(
            factors=tuple(other for other in self.factors if other != name),
            continuous=tuple(other for other in self.continuous if other != name),
            forced=tuple(
                text
                for text in self.forced
                if name not in fixed_term(text, self.candidates, "the list of forced terms")
            ),
            curves=tuple(pair for pair in self.curves if fold_name(pair[0]) != fold_name(name)),
            interactions=interactions,
        )

    def with_candidate(self, name: str, form: str) -> "Model":
        """This model with `name` as a candidate; `form` is "factor" or one of CURVES."""
        factors = [other for other in self.factors if other != name or form == "factor"]
        continuous = [other for other in self.continuous if other != name or form != "factor"]
        home = factors if form == "factor" else continuous
        if name not in home:
            home.append(name)
        curves = tuple(pair for pair in self.curves if fold_name(pair[0]) != fold_name(name))
        if form not in ("factor", "linear"):
            curves += ((name, form),)
        return self.edited(factors=tuple(factors), continuous=tuple(continuous), curves=curves)

    def forcing(self, name: str) -> "Model":
        """This model with a candidate kept in every submodel, even one that had left it out."""
        model = self.edited(forced=tuple(dict.fromkeys((*self.forced, name))))
        parts: dict[str, Any] = {}
        for part in PARTS:
            scope = model.scope(part).adding([(name,)], forced=True)
            parts[part] = scope.as_part(model.shared_scope, getattr(model, part))
        return replace(model, **parts)
