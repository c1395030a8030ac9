"""Words in headings, as patterns over lower case without accents.

They nominate a column, and its cells decide. Where they nominate none or several, `init` asks.
"""

PROJECT = (
    r"(project|investment|scheme|initiative|proposal|item|proje[kt]t?[ouy]?|proyecto|progetto"
    r"|obra|vorhaben|massnahme|intervento|operation|zadani[ae])s?"
)
TITLE = (
    r"(name|title|nazwa|nazev|nom|nombre|nome|naam|navn|namn|titel|titulo|titolo|titre|tytul"
    r"|intitule|libelle|bezeichnung|denominacion)"
)
SOMEONE = r"manager|owner|contact|depart|fund|ward|district|county|benefic|empresa|financ|file"
NAME = (  # the likeliest first
    rf"^{PROJECT}([ -]?{TITLE})?$|^{TITLE}( \w+)? {PROJECT}\b",
    rf"^{TITLE}$",
    rf"^(?!.*({SOMEONE})).*\b{TITLE}\b",
    r"^(?!.*\b(id|no|number|code|manager|type|status|phase|county|sponsor|year|date|category)\b)"
    r".*(proje[ckt]|proyecto|asset|massnahme)",
    r"descri(ption|pcion|cao|zione)|beschreibung|omschrijving|\bitem\b",
)
NPV = r"\bnpv\b|net present|present value|net benefit|kapitalwert|^van\b"
VALUE = (
    r"benefit|\bvalue\b|profit|worth|nutzen|\bvotes?\b|score|\bpoints\b|saving|\breturn\b"
    r"|\b(votos|voti|voix|stimmen|stemmen|glos(y|ow)|hlasu|punkte|punkty|puntos|puntaje|pontos)\b"
)
NOT_A_GAIN = (
    r"assessed|contract|asset|book|replacement|(project|total|estimated|grant|loan|award) value"
    r"|risk score|condition|benefited"
)
WEIGHT = r"\b(?:weight(?:ing|age)?s?|gewicht(?:e|ung)?|poids|ponderation|pesos?|wag[ai]|vaha)\b"
RANK = r"\brank|priorit|prioridad|\btier\b|urgency"
LOWER_IS_BETTER = (
    r"\b(low(er|est)?|small(er|est)|less)( is| ?=)? ?(better|best)"
    r"|\b1( is| ?[=:-]) ?(best|top|high)"
)
COST_ITSELF = r"cost(?!ed)|capex|kost|\bcouts?\b|custo\b|koszt|naklad|outlay"
COST = (
    rf"{COST_ITSELF}|spend|expen[ds]|capital|invest|price|amount|budget|request|estimate|funding"
    r"|appropriat|^total$|^all years$"
    r"|\b(importe?|importo|monto|montant|presupuesto|inversion|orcamento"
    r"|bedrag|kwota|castka)\b|betrag"
)
ASKED_FOR = r"request|asked|sought|applied"
OTHER_MONEY = (  # which may be what the budget pays, though its heading does not say cost
    r"\b(loan|grant|award|subsid\w*|subven\w*|allocation|contribution|total|valor|wartosc)\b"
)
KIND_OF_COST = (
    r"capex|opex|capital|operat|o&m|mainten|design|build|construct|engineer|planning|\bland\b"
    r"|equip|labou?r|material|install|contingen"
)
OF_ONE_UNIT = r"\b(unit|each|apiece)\b|^price$"
QUANTITY = r"\b(qty|quantity|units|count|number of)\b"
STAGE = r"\b(plan|planned|proposed|adopted|approved|projected|projection|forecast|revised|total)\b"
PAST = (
    r"\b(spent|expended|prior|previous|actuals?|old|to date|cumulative|remaining"
    r"|remainder|variance|balance)\b"
)
NOT_MONEY = (
    r"\b(hours?|hrs|days|months|fte|staff|km|miles|length|area|qty|quantity|co2|tonnes|life|age"
    r"|population)\b"
)
INCOME = r"revenue|income|inflow"
CODE = (
    r"\b(id|no|nr|nro|num|number|code|cent(er|re)|account|ward|district|zip|postcode|ref|reference"
    r"|source|type|category|status|phase|date)\b|#"
)
COUNT_OF = r"(\b(number|no|nr|num)\b\.?|#) ?of\b"
IDENTIFIER = (
    r"\b(id|no|nr|num|number|code|ref|reference|index|numero|nro|codigo|identifiant|cislo)\b|#"
)
RATIO = (
    r"/ ?(cost|invest|capex|[$€£]|k?m\b|c\b)|%|\bdivided by\b"
    r"|\b(ratio|per|rate|irr|roi|bcr|index|payback|percent|percentage)\b"
)
COORDINATE = r"^(lat|lon|lng|long|x|y)$|latitude|longitude|coord|easting|northing"
OPTION = r"\b(options?|alternative|variant)\b|^plan$"
PERIOD_COLUMN = r"^(fiscal |financial |budget )?(year|yr|period|fy|quarter|month|time periods?)$"
LINE = r"source|fund|\bfin\b|phase|stage|account|\bline\b|\bitem\b|element|component|cost type"
MANDATORY = r"mandat|compulsory|statutory|^must\b|^(is )?required\W*$|legally required"
BESIDE_MANDATORY = r"\b(is|do|fund|project|scheme|works?|flag|by law|y|n|yes|no)\b"
GROUP = r"department|\bdept\b|category|division|program|system|\bgroup\b|directorate|agency"
STATUS = r"status|\bstate\b|\bstage\b|decision"
OWN_STATUS = (
    r"^(current )?(project |scheme |application |request )?(status|state|stage|decision)\W*$"
)
INCLUDE = r"^(include|included|in scope|active)\W*$"
DECISION = r"choose|chosen|select|decision|undertake|invest\?|accept|0 ?/ ?1|binary|solution|^x$"
ALTERNATIVE = r"(repair|replace|refurbish|rebuild|rehab\w*|overhaul|do nothing|option \w)"  # cells
REFUSED = r"cancel+ed|withdrawn|rejected|abandoned|deleted|dropped"
TURNED_DOWN = r"denied|declined|ineligible|not eligible|already funded|funded elsewhere"
ELIGIBLE = r"^(is )?eligible\W*$"
NO_CANDIDATES = r"revenues?|income|(funding )?sources|financing|funded by"  # as a section's heading
FINISHED = r"completed?|closed|done|finished"
UNDER_WAY = (
    r"\b(under|in) construction|^construction( started)?$|under ?way|in progress"
    r"|^committed|^started"
)
REQUIRES = r"depend|prerequisite|predecessor|^requires"
EXCLUSIVE = r"exclusive|excludes|incompatible|conflicts with|instead of"
BUDGET = r"\b(budgets?|available|ceiling|cap|capacity|limit|envelope|funds)\b"
BESIDE_BUDGET = (
    r"\b(total|annual|yearly|capital|capex|cash|per|year|funding|spending|approved|max\w*)\b"
)
LEFT_OVER = r"remaining|surplus|deficit|shortfall|gap|balance|difference|headroom|over|under|slack"
PLACEHOLDER = r"tb[dac]|n[/.]?a\.?|\?+|unknown|pending|none|null|not (provided|known|available)"
CURRENCY = r"^(currency|ccy|moneda|moeda|devise|wahrung|waluta|valuta)( code)?$"
UNIT = r"^(cost |money )?(units?|scale)$"
REMARK = r"note|comment|remark"
RUNNING = r"operat|opex|mainten|o&m|running"
DATED = r"\bdate\b|as of|version|revision|updated|reported"
START = (
    r"\b(start|begin|commenc)|baubeginn"
    r"|\b(request|plann|propos|target|desir|prefer|schedul|programm?|need)\w* (fiscal )?(year|fy)\b"
    r"|\b(year|fy) (of )?(request|need|plann|propos|want|ask)"
)
OF_A_START = r"( (possible|start|starting|begin|fiscal|year|fy|date|period))*\W*$"
EARLIEST = rf"^(earliest|not before|no earlier than){OF_A_START}"
LATEST = rf"^(latest|not after|no later than|(must )?start by){OF_A_START}"
FINISH = r"finish|complet|\bend\b|in service"
DEADLINE = (
    r"deadline|\bdue\b|(needed|required|done) by"
    rf"|(latest|must|no later).*({FINISH})|({FINISH})\w* by"
)
END = rf"^(?!.*({DEADLINE})).*({FINISH})"
DURATION = (
    r"^(?!.*(benefit|life|warrant|loan|lease|saving|payback))"
    r"(.*(duration|dauer|years to (build|complete)|(construction|build) (years|time))|years$)"
)
HAS_STARTED = r"^(is |already )?(under ?way|started|in progress)\W*$"
OVERRUN = r"\b(worst|pessimistic|p ?90|over-?runs?)\b"
LOW_ESTIMATE = (
    r"\b(low(er|est)?|min(imum)?|best(?! (estimate|guess))|optimistic|p ?10|under-?runs?)\b"
)
HIGH_ESTIMATE = rf"\b(high(er|est)?|upper|max(imum)?)\b|{OVERRUN}"
LIKELIEST = r"\b(likel\w+|base(line)?|central|mid|expected|p ?50)\b"
BESIDE_AN_ESTIMATE = (
    r"\b(costs?|capex|capital|project|total|price|est|estimated?s?|case|scenario|range|bound|end"
    r"|side|accuracy|uncertainty|tolerance|variation|risk|possible|factor|multiplier|percent(age)?"
    r"|pct|of|in|the|vs|base|thousands?|millions?|mm|mn|bn|[km]?(usd|eur|gbp|cad|aud|nzd|chf))\b"
)
