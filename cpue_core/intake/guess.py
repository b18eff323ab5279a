"""Guesses at what a column is for, from its name and its values. Every guess is shown for confirmation."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pyarrow.compute as pc

from cpue_core.base.text import fold_name
from cpue_core.intake.table import Column, Table
from cpue_core.intake.values.numbers import matches
from cpue_core.recipe import Recipe

_NAMED = r"( ?(id|no|nr|num|number|code|key|name|reg|registration))?$"
# For each role, patterns on the name's words, best first.
PATTERNS = {
    "year": (r"^(year|yr|ano|anio|annee|jahr|yy|yyyy)$", r"^(survey|fishing|set|haul|cal\w*) ?(year|yr)$", r"\byear\b"),
    "date": (r"^(date|fecha|datum)$", r"\b\w?date(time)?\b"),
    "month": (r"^(month|mon|mo|mes|mois|mm)$", r"\bmonth\b"),
    "day": (r"^(day|dia|jour|dd)$",),
    "time": (r"^(start |set |shot )?time( start| shot| set| in)?$", r"^(hora|hhmm|start ?time|time ?shot)$"),
    "end time": (r"^(end|stop|haul|retrieve|pull) ?time$|^time ?(end|stop|haul|out)$",),
    "latitude": (r"^lat(itude|itud)?$", r"\b(mid|s|start|begin|shoot|set)? ?lat(itude|itud)?\b", r"\blat"),
    "longitude": (
        r"^lon(g|gitude|gitud)?$",
        r"\b(mid|s|start|begin|shoot|set)? ?lon(g|gitude|gitud)?\b",
        r"\blon(?!gl)",
    ),
    "species": (
        r"^(species|spp?|taxon|especie|espece)$",
        r"(species|common) ?name",
        r"scientific ?name",
        r"species|spec ?code|taxon|aphia",
    ),
    "number": (
        r"^number raised$",
        r"^(count|number|n|no|num|totno|catch|qty|abundance|clen|freq(uency)?|hl ?no ?at ?lngt)$",
        r"^no hour$",
        r"^(?!(row|line|record|set|haul|tow|station|trip|sample|hooks?) ).*\b(count|numbers?|tot(al)? ?no|abundance)\b",
        r"\bfrequency\b",
    ),
    "weight": (r"^(weight|wt|kg|totwgt|biomass|peso)$", r"\b(weight|wt|wgt|kg|biomass|lbs?|mt)\b"),
    "length": (
        r"^(length|length cm|len|fl|flen|fork length.*|talla|lngt ?class)$",
        r"\blength(cl)?\b(?!.*(type|kind))",
        r"^(tl|stl|pcl|sl)$",
    ),
    "sex": (r"^f?(sex|sexo|sexe|gender)$", r"\bsex\b"),
    "kind": (r"length (type|kind)|estimated|measured",),
    "swept": (r"swept|^effort$|^effective skates",),
    "hooks": (r"^(no |n |num |number of )?hooks( count| set| fished| number)?$", r"^hook (count|number)$"),
    "distance": (r"^(tow |haul )?dist(ance)?\b",),
    "duration": (
        r"\bsoak|^(haul |tow )?dur(ation|acion)?\b|^(hours|minutes)$|\b(tow|haul|fishing) (minutes|hours|time)",
    ),
    "days": (r"^((fishing|sea|trip|angler|vessel) )?days( (fished|fishing|at sea|absent))?$", r"^(angler|rod) hours$"),
    "id": (
        r"\bid\b|key$",
        r"^(set|haul|tow|station|sample|trip|lance|cruise|mission|st) ?(no|number|num|nr)?$",
        r"^(\w+ )?reference$|^index$",
    ),
    "area": (r"area|region|strat|sector|division|zone(?<!depth zone)",),
    "stratum": (r"^(e?strat(um|a|o|e)?)( (id|code|no|number|name))?$", r"strat"),
    "surface": (r"(km|nmi?|mi|\bm) ?2\b|\bsq ?(km|nmi?|mi)|\b(hectares?|ha)\b", r"\b(area|surface|superficie)\b"),
    "x": (r"^(utm )?(x|eastings?)( km| utm)?$",),
    "y": (r"^(utm )?(y|northings?)( km| utm)?$",),
    "corner": (r"^([abcijk]|(v|x|tv|vertex|node|corner) ?[123abc])$",),
    "coded": (
        r"month|quarter|season|strat|area|zone|region|sector|gear|type|code|pass|vessel|ship|fleet|bait|subdiv|^hook$",
    ),
    "label": (
        r"(\b|^(stat|sub|reg|ices))(areas?|rect(angle)?|rec|square|sq|block|cell|grid|div(ision)?)( ?(code|id|no))?$",
        r"^(\w+ )?(set|haul|tow|trip|cruise|voyage|mission|survey|station|stn|st|site|sample|lance|vessel|vesel|boat|"
        r"ship|platform|skipper|captain|observer|permit|licen[cs]e|port|serial|seq|record|event|leg|marea|buque)"
        r" ?(id|no|nr|num|number|code|key)?$",
        r"\b(id|code|cd)$|^id\b|^\w*(?<!tur)key$|^(ices|nafo|fao|gsa|cfr|mmsi|imo|estrato|subdiv\w*|strat(um|a)?)$",
    ),
    "sized": (
        r"swept|trawled|towed|fished|effort|hooks|\b(km|km2|m|m2|nmi?2?|ha|cm|mm|kg|min|hours?|length|size|power)\b",
        r"\b(depth|temp\w*|speed|dist\w*|dur\w*|time|lat\w*|lon|long|longitude|per|days?|weight|wt|age|count)\b",
    ),
    "measure": (
        r"dep|prof|hab|temp|sal|oxy|secchi|wind|force|speed|chl|turb|moon|^(x|y|ph|do|dmin|dmax|hbf|sets|row.*)$",
    ),
    "conditions": (
        r"^(lights?|light ?sticks?|clouds?( cover)?|rain(fall)?|tide|swell|sea ?state|beaufort|weather|night)$",
    ),
    "row number": (r"^(\d*|x ?\d?|v1|unnamed \d+|column ?\d+|row ?(no|names?|number)?|obs|fid|object ?id)$",),
    "vessel": (
        rf"^(\w+ )?(vess?el|ves|boat|ship|buque|barco|navire|fv){_NAMED}",
        r"^(cfr|mmsi|imo|call ?sign)\b",
        rf"^(permit|licen[cs]e|skipper|captain){_NAMED}",
    ),
    "catch": (r"catch|density|response|cpue|caught",),
}
_NO_ANIMAL = re.compile(
    r"\b(empty|bait(ed|s)?|unbaited|debris|litter|garbage|trash|rubbish|plastics?|unid|unident\w*|unknown|unsorted|"
    r"undetermined|unspecified|inorganic|basura)\b(?! (fish|shrimp|worm))|\bunident|\bnot identified\b"
    r"|\b(missing|broken|bent|lost|bare|blank|snarled|tangled|cut) (hooks?|gangions?|snoods?|gear)\b"
    r"|^(hooks?|gangions?)( (missing|broken|bent|lost|with .*))?$|\b(no|nil|zero|null) ?(catch|fish|species)\b"
    r"|^((and|or|bent|broken|stones?|rocks?|boulders?|mud|sand|gravel|shells?|hash|wood|water|skin|none|nothing|blank|missing|"
    r"others?|misc|miscellaneous|foreign|articles|waste|seaweeds?|kelp|algae)\b ?)+$"
)


@lru_cache(4096)
def words(name: str) -> str:
    """ "BeginLat_dd" as "begin lat dd"."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower()))


