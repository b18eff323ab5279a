"""The recipe, and its sections that say how tables become stations. docs/recipe.md describes each key."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

from cpue_core.base.errors import InputError
from cpue_core.base.once import once_each
from cpue_core.base.text import fold, number_text, suggest
from cpue_core.recipe.area import Domain, Spatial
from cpue_core.recipe.base import Section, Value, require, require_choice, require_distinct
from cpue_core.recipe.calibration import Calibration
from cpue_core.recipe.compositions import CompositionRules
from cpue_core.recipe.logbook import Confidential, Core, Habitat
from cpue_core.recipe.model import DELTA_FAMILIES, Model
from cpue_core.recipe.names import Names
from cpue_core.recipe.parts import PARTS
from cpue_core.recipe.plan import Plan
from cpue_core.recipe.polygon import Patch
from cpue_core.recipe.published import Published
from cpue_core.recipe.questions import Question
from cpue_core.recipe.regions import Regions
from cpue_core.recipe.report import Report
from cpue_core.recipe.tables import Catch, Covariates, Effort, Filter, Lengths, Stations
from cpue_core.recipe.units import Units, unit_text

FORMAT = 1
_names = lru_cache(64)(Names)


@dataclass(frozen=True)
class Derived(Section):
    name: str
    source: str = field(metadata={"key": "from"})
    breaks: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    groups: tuple[tuple[str, tuple[Value, ...]], ...] = ()

    def check(self) -> None:
        require(bool(self.name.strip()), "A derived factor needs a name.")
        require(
            bool(self.breaks) != bool(self.groups),
            f"The derived factor {self.name} needs either breaks or groups. Give one of the two.",
        )
        require(
            all(low < high for low, high in pairwise(self.breaks)),
            f"The breaks of {self.name} do not rise. List them from low to high, each once.",
        )
        require(
            not self.labels or (bool(self.breaks) and len(self.labels) == len(self.breaks) + 1),
            f"{self.name} has {len(self.breaks)} breaks and {len(self.labels)} labels. "
            "Give one label more than there are breaks.",
        )
        homes: dict[str, str] = {}
        for label, values in self.groups:
            for value in values:
                home = homes.setdefault(fold(value), label)
                require(home == label, f"In {self.name}, {value} is in both {home} and {label}. Keep it in one group.")


@dataclass(frozen=True)
class SizeClass(Section):
    name: str
    all: tuple[float, ...] | None = None
    male: tuple[float, ...] | None = None
    female: tuple[float, ...] | None = None

    def check(self) -> None:
        require(bool(self.name.strip()), "A size class needs a name.")
        require(
            (self.all is None) != (self.male is None and self.female is None),
            f"The size class {self.name} needs bounds, either for all animals or for males and females.",
        )
        for bounds in (self.all, self.male, self.female):
            require(
                bounds is None or (len(bounds) == 2 and bounds[0] <= bounds[1]),
                f"The bounds of the size class {self.name} must be two lengths, the shorter first, as in [400, 650].",
            )

    def bounds(self, sex: str) -> tuple[float, ...] | None:
        """The inclusive bounds for "male" or "female"; None if that sex is not in the class."""
        return self.all or (self.male if sex == "male" else self.female)


@dataclass(frozen=True)
class SpeciesGroup(Section):
    name: str
    species: tuple[Value, ...] = ()
    without: tuple[Value, ...] = field(default=(), metadata={"key": "except"})

    def check(self) -> None:
        require(bool(self.name.strip()), "A species group needs a name.")


@dataclass(frozen=True)
class Target(Section):
    species: tuple[Value, ...] = ()
    size_class: str | None = None
    measure: str = "number"
    blank_is_zero: bool | None = None

    def check(self) -> None:
        require_choice(self.measure, ("number", "weight"), "The measure")
        require(
            self.size_class is None or self.measure == "number",
            "A size class is a share of the animals counted, so it cannot be taken of a catch in weight. "
            "Use catch in numbers, or all sizes.",
        )


@dataclass(frozen=True, kw_only=True)
class Recipe(Section):
    """The whole state of an analysis. Change one with `dataclasses.replace`, which checks it again."""

    title: str = ""
    leave_out: tuple[str, ...] = ()
    keep_only: tuple[str, ...] = ()
    stations: Stations
    effort: Effort = field(default=Effort())
    catch: Catch | None = None
    lengths: Lengths | None = None
    covariates: tuple[Covariates, ...] = ()
    derived: tuple[Derived, ...] = ()
    filters: tuple[Filter, ...] = ()
    patches: tuple[Patch, ...] = ()
    size_classes: tuple[SizeClass, ...] = ()
    species_groups: tuple[SpeciesGroup, ...] = ()
    target: Target = Target()
    model: Model = field(default=Model())
    report: Report = field(default=Report())
    names: tuple[tuple[str, str], ...] = ()
    domain: Domain | None = None
    units: Units = field(default=Units())
    core: Core | None = None
    habitat: Habitat | None = None
    confidential: Confidential | None = None
    spatial: Spatial = field(default=Spatial())
    regions: Regions | None = None
    compositions: CompositionRules | None = None
    calibration: Calibration | None = None
    published: Published | None = None
    plan: Plan = field(default=Plan())
    questions: tuple[Question, ...] = ()
    folder: Path = field(default=Path(), compare=False, metadata={"key": None})
    packed: Any = field(default=None, compare=False, repr=False, metadata={"key": None})
    """The files that came with it in a bundle, which stand in for the folder."""

    def check(self) -> None:
        for key in ("covariates", "derived", "filters", "patches", "size_classes", "species_groups", "questions"):
            require_distinct((item.name for item in getattr(self, key)), f"the {key.replace('_', ' ')}")
        self._check_size_classes()
        require(
            self.regions is None or self.domain is None or not self.domain.region,
            "Regions are given twice (in a recipe: [domain] region and [regions]). Keep one of the two.",
        )
        require_distinct((raw for raw, _ in self.names), "the names")
        for raw, shown in self.names:
            require(bool(shown.strip()), f"The name for {raw} is empty. Give one, or take the entry out.")

    @property
    def shown(self) -> Names:
        """How this analysis's names are shown."""
        tables = [table for table in (self.stations, self.catch, self.lengths) if table is not None]
        others = [*self.effort.columns, *(name for table in tables for name, _ in table.computed)]
        others += [rule.name for table in (self, self.catch, self.lengths) if table for rule in table.filters]
        others += [name for rule in self.derived for name in (rule.name, rule.source)]
        others += [item.name for item in self.size_classes] + [str(name) for name in self.target.species]
        others += [self.catch.amount] if self.catch and self.catch.amount else []
        others += [self.calibration.column] if self.calibration and self.calibration.column else []
        others += [self.plan.closure.column] if self.plan.closure and self.plan.closure.column else []
        others += [raw for raw, _ in self.names]
        return _names(self.names, (*self.model.candidates, *self.model.random_factors), tuple(others))

    def _check_size_classes(self) -> None:
        for first, second in combinations(self.size_classes, 2):
            for sex in ("male", "female"):
                one, other = first.bounds(sex), second.bounds(sex)
                if one and other and one[0] <= other[1] and other[0] <= one[1]:
                    whose = "" if first.all and second.all else f" for {sex}s"
                    raise InputError(
                        f"The size classes {first.name} ({one[0]:g} to {one[1]:g}) and {second.name} ({other[0]:g} to "
                        f"{other[1]:g}) overlap{whose}. Bounds are inclusive: start one class above the other's end."
                    )
        chosen = self.size_class
        if chosen is not None:
            require(self.lengths is not None, "A size class needs a length table. Add one, or use all sizes.")
            require(
                chosen.all is not None or (self.lengths is not None and self.lengths.sex is not None),
                f"The size class {chosen.name} differs by sex, but the length table has no sex column. Name one.",
            )

    @property
    def walks(self) -> bool:
        """Whether any part has a random walk. An intercept then stands in place of Year, in both."""
        parts = PARTS if self.model.family in DELTA_FAMILIES else ("single",)
        return self.model.traits.has_fields and "random-walk" in map(self.spatial.yearly_of, parts)

    @property
    def rate_unit(self) -> str:
        """ "number per 100 hooks", "kg per km²"."""
        return f"{self.units.amount or self.target.measure} per {self.effort_unit}"

    @property
    def effort_unit(self) -> str:
        """What the index is per. A catch that is a density brings its own."""
        effort, units = self.effort, self.units
        if units.density_area and (effort.columns or effort.start):
            return f"{unit_text(units.density_area)} per {effort.label}"
        area = unit_text(units.density_area or units.effort)
        if effort.unit or not area:
            return effort.label
        return area if effort.divisor == 1 else f"{number_text(effort.per)} {area}"

    @property
    def size_class(self) -> SizeClass | None:
        """The target's size class; None for all sizes."""
        name = self.target.size_class
        if name is None:
            return None
        for size_class in self.size_classes:
            if fold(size_class.name) == fold(name):
                return size_class
        known = [size_class.name for size_class in self.size_classes]
        raise InputError(f'There is no size class "{name}". {suggest(name, known, "size classes")}')


