"""[units]: what the catch, the effort and the domain's areas are measured in. Only the total depends on them."""

from dataclasses import dataclass

from cpue_core.recipe.base import Section, require, require_choice

KM2 = {"km2": 1.0, "ha": 0.01, "m2": 1e-6, "nmi2": 1.852**2, "mi2": 1.609344**2, "acre": 0.0040468564224}
SWEPT_KM2 = KM2 | {"km*m": 1e-3, "nmi*m": 1.852e-3}
"""A swept area may also be a distance times a width."""
KG = {"kg": 1.0, "t": 1000.0, "g": 1e-3, "lb": 0.45359237}
ANIMALS = {"number": 1.0, "thousands": 1000.0}

AREA_UNITS = tuple(KM2)
EFFORT_UNITS = tuple(SWEPT_KM2)
CATCH_UNITS = (*KG, *ANIMALS, *(f"{amount}/{area}" for amount in (*KG, *ANIMALS) for area in KM2))


def unit_text(unit: str) -> str:
    """For people: "kg/km²", "km × m"."""
    return unit.replace("2", "²").replace("*", " × ")


def catch_units(measure: str) -> dict[str, str]:
    """Those of a catch in "number" or in "weight", by their text."""
    amounts = KG if measure == "weight" else ANIMALS
    return {unit_text(unit): unit for unit in CATCH_UNITS if unit.partition("/")[0] in amounts}


@dataclass(frozen=True)
class Units(Section):
    """An empty one is unknown."""

    catch: str = ""
    """An amount, or a density such as "kg/km2"."""
    effort: str = ""
    """Of the product of the effort's columns, before `per`, where that is an area."""
    area: str = ""

    def check(self) -> None:
        for key, choices in (("catch", CATCH_UNITS), ("effort", EFFORT_UNITS), ("area", AREA_UNITS)):
            require_choice(getattr(self, key) or choices[0], choices, f"The unit of {key}")
        require(
            not (self.density_area and self.effort),
            f"The catch is in {self.catch}, so it is already divided by an area, and the effort would divide it again. "
            "Use no effort, or the catch as it was weighed or counted.",
        )

    @property
    def amount(self) -> str:
        """ "kg", for a catch in kg or in kg/km2."""
        return self.catch.partition("/")[0]

    @property
    def density_area(self) -> str:
        """ "km2", for a catch in kg/km2."""
        return self.catch.partition("/")[2]