def looks_like(name: str, *roles: str) -> bool:
    return any(re.search(pattern, words(name)) for role in roles for pattern in PATTERNS[role])


def find(table: Table, role: str, *, number: bool = False, but: Iterable[str] = ()) -> str | None:
    """The column that best fits a role, if any does."""
    skipped = set(map(fold_name, but))
    usable = [
        c for c in table.columns if len(c.texts) and (c.is_number or not number) and fold_name(c.name) not in skipped
    ]
    usable = [column for column in usable if not (column.made and role in ("year", "date"))]
    fitting = (c.name for pattern in PATTERNS[role] for c in usable if re.search(pattern, words(c.name)))
    return next(fitting, None)


def is_no_animal(name: str) -> bool:
    """Whether a "species" is an empty hook, bait, litter or the like, and so no target to start from."""
    return bool(_NO_ANIMAL.search(words(name)))


def is_label(name: str) -> bool:
    """Whether numbers under this name would stand for places, trips or boats, and not for amounts."""
    return looks_like(name, "label") and not looks_like(name, "sized")


def is_quantity(name: str) -> bool:
    """Whether 1.5 and 1.50, or 1 and 01, can only be one under this name."""
    roles = ("year", "date", "month", "day", "time", "latitude", "longitude", "sized", "measure", "duration", "weight")
    return not is_label(name) and (looks_like(name, *roles) or words(name) == "quarter")


