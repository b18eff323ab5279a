"""What only the author knows, and the mark that stands in the paper for what is still missing."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cpue_core.base.text import fold_name
from cpue_core.recipe import Recipe
from cpue_core.recipe.names import tidy
from cpue_core.survey.catch.species import known_species, target_name
from cpue_core.survey.load import Survey

GAP = r"\[to add: [^\]]+\]"
_BINOMIAL = re.compile(r"([A-Z][a-z]{2,}) ([a-z]{2,}\.?)(?: [a-z]{3,})?")
_GENUS = re.compile(r"(?:us|a|um|is|on|es|as|ps|ys|x|o|er)$")
_EPITHET = re.compile(r"(?:us|a|um|is|i|ae|ns|as|es|ps|x|o|or|^spp?\.?)$")


@dataclass(frozen=True)
class Fact:
    what: str
    section: str
    key: str
    """Where a recipe gives it."""

    @property
    def gap(self) -> str:
        return f"[to add: {self.what}]"


AUTHORS = Fact("authors", "report", "authors")
SPECIES = Fact("species", "report", "species")
LATIN_NAME = Fact("Latin name", "report", "latin_name")
SURVEY_NAME = Fact("name of the survey", "report", "survey_name")
DESIGN = Fact("design and gear of the survey", "report", "survey")
CATCH_UNIT = Fact("unit of catch", "units", "catch")
EFFORT_UNIT = Fact("unit of effort", "effort", "unit")
LENGTH_UNIT = Fact("unit of length", "lengths", "unit")
LENGTH_KIND = Fact("kind of length", "lengths", "label")


def latin_names(recipe: Recipe, survey: Survey) -> list[str]:
    """Those that the author gives, and the tables' own species if these are in Latin."""
    typed = [" ".join(name.split()) for name in re.split(r"[,;]| and ", recipe.report.latin_name)]
    return [*filter(None, typed), *_latin_in_tables(recipe, survey)]


def _looks_latin(name: str) -> bool:
    parts = _BINOMIAL.fullmatch(name)
    return bool(parts and _GENUS.search(parts[1]) and _EPITHET.search(parts[2]))


def _latin_in_tables(recipe: Recipe, survey: Survey) -> list[str]:
    """One name cannot tell "Florida pompano" from "Raja radula", so a table's names are judged together."""
    raw = known_species(survey, recipe) if recipe.catch else map(str, recipe.target.species)
    names = [found for name in raw if (found := _BINOMIAL.fullmatch(tidy(name)))]
    latin = sum(_looks_latin(name[0]) for name in names)
    return [name[0] for name in names] if 2 * latin > len(names) else []


def italic(names: Iterable[str]) -> tuple[str, ...]:
    """What is set in italics: each name and its short form, without "spp." or an authority."""
    found: list[str] = []
    for name in names:
        if parts := re.match(r"([^\W\d]+)((?: (?!spp?\b)[a-z][a-z-]+)*)", name):
            found += [parts[0], f"{name[0]}.{parts[2]}"] if parts[2] else [parts[0]]
    return tuple(dict.fromkeys(found))


def has_no_name(recipe: Recipe) -> bool:
    """Whether the target is only a code, or a column of catches, whose heading need not name a species."""
    groups = {fold_name(group.name) for group in recipe.species_groups}

    def is_no_name(raw: str) -> bool:
        if recipe.shown.given(raw) or fold_name(raw) in groups:
            return False
        if recipe.catch is None and not _looks_latin(tidy(raw)):
            return True
        return bool(re.search(r"\d", raw)) or (len(raw) <= 3 and raw.isupper())

    targets = list(map(str, recipe.target.species))
    return not recipe.report.species.strip() and (not targets or any(map(is_no_name, targets)))


def species_name(recipe: Recipe) -> str:
    """The target, of all sizes, as the author names it."""
    own = " ".join(recipe.report.species.split())
    return own or target_name(replace(recipe, target=replace(recipe.target, size_class=None)))


