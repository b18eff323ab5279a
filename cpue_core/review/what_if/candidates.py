"""The models that are worth comparing with the current one, and their names."""

from dataclasses import replace

from cpue_core.base.errors import InputError
from cpue_core.models.families import FAMILIES, SPATIAL_FAMILIES, can_take
from cpue_core.recipe import Model, Recipe, YearlyFields
from cpue_core.recipe.model import POISSON_LINK_FAMILIES
from cpue_core.recipe.presets import PRESETS, Structure

MODELLED = [name for name, family in FAMILIES.items() if family.distribution is not None]
YEARLY_WORDS = {
    "independent": "independent yearly fields",
    "ar1": "AR(1) fields",
    "random-walk": "random walk",
    "off": "no yearly fields",
}


def families_for(model: Model) -> list[str]:
    if not model.traits.takes_family:
        return []
    return list(SPATIAL_FAMILIES) if model.traits.has_fields else MODELLED


def model_name(structure: Structure, *, in_full: bool = False) -> str:
    """ "Delta-gamma, Poisson link, anisotropic". Independent yearly fields are only named `in_full`."""
    words, yearly = [FAMILIES[structure.family].label], structure.yearly
    if structure.link == "poisson":
        words.append("Poisson link")
    if structure.anisotropy:
        words.append("anisotropic")
    if not structure.shared_range:
        words.append("separate ranges")
    if isinstance(yearly, YearlyFields):
        kinds = {part: YEARLY_WORDS[kind] for part, kind in vars(yearly).items() if kind != "off"}
        if not in_full and len(kinds) == 1:
            kinds = {part: kind.removeprefix("independent ") for part, kind in kinds.items()}
        words += [f"{kind} in the {part}" for part, kind in kinds.items()]
    elif yearly != "independent" or in_full:
        words.append(YEARLY_WORDS[yearly])
    return ", ".join(words)


def candidates(recipe: Recipe, *, whole_numbers: bool) -> dict[Structure, bool]:
    """Each model on offer, and whether it is on the short list. But for the presets, each is one change away."""
    model, own = recipe.model, Structure.of(recipe)
    has_fields = model.traits.has_fields
    offered = [(own, True)]
    for name in families_for(model):
        distribution = FAMILIES[name].distribution
        assert distribution is not None
        offered.append((replace(own, family=name), not has_fields or whole_numbers or not distribution.counts))
    if not has_fields:
        offered += [(Structure(name, link), True) for name in POISSON_LINK_FAMILIES for link in ("logit", "poisson")]
    else:
        offered += _other_fields(own) + [(preset.structure, False) for preset in PRESETS.values()]
    found: dict[Structure, bool] = {}
    for structure, is_usual in offered:
        if FAMILIES[structure.family].distribution is not None:
            fitted = structure.as_fitted()
            found.setdefault(fitted, fitted == own or (is_usual and _suits(fitted, recipe, whole_numbers)))
    return found


def _suits(structure: Structure, recipe: Recipe, whole_numbers: bool) -> bool:
    try:
        return can_take(structure.applied(recipe).model, whole_numbers=whole_numbers)
    except InputError:
        return False


def _other_fields(own: Structure) -> list[tuple[Structure, bool]]:
    """Fields that are tied from year to year are off the short list, since they take a coarser mesh or much longer."""
    offered = [
        (replace(own, link="logit" if own.link == "poisson" else "poisson"), True),
        (replace(own, anisotropy=not own.anisotropy), True),
        (replace(own, shared_range=not own.shared_range), True),
        (replace(own, yearly="independent"), True),
        (replace(own, yearly="off"), True),
    ]
    if FAMILIES[own.family].delta:
        in_one_part = YearlyFields("independent", "off"), YearlyFields("off", "independent")
        offered += [(replace(own, yearly=yearly), False) for yearly in in_one_part]
    return [*offered, *((replace(own, yearly=yearly), False) for yearly in ("ar1", "random-walk"))]