def is_as_written(column: Column) -> bool:
    """Whether a column holds ids or codes that would lose something as numbers, as 2021.10 would."""
    if column.made or np.isnan(column.values).all() or is_quantity(column.name):
        return False
    named = is_label(column.name) or looks_like(column.name, "species") or not column.is_number
    # After the point a counter runs 1 to 9, then 10, and unlike a measurement never starts with 0.
    if not named and matches(column.texts[:2000], r"[.,]0\d").any():
        return False
    odd = column.texts.filter(matches(column.texts, r"^0\d|[.,]\d*[1-9]0+$|\de|[.,]\d{10}") & ~np.isnan(column.values))
    if not len(odd):
        return False
    if not named:
        ends = set(pc.replace_substring_regex(column.texts, r"^[^.,]*[.,]?", "").unique().to_pylist())
        return ends >= set(map(str, range(1, 12))) and not any(end.startswith("0") for end in ends)
    twins = column.twins()
    if matches(odd, r"[.,]\d*[1-9]").any():
        # The size of an area may be called just "area".
        return not (column.is_number and words(column.name) == "area" and matches(column.texts, r"^0[.,]").any())
    return len(twins) > 0 and (len(column.texts) == len(column.codes) or bool(matches(odd, "e").any()))


def guess_form(column: Column) -> str | None:
    """ "factor" or "linear"; None for a column that cannot be a covariate."""
    distinct = len(column.texts)
    if distinct < 2 or column.is_date:
        return None
    if not column.is_number:
        return (
            "factor"
            if distinct <= min(1000, max(len(column.codes) / 3, 12)) and not looks_like(column.name, "date")
            else None
        )
    values = column.values[~np.isnan(column.values)]
    whole = bool((values == np.round(values)).all())
    if whole and distinct == len(column.codes) > 12 and looks_like(column.name, "row number"):
        return None
    # Codes such as 27.4 have one or two decimals; the size of an area has more, or is under 1.
    code_like = whole or bool(values.min() >= 1 and np.allclose(values, values.round(2), rtol=0, atol=1e-9))
    if column.as_written or (is_label(column.name) and code_like):
        return "factor" if distinct <= min(1000, max(len(column.codes) / 2, 12)) else None
    coded = looks_like(column.name, "coded") and not looks_like(column.name, "swept") and distinct <= 500
    coded = coded and not re.search(r"\b(length|power|speed|tonnage|km2|m2|nmi?2|ha)\b", words(column.name))
    few = distinct <= 5 and not looks_like(column.name, "measure", "hooks", "duration")
    return "factor" if whole and (coded or few) else "linear"


def guess_species_columns(table: Table, recipe: Recipe) -> tuple[str, ...]:
    """In a table with a column a species, the columns that hold catches."""
    roles, model = recipe.stations, recipe.model
    used = [roles.year, roles.latitude, roles.longitude, *roles.id, *recipe.effort.columns, *model.candidates]
    used += [*model.random_factors, *(rule.source for rule in recipe.derived)]
    taken, chosen = {fold_name(name) for name in used if name}, {fold_name(str(name)) for name in recipe.target.species}
    other_roles = (
        "year",
        "date",
        "month",
        "day",
        "time",
        "latitude",
        "longitude",
        "id",
        "hooks",
        "duration",
        "distance",
        "days",
        "conditions",
        "row number",
    )

    def holds_catch(column: Column) -> bool:
        if fold_name(column.name) in chosen:
            return True
        if not column.is_number or fold_name(column.name) in taken or looks_like(column.name, *other_roles, "swept"):
            return False
        if is_label(column.name):
            return False
        if looks_like(column.name, "catch", "number", "weight"):
            return True
        empty = column.spread(column.values == 0, True).mean()
        plausible = 0.02 < empty < 1 and not (column.values < 0).any()
        return bool(
            plausible and not re.search(rf"\b({PATTERNS['measure'][0]}|{PATTERNS['coded'][0]})\b", words(column.name))
        )

    found = [column.name for column in table.columns if holds_catch(column)]
    # Beside a column that calls itself the catch, others with zeros are more likely covariates than species.
    named = [name for name in found if looks_like(name, "catch", "number", "weight") or fold_name(name) in chosen]
    is_wide = len(found) > 3 * len(named) and find(table, "species") is None
    return tuple(found if is_wide or set(map(fold_name, named)) <= chosen else named)
