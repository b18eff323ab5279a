"""What each estimator needs and takes, for code that must know before there is an `Estimate` to ask."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traits:
    """A record of the table of estimators. Ask it for the trait that matters, and never compare its name."""

    name: str
    noun: str
    """What a sentence calls it."""
    needs_strata: bool = False
    needs_positions: bool = False
    """And the covariates' values over the domain, since it predicts there."""
    takes_family: bool = False
    """And so covariates. The nominal series is chosen as a family, and keeps to the stations that a model would use."""
    takes_terms: bool = False
    takes_glm_settings: bool = False
    """Random effects, margins and the covariance term."""
    has_fields: bool = False
    is_adjusted: bool = True
    """Whether its index can differ from the nominal series."""
    covers_domain: bool = False
    """Whether it weights by area, and so has its own check of the ground that a year missed."""
    is_slow: bool = False
    """Whether a fit takes long enough to need a progress bar."""


TRAITS = {
    traits.name: traits
    for traits in (
        Traits("nominal", "nominal series", takes_family=True, is_adjusted=False),
        Traits("standardized", "GLM", takes_family=True, takes_terms=True, takes_glm_settings=True),
        Traits("stratified", "stratified mean", needs_strata=True, covers_domain=True),
        Traits(
            "spatiotemporal",
            "spatiotemporal model",
            needs_positions=True,
            takes_family=True,
            takes_terms=True,
            has_fields=True,
            covers_domain=True,
            is_slow=True,
        ),
    )
}
