"""What surveys call their columns. A name only proposes a role; `columns.py` lets the values test it."""

import re
import unicodedata
from functools import lru_cache

_NUMBERED = r" ?(id|no|nr|nbr|num|number|code|key|join|identifier)?$"
_HOW_MANY = r"^(tot(al)? |no |n |nb |num |number )?(of )?"

# For each role, patterns on a name's words, the surest first. "BeginLat_dd" is "begin lat dd".
PATTERNS = {
    "year": (
        r"^(year|yr|ano|anio|anno|annee|jahr|jaar|aar|ar|yy|yyyy)$",
        r"^(survey|fishing|sample|set|haul|start|cal\w*) ?(year|yr)$",
        r"year\b|\byr\b",
    ),
    "date": (r"^(date|fecha|datum|dato)$", r"\b(start|set|begin|sample|haul|tow) ?date", r"date(time)?\b|\bfecha\b"),
    "month": (r"^(month|mon|mo|mes|mois|mm)$", r"\bmonth\b"),
    "day": (r"^(day|dia|jour|dd)$", r"^(\w+ day|doy|jday|julian\w*|day of year)$"),
    "time": (r"^(start |set |shot |sample )?time( start| shot| set| in)?$", r"^(hora|hhmm|start ?time|time ?shot)$"),
    "end time": (r"^(end|stop|haul|retrieve|pull) ?time$|^time ?(end|stop|haul|out)$",),
    "latitude": (r"^lat(itude|itud)?$", r"\b(mid|s|start|begin|shoot|set|decimal)? ?lat(itude|itud)?\b", r"\blat|lat$"),
    "longitude": (
        r"^(lon(g|gitude|gitud)?|lng)$",
        r"\b(mid|s|start|begin|shoot|set|decimal)? ?lon(g|gitude|gitud)?\b",
        r"\blon(?!gl)|long?$",
    ),
    "species": (
        r"^(species|spp?|spec|taxon|taxa|especies?|espece|specie|art|soort)$",
        r"(species|spp?|common|com|taxon|taxa) ?name|^common$|^nom(bre)? comm?un",
        r"(scientific|sci|latin) ?name|^(scientific|latin)$|^nom(bre)? (s?cient|latin)",
        r"species|spec ?code|taxon|aphia|^(spp?|fish|organism) ?(code|cde?)\b|^spp? ?id$|^svspp$|\bespec(e|ie)\b",
    ),
    "number": (
        r"^(count|number|n|no|num|totno|catch|qty|quantity|amount|abundance|clen|freq(uency)?|anta[l]+|anzahl|aantal)$",
        r"\b(counts?|numbers?|tot(al)? ?no|abund\w*|frequency|individuals|numero|nombre|nb|n ?fish)\b|^no hour$",
        r"^(num|no|n) ?cpue$|(catch|total|exp) ?(n|no|num|cnt)$|^(n|no|num) (caught|fish|ind|tot)|^total$|count$",
    ),
    "weight": (
        r"^(weight|wt|kg|totwgt|biomass|peso)$",
        r"\b(weight|wt|wgt|kg|biomass|lbs?|pounds|mt|tonnes|tons|poids|pds|peso|gewicht)\b|^(wt|wgt)cpue$|^catch b$",
        r"(weight|wgt|wt|kg|mt)$",
    ),
    "catch": (r"catch|density|response|cpue|caught|captura|^value$",),
    "rate": (r"\b(per|hour|hr|km2|ha|density|den)\b|cpu[ea]|\b(kg|n|no) h$",),
    "part": (r"measured|sampled|sub ?sample|sample (count|n|weight|wt)|tagged|released|kept|retained|discard|dead",),
    "raising": (r"^((sub)? ?sampl\w*|sub|raising|expansion) ?(factor|fraction|ratio)$",),
    "length": (
        r"^(length|length cm|len|fl|flen|fork length.*|talla|lngt ?class)$",
        r"length(cl)?\b|\b(longueur|lengde|taille)\b",
        r"^(tl|stl|pcl|sl|fl|size)( mm| cm)?$|^carapace (width|size)",
    ),
    "sex": (r"^f?(sex|sexo|sexe|gender)$", r"\bsex"),
    "age": (
        r"^(f?ages?|edad|alter|alder|idade|leeftijd)( ?(in )?(years?|yrs?|y|ans|anos|rings))?$",
        r"\b(age|edad|alter|alder|annuli|(winter ?)?rings)\b|^(final|best|fish|oto(lith)?|read)age$",
    ),
    "animal": (
        r"stage\b|\b(age|pass|matur\w*|size|grade|categ\w*|class|fate|disposition|condition|mark\w*|tag\w*|race)\b",
    ),
    "kind": (
        r"length (type|kind)",
        r"^((is|was|or|y|n|flag|fork|total|length|len|size|fl|tl|estimated|measured) )*(estimated|measured)"
        r"( (or|y|n|flag|fork|total|length|len|size|fl|tl|estimated|measured))*$",
    ),
    "swept": (
        r"swept|^effort$|^effective skates|^esfuerzo$",
        r"^[ht]hooks$|^(tow|trawl) ?(area|volume)\b|^area (towed|fished|sampled)|^vol(ume)?( [a-z]+ed| m3)?$",
        rf"{_HOW_MANY}(pots|traps|nets)( hauled| lifted)?$|^(pot|trap|net) ?(lifts|hauls|nights|units)$",
        r"\beffort\b|\b(angler|rod) ?(hours|hrs)\b|^(hectares?|surface balayee|superficie)\b|^area (ha|m2|km2)$",
    ),
    "hooks": (rf"{_HOW_MANY}hooks( count| set| fished| observed| number)?$", r"^hook (count|number)$"),
    "distance": (
        r"^(tow |haul |trawl )?dist(ance)?( towed| fished)?( km| nmi?| m)?$",
        r"^(tow|haul|transect|trawl) ?(length|dist)",
        r"\bdist",
    ),
    "duration": (
        r"\bsoak|^(haul|tow|trawl)? ?dur(ation|acion|ee)?\b|^(hours|minutes)$",
        r"\b(tow|haul|fish|fishing|trawl) ?(minutes|hours|time|duration)"
        r"|\b(hours|hrs) (searched|fished|fishing|trawled)$",
        r"duration|\b(hours|hrs|minutes|seconds)\b|\btime .*\b(h|hr|min|sec)$",
    ),
    "days": (
        r"^((fishing|sea|trip|angler|vessel) )?days( (fished|fishing|at sea|absent))?$",
        rf"{_HOW_MANY}sets$",
        r"\bdays\b",
    ),
    "fished": (
        r"swept|search|seine|filter|sampled|tow|haul|trawl|soak|fish|hook|pot|trap|net|angler|effort|esfuerzo",
        r"^(dur\w*|hours|minutes|days)$",
    ),
    "gear count": (
        rf"{_HOW_MANY}(anglers|rods|lines|skates|panels|fishers|nets|pots|traps)( fishing| set)?$",
        r"^gear count$",
    ),
    "haul": (rf"^(set|haul|tow|lance|trait|drift|drop){_NUMBERED}|^no (releve|trait)$",),
    "id": (
        r"\bid\b|(?<!tur)key$|[a-z]{3}(?<![aqlr]u)(?<!mon|dae|par|ryn)id$",
        rf"^(\w+ )?(set|haul|tow|lance|trait|station|stn|st|site|sample|trip|cruise|mission|survey|event){_NUMBERED}",
        r"\bsampl(e|ing) unit$|^psu$|^no (releve|trait|station)$|^(\w+ )?reference$|^index$",
        rf"^(\w+ )?(collection|transect|rep(licate)?|visit|voyage|marea|serial|estacion|drift){_NUMBERED}",
    ),
    "vessel": (
        r"^(\w+ )?(vess?el|ves|boat|ship|buque|barco|navire|fv)( ?(id|no|nr|num|number|code|key|name|reg\w*))?$",
        r"^(cfr|mmsi|imo|call ?sign)\b",
        rf"^(permit|licen[cs]e|skipper|captain)({_NUMBERED}| name$)",
    ),
    "area": (r"area|region|strat|sector|division|zone(?<!depth zone)",),
    "stratum": (r"^(e?strat(um|a|o|e)?)( (id|code|no|number|name))?$", r"strat"),
    "surface": (r"(km|nmi?|mi|\bm) ?2\b|\bsq ?(km|nmi?|mi)|\b(hectares?|ha)\b", r"\b(area|surface|superficie)\b"),
    "x": (r"^(utm )?(x|eastings?)( km| utm)?$",),
    "y": (r"^(utm )?(y|northings?)( km| utm)?$",),
    "corner": (r"^([abcijk]|(v|x|tv|vertex|node|corner) ?[123abc])$",),
    "coded": (
        r"month|quarter|season|strat|area|zone|region|sector|gear|type|code|pass\b|vessel|ship|fleet|bait|subdiv|^hook$",
    ),
    "label": (
        r"(\b|^(stat|sub|reg|ices))(areas?|rect(angle)?|rec|square|sq|block|cell|grid|div(ision)?)( ?(code|id|no))?$",
        r"^(\w+ )?(set|haul|tow|trip|cruise|voyage|mission|survey|station|stn|st|site|sample|lance|vessel|vesel|boat|"
        rf"ship|platform|skipper|captain|observer|permit|licen[cs]e|port|serial|seq|record|event|leg|marea|buque){_NUMBERED}",
        r"\b(id|code|cde?|index)$|^id\b|^\w*(?<!tur)key$|^(ices|nafo|fao|gsa|cfr|mmsi|imo|estrato|subdiv\w*|strat(um|a)?)$",
    ),
    "measure": (
        r"dep(th|\b)|\b(prof\w*|hab(itat)?|sal(in\w*|t)?|oxy\w*|secchi|wind\w*|force|speed|chl\w*|turb(idity)?|moon)\b",
        r"temp(\b|era|\d)|\b(sst|cond(uct\w*)?|ph|do|flow|elev\w*|width|height|spread|size|spacing|power|tonnage)\b",
        r"^(x|y|dmin|dmax|hbf|lights?|light ?sticks?|clouds?( cover)?|rain(fall)?|tide|swell|sea ?state|beaufort)$",
        r"^(weather|night|week|hour)$|^(number of |no |n )?(sets|pots|traps|stations|anglers)\b|\b(join|fid)\b",
    ),
    "row number": (r"^(\d*|x ?\d?|v1|unnamed \d+|column ?\d+|row ?(no|names?|number|id)?|obs|fid|object ?id)$",),
}
UNLESS = {
    "weight": r"\btime\b|gmt",
    "date": r"process|entry|enter|creat|modif|updat|export|load",
    "year": r"\b(class|birth|brood|built|day|of)\b",
    "age": r"\b(flag|code|cde?|id|type|source|method|quality|reader|error|sd|cv|plus|days?|months?|taken|collected)\b"
    r"|struct|sampl|materi|prep|matur|stage|readab",
    "species": r"\b(target|recorded|number of|count|richness|rank|type)\b",
    "length": r"\b(code|cd|flag|units?|type|kind|mean|avg|min|max)\b|cable|warp|bridle|sweep|\bnet|tow|haul|reach|"
    r"transect|vessel|boat|line|\bset|day|season|trip",
    # "Sweep number" says which one, and not how many.
    "number": r"\bjoin\b|^(?!tot|catch|exp|raised|fish|est|adj)\w+ (number|no)\b(?! caught)"
    r"|\b(hook|pot|trap|set)s? count"
    r"|\b(haul|tow|set|tag|id) number|number of (the )?(hook|hour|day|set|trip|strat|station|pot|trap|angler|net)",
    "label": r"swept|trawled|towed|fished|effort|\b(km2|m2|nmi?2|ha)\b",
    "coded": r"swept|\b(length|power|speed|tonnage|km2|m2|nmi?2|ha)\b",
}
"""Words that rule a role out: LENGTH_CLASSES_CODE and Cable_length are no animal's length."""
NO_ANIMAL = re.compile(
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


@lru_cache(65536)
def name_fit(name: str, role: str) -> float:
    """1 for a role's usual name, less for a looser one, and 0 for a name that does not propose it."""
    if role in UNLESS and re.search(UNLESS[role], words(name)):
        return 0
    return next((1 - rank / 10 for rank, pattern in enumerate(PATTERNS[role]) if re.search(pattern, words(name))), 0)


def looks_like(name: str, *roles: str) -> bool:
    return any(name_fit(name, role) for role in roles)


def is_no_animal(name: str) -> bool:
    """Whether a "species" is an empty hook, bait, litter or the like, and so no target to start from."""
    return bool(NO_ANIMAL.search(words(name)))
