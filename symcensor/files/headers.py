"""What a column's header says that it holds."""

import re
import unicodedata

_UNITS = (
    "h|hr|hrs|hours?|min|mins|minutes?|s|sec|secs|seconds?|ms|days?|weeks?|wks?|months?|years?|yrs?|k?cycles?|kh"
    "|km|kilomet(?:er|re)s|miles?|mileage|revs?|revolutions|millions?|thousands?"
    "|stunden|tage|jahre|heures|jours|horas|dias"
)
_FILLERS = frozenset(("of", "at", "to", "in", "the", "is", "was", "has", "or", "de"))
_TIME = "(?: (?:times?|ages?))?"
_NUMBER = "(?:n|no|nr|num|number|count|qty|quantity)"
_FLAG = "(?: (?:flag|indicator|ind|observed|occurred))?"

# The first pattern that matches the whole header wins.
_ROLES = {
    "lower": f"(?:lower|low|lo|left|l|lb|xl|from|last inspect(?:ed|ion))(?: (?:bound|limit|end|endpoint))?{_TIME}"
    "|(?:time|t|interval) (?:lower|left|from|start)",
    "upper": f"(?:upper|high|hi|right|u|ub|xr|to)(?: (?:bound|limit|end|endpoint))?{_TIME}"
    "|(?:time|t|interval) (?:upper|right|end)",
    "start": f"t? ?(?:start|begin){_TIME}",
    "stop": f"t? ?stop{_TIME}",
    "end": f"(?:state )?end{_TIME}",
    "entry": f"(?:(?:age|time|delayed) )?(?:entry|enter|entered|(?:left )?trunc(?:ation|ated)?|tl){_TIME}",
    "removals": "removals?|r i|ri",
    "r": "r|removed|withdrawn",  # a right end, removals or a status
    "failures": f"failures|fails|deaths|events|{_NUMBER} (?:failed|failing|failures|events?|deaths|dead)",
    "survivors": "survivors|suspensions|(?:right )?(?:censored|censoring|suspension|suspended|survivor|running) times?"
    f"|{_NUMBER} (?:censor|censored|suspended|suspensions|survivors|removed|withdrawn)",
    "count": f"counts?|freq|frequency|frequencies|qty|quantity|anzahl|haufigkeit|{_NUMBER} (?:units|items|state|obs)",
    "number": "n|num|number|units",
    # The next five are status columns whose header says what true, yes or 1 means.
    "failed": f"(?:event|failed|fail|failure|observed|dead|death|died|e|delta|δ|uncensored|fustat|ausgefallen){_FLAG}",
    "survived": f"(?:right censored|suspended|suspension|survived|survivor|alive|running|cnsr){_FLAG}",
    "censored": f"(?:censored|zensiert){_FLAG}",
    "left": f"(?:left censored|non ?detect(?:ed)?|nd){_FLAG}",
    "detected": f"detect(?:ed)?{_FLAG}",
    "status": r"(?:\w+ )?(?:status|state|cens|censor|censoring|censorship|outcome|indicator)(?: \w+){0,2}"
    "|c|d|f [sc]|[sc] f|(?:event|failure) (?:type|code)|estado|statut|etat",
    "time": "(?:(?:survival|failure|fail|event|observed|life|follow up|exit) )?"
    "(?:times?|lifetimes?|life|lives|duration)(?: (?:failure|event))?"
    "|ttf|futime|stime|aval|exit|zeit|lebensdauer|ausfallzeit|dauer|temps|duree|tiempo|tempo",
    "age": rf"t|(?:ages?|{_UNITS})(?: (?:failure|event|exit|service))?|\w+ (?:times?|life)",
    "value": "x|y|values?|data|results?|conc|concentration",
    "label": r"(?:\w+ )?(?:id|name|label|notes?|comments?|remarks?|description|date|group|batch|lot|site|location)"
    r"|index|idx|i|row|obs|rank|order|unnamed \d+|rownames"
    "|(?:serial|unit|item|specimen|sample|subject|patient|case|part)(?: (?:no|nr|number))?"
    "|(?:n |number )?risk|sex|gender|arm|trt|treatment|temp|temperature|voltage|stress|operator",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}

STATUSES = ("failed", "survived", "censored", "left", "detected", "status")
TIMES = ("time", "age", "value")
"""The roles that a column of times may have, from the surest to the least sure."""


def words(header: str) -> list[str]:
    """Return a header's words in lower case, without accents and without whatever is in brackets."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.sub(r"[(\[].*?[)\]]", " ", header[:200]))
    text = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", text.casefold())


def is_unit(cell: str) -> bool:
    """Whether a cell holds nothing but a unit of time or a remark in brackets."""
    return all(re.fullmatch(_UNITS, word) for word in words(cell))


def role(header: str) -> str | None:
    """Return the role of a header such as ``Time to failure (h)``, or None for an unknown one."""
    spelt = words(header)
    meant = [word for word in spelt if word not in _FILLERS]
    bare = [word for word in meant if not re.fullmatch(_UNITS, word)]
    # With a unit beside it, a word like "failure" or "censored" heads times and not codes.
    timed = [*bare, "time"] if bare and bare != meant else []
    for phrase in map(" ".join, (spelt, meant, timed, bare)):
        if found := next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(phrase)), None):
            if found == "age" and phrase == " ".join(timed) and role(" ".join(bare)):
                continue
            return found
    return "age" if meant and not bare else None