@once_each
def as_shown(recipe: Recipe) -> Recipe:
    """The index and compositions, with the names and bins that their tables and figures are drawn with."""
    return replace(recipe, title="", report=Report(), published=None, plan=Plan())


@once_each
def as_compared(recipe: Recipe) -> Recipe:
    """What tells one scenario from another: all that its index or its compositions depend on."""
    lengths = recipe.lengths and replace(recipe.lengths, label="", bin_width=None)
    return replace(as_shown(recipe), names=(), lengths=lengths)


@once_each
def analysis_only(recipe: Recipe) -> Recipe:
    """The recipe without the words and settings that no number of the index depends on."""
    return replace(as_compared(recipe), compositions=None)


def with_words_of(recipe: Recipe, other: Recipe) -> Recipe:
    """One recipe's analysis, with the title, names, report, published index, plan and rule of three of another."""
    keys = ("title", "report", "names", "published", "plan", "confidential")
    return replace(recipe, **{key: getattr(other, key) for key in keys})


def with_index_of(recipe: Recipe, other: Recipe) -> Recipe:
    """A recipe that gives another's index, and keeps its own words, plan and compositions."""
    return replace(with_words_of(other, recipe), compositions=recipe.compositions)


def season(month: str, name: str = "season") -> Derived:
    """Northern meteorological seasons, from a column of month numbers."""
    groups = (("Winter", (12, 1, 2)), ("Spring", (3, 4, 5)), ("Summer", (6, 7, 8)), ("Fall", (9, 10, 11)))
    return Derived(name, month, groups=groups)


def time_of_day(time: str, name: str = "time_of_day") -> Derived:
    """Dawn 0401-1000, Day 1001-1600, Dusk 1601-2200 and Night 2201-0400, from a column of HHMM times."""
    return Derived(name, time, breaks=(401, 1001, 1601, 2201), labels=("Night", "Dawn", "Day", "Dusk", "Night"))
