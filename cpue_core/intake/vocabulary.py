"""What surveys call their columns, as patterns on a name's words: "BeginLat_dd" is "begin lat dd"."""

import re

_NAMED = r"( ?(id|no|nr|num|number|code|key|name|reg|registration))?$"
# For each role, best first.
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
        r"^(species|spp?|spec|taxon|taxa|especies?|espece|specie|art|soort)$",
        r"(species|spp?|common|com|taxon|taxa) ?name|^common$|^nom(bre)? comm?un",
        r"(scientific|sci|latin) ?name|^(scientific|latin)$|^nom(bre)? (s?cient|latin)",
        r"species|spec ?code|taxon|aphia|^spp? ?(code|cde?|id)\b|^svspp$|\bespec(e|ie)\b",
    ),
    "number": (
        r"^number raised$",
        r"^(count|number|n|no|num|totno|catch|qty|abundance|clen|freq(uency)?|hl ?no ?at ?lngt)$",
        r"^no hour$",
        r"^(?!(row|line|record|set|haul|tow|station|trip|sample|hooks?) ).*\b(count|numbers?|tot(al)? ?no|abundance)\b",
        r"\bfrequency\b|^(num|no|n) ?cpue$|^(catch|total) (n|no|num)$|^(nb|nombre) ind",
    ),
    "weight": (
        r"^(weight|wt|kg|totwgt|biomass|peso)$",
        r"\b(weight|wt|wgt|kg|biomass|lbs?|mt|poids|pds)\b|^(wt|wgt)cpue$|^catch b$",
    ),
    "length": (
        r"^(length|length cm|len|fl|flen|fork length.*|talla|lngt ?class)$",
        r"\blength(cl)?\b(?!.*(type|kind))",
        r"^(tl|stl|pcl|sl)$|^size (mm|cm)$|^carapace (width|size)",
    ),
    "sex": (r"^f?(sex|sexo|sexe|gender)$", r"\bsex\b"),
    "kind": (
        r"length (type|kind)",
        r"^((is|was|or|y|n|flag|fork|total|length|len|size|fl|tl|estimated|measured) )*(estimated|measured)"
        r"( (or|y|n|flag|fork|total|length|len|size|fl|tl|estimated|measured))*$",
    ),
    "swept": (
        r"swept|^effort$|^effective skates",
        r"^[ht]hooks$|^(tow|trawl) (area|volume)\b|^vol(ume)? (filtered|sampled)",
        r"^(no |n |num |number |number of )?(pots|traps)( hauled| lifted)?$|^(pot|trap) ?(lifts|hauls)$",
    ),
    "hooks": (
        r"^(no |n |num |number |number of )?hooks( count| set| fished| observed| number)?$",
        r"^hook (count|number)$",
    ),
    "distance": (r"^(tow |haul )?dist(ance)?\b", r"^(tow|haul|transect) ?length\b"),
    "duration": (
        r"\bsoak|^(haul |tow )?dur(ation|acion)?\b|^(hours|minutes)$|\b(tow|haul|fishing) (minutes|hours|time)",
        r"^duree\b|^(number of |no )?hours (searched|fished|fishing|trawled)$",
    ),
    "days": (r"^((fishing|sea|trip|angler|vessel) )?days( (fished|fishing|at sea|absent))?$", r"^(angler|rod) hours$"),
    "id": (
        r"\bid\b|key$",
        r"^(set|haul|tow|station|sample|trip|lance|cruise|mission|st|trait) ?(no|number|num|nr|id|join|identifier)?$",
        r"\bsampl(e|ing) unit$|^psu$|^no (releve|trait|station)$",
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
        r"\b(id|code|cde?)$|^id\b|^\w*(?<!tur)key$|^(ices|nafo|fao|gsa|cfr|mmsi|imo|estrato|subdiv\w*|strat(um|a)?)$",
    ),
    "sized": (
        r"swept|trawled|towed|fished|effort|hooks|\b(km|km2|m|m2|nmi?2?|ha|cm|mm|kg|min|hours?|length|size|power)\b",
        r"\b(depth|temp\w*|speed|dist\w*|dur\w*|time|lat\w*|lon|long|longitude|per|days?|weight|wt|age|count)\b",
    ),
    "measure": (
        r"dep|prof|hab|temp|sal|oxy|secchi|wind|force|speed|chl|turb|moon|^(x|y|ph|do|dmin|dmax|hbf|sets|row.*)$",
    ),
    "raising": (r"^((sub)?sampling|raising|expansion) factor$",),
    "effort": (r"\b(effort|hooks|skates|pots|traps|nets|hours|hrs|minutes|days|sets|anglers|volume|dist\w*|dur\w*)\b",),
    "haul": (r"^(set|haul|tow|lance|trait) ?(no|number|num|nr|id|join)?$",),
    "record id": (r"^(fish|specimen|individual|animal|record|rec|catch|row|object|occurrence) ?(id|key)$",),
    "no catch": (
        r"^(number of |no |n )?sets\b|\b(join|fid|size|spacing)\b|^e(lat|long?)(itude)?$",
        r"^number of (pots|traps|stations)",
        r"^(lights?|light ?sticks?|clouds?( cover)?|rain(fall)?|tide|swell|sea ?state|beaufort|weather|night)$",
    ),
    "row number": (r"^(\d*|x ?\d?|v1|unnamed \d+|column ?\d+|row ?(no|names?|number)?|obs|fid|object ?id)$",),
    "vessel": (
        rf"^(\w+ )?(vess?el|ves|boat|ship|buque|barco|navire|fv){_NAMED}",
        r"^(cfr|mmsi|imo|call ?sign)\b",
        rf"^(permit|licen[cs]e|skipper|captain){_NAMED}",
    ),
    "catch": (r"catch|density|response|cpue|caught|^value$",),
}
UNLESS = {
    "species": r"\b(target|recorded|number of|count|richness|rank)\b",
    "length": r"\b(code|cd|flag|units?|cable|warp|bridles?|sweeps?|net|tow|haul|reach|transect|vessel|boat|line|set)\b",
    "number": r"\bjoin\b|number of (the )?(hours|days|sets|trips|strat|stations|pots|traps)",
}
"""Words that rule a role out: LENGTH_CLASSES_CODE and Cable_length are no animal's length."""
LATIN_NAME = r"^[A-Z][a-z]+(us|a|s|um|on|o|x|er|e)[ _.]([a-z]+(us|a|s|um|i|ae|er|x|o|or|e)|spp?\.?)$"
NO_ANIMAL = re.compile(
    r"\b(empty|bait(ed|s)?|unbaited|debris|litter|garbage|trash|rubbish|plastics?|unid|unident\w*|unknown|unsorted|"
    r"undetermined|unspecified|inorganic|basura)\b(?! (fish|shrimp|worm))|\bunident|\bnot identified\b"
    r"|\b(missing|broken|bent|lost|bare|blank|snarled|tangled|cut) (hooks?|gangions?|snoods?|gear)\b"
    r"|^(hooks?|gangions?)( (missing|broken|bent|lost|with .*))?$|\b(no|nil|zero|null) ?(catch|fish|species)\b"
    r"|^((and|or|bent|broken|stones?|rocks?|boulders?|mud|sand|gravel|shells?|hash|wood|water|skin|none|nothing|blank|missing|"
    r"others?|misc|miscellaneous|foreign|articles|waste|seaweeds?|kelp|algae)\b ?)+$"
)