def index_name(recipe: Recipe) -> str:
    size = recipe.target.size_class
    name = ", ".join(filter(None, [species_name(recipe), size and recipe.shown(size)]))
    return name[0].upper() + name[1:]


def in_full(recipe: Recipe, survey: Survey, with_size: bool = True) -> str:
    """For a title or a first mention: "Pacific cod (Gadus macrocephalus), juvenile"."""
    name = SPECIES.gap if has_no_name(recipe) else species_name(recipe)
    if len(recipe.target.species) > 3 and not recipe.report.species.strip():
        name = f"{len(recipe.target.species)} pooled species [to add: a name for them]"
    latin, size = " ".join(recipe.report.latin_name.split()), recipe.target.size_class
    if LATIN_NAME in missing(recipe, survey):
        name += f" {LATIN_NAME.gap}"
    elif latin and latin != name:
        name += f" ({latin})"
    return f"{name}, {recipe.shown(size)}" if size and with_size else name


def _lacks_effort_unit(recipe: Recipe) -> bool:
    """One column that is named for its unit, such as hooks, needs no other."""
    effort = recipe.effort
    if effort.unit.strip() or recipe.units.effort or not effort.columns:
        return False
    is_unit = effort.columns[0].lower() in ("days", "hours", "minutes", "hooks", "traps", "pots", "nets", "sets")
    return len(effort.columns) > 1 or bool(effort.start) or not is_unit


def missing(recipe: Recipe, survey: Survey) -> list[Fact]:
    words, lengths, targets = recipe.report, recipe.lengths, recipe.target.species
    members = {fold_name(group.name): group.species for group in recipe.species_groups}
    species = [str(one) for name in targets for one in members.get(fold_name(str(name)), (name,))]
    in_latin = bool(species) and set(map(tidy, species)) <= set(_latin_in_tables(recipe, survey))
    lacking = {
        AUTHORS: not words.authors.strip(),
        SPECIES: has_no_name(recipe) or (len(targets) > 3 and not words.species.strip()),
        LATIN_NAME: not words.latin_name.strip() and not in_latin,
        SURVEY_NAME: not words.survey_name.strip(),
        DESIGN: not words.survey.strip(),
        CATCH_UNIT: recipe.target.measure == "weight" and not recipe.units.catch,
        EFFORT_UNIT: _lacks_effort_unit(recipe),
        LENGTH_UNIT: lengths is not None and not lengths.unit.strip(),
        LENGTH_KIND: lengths is not None and not lengths.label.strip(),
    }
    return [fact for fact, lacks in lacking.items() if lacks]


def survey_name(recipe: Recipe) -> str:
    """To follow "from the"."""
    return re.sub(r"(?i)^the ", "", " ".join(recipe.report.survey_name.split())) or SURVEY_NAME.gap


def survey_key(survey: Survey, recipe: Recipe) -> tuple[object, ...]:
    """Equal for indices of one survey."""
    return tuple(survey.files[part.file].sha256 for part in recipe.stations.parts), recipe.filters


def shared_out(recipes: Sequence[Recipe], surveys: Sequence[Survey]) -> list[Recipe]:
    """What the author says of a species, or of a survey, holds for each index of it that says nothing else."""
    filled = []
    for recipe, survey in zip(recipes, surveys, strict=True):
        given = {"authors": recipes[0].report.authors}
        for other, its in zip(recipes, surveys, strict=True):
            keys: list[str] = []
            if survey_key(its, other) == survey_key(survey, recipe):
                keys += ["survey_name", "survey"]
            # Two surveys may each call their own species "density".
            if other.target.species == recipe.target.species and (keys or not has_no_name(_wordless(recipe))):
                keys += ["species", "latin_name"]
            for key in keys:
                given[key] = given.get(key) or getattr(recipe.report, key) or getattr(other.report, key)
        filled.append(replace(recipe, report=replace(recipe.report, **given)))  # type: ignore[arg-type]
    return filled


def _wordless(recipe: Recipe) -> Recipe:
    return replace(recipe, report=replace(recipe.report, species=""))
