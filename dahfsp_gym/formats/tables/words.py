"""The words that decide how a table is read, or that it is refused.

They are frozen, since one more would change what somebody's file means. A new word may only cause
a warning, and belongs in ``orders/doubts.py``.
"""

import re

# Headings
DECORATED_ROLE = re.compile(r"([a-z]+?)s?(?:[ _-]?(?:time|name)s?)? ?(?:[(\[].*[)\]])?[ :*]*")
_ID = r"(?: ?(?:name|id|no|nr|number|code|ref|reference))?"
_QUANTITY = (
    r"(?:quantit(?:y|ies|é|à|e)|qty|qnty|amount|count|pcs?|pieces|units|copies|menge|anzahl"
    r"|stück|stückzahl|cantidad|quantidade|qté|aantal|antal|ilość|количество|数量)"
)
# Headings for each role, the likeliest first. They count if the standard heading is absent.
ROLES = {
    "product": [
        rf"{word}s?{_ID}"
        for word in ("product", "job", "article", "item", "model", "sku", "task", "part", "name")
    ]
    + [r"jobs? (?:machine|stage)s?", rf"(?:produkt|artikel){_ID}"],
    "component": [rf"components?{_ID}", rf"parts?{_ID}", rf"(?:komponente|(?:bau)?teil){_ID}"],
    "transport": [r"transport(?:ation)?(?: times?)?"],
    "assembly": [r"(?:final )?assembly(?: times?)?", "montage(?:zeit)?"],
    "order": [
        rf"orders?{_ID}",
        rf"(?:sales|customer|work|purchase|production) order{_ID}",
        rf"(?:po|auftrag|auftrags(?:nummer|nr)){_ID}",
    ],
}
QUANTITIES = {
    "product": rf"(?:order(?:ed)?|product) {_QUANTITY}|(?:{_QUANTITY} |products )?ordered|demand"
    rf"|(?:{_QUANTITY}|number) of products|(?:{_QUANTITY}|products) per order|bestellmenge",
    "component": rf"(?:(?:{_QUANTITY}|parts|components|number) )?per (?:product|unit|assembly)"
    rf"|(?:part|component|bom) {_QUANTITY}|(?:{_QUANTITY}|number) of (?:parts|components)"
    rf"|{_QUANTITY} (?:per|each)",
    "either": _QUANTITY,
}
# A heading with one of these words in it is a stage only if --stages says so.
NOT_STAGES = re.compile(
    r"(?:quantit(?:y|ie|é|à|e)|qty|qnty|amount|count|pc|piece|unit|demand|batch|lot|stock"
    r"|due|duedate|date|deadline|release|priority|prio|rank|sequence|seq"
    r"|id|no|nr|num|number|index|row|unnamed|sku|code|ref|reference|order|po|rev|revision|version"
    r"|weight|mass|kg|length|width|height|thickness|mm|cm|size|price|cost|value|eur|usd"
    r"|total|subtotal|sum|average|note|comment|remark|description|customer|client|status|factory"
    r"|menge|anzahl|stück|stückzahl|termin|summe|gesamt|cantidad|quantidade|qté|aantal|antal"
    r"|ilość|количество|数量|合计|合計)s?"
)
NOT_STAGES_ALONE = re.compile("#|№|n|pos|position|item|line|job|part|week|year")
MENTIONS_QUANTITY = re.compile(r"\b(?:quantity|qty|menge|anzahl)\b")
PART_HEADING = re.compile(rf"parts?{_ID}")
STAGE_HEADING = re.compile(rf"(?:machine|stage|operation|step)s?{_ID}(?: jobs?)?")
NOT_MISSPELT = ("production", "subassembly")
SCHEDULE_HEADINGS = {"machine", "start", "end"}

# Units of time, and what a time is for
_UNITS = {
    "s": "s|secs?|seconds?|sek",
    "min": "m|mins?|minutes?|minuten",
    "h": "h|hrs?|hours?|stunden",
    "d": "d|days?|tage",
}
PIECE = (
    r"(?:p|pce?|piece|part|unit|item|component|each|ea|one|u|assembly|assy|op|operation"
    r"|st|stk|stck|stück|teil|pièce|pieza|pz|ud|件|个|個)s?"
)
BATCH = (
    r"batch(?:es)?|(?:lot|load|run|rack|pallet|tray|box|set|order|job|product|setup)s?"
    r"|los|charge|auftrag|lote|批"
)
PER = r"(?:/|\b(?:per|pro|je|par|por|for) ) ?"
_TIME = "|".join(_UNITS.values())
PERIOD = (
    rf"(?:\d+ ?)?(?:(?!m\b)(?:{_TIME})|shift|week|wk|month|std|stunde|tag|schicht|heure|hora"
    r"|小时|時間|分钟?)\b"
)
RATE = re.compile(
    rf"\b(?:per|pro|je|par|por|an) {PERIOD}"
    rf"|\b(?:{PIECE}|{BATCH}|qty|quantity|cycles?|mm?|kg)\.? ?/ ?{PERIOD}"
    rf"|[(\[](?! ?(?:time|t)\b)[^()\[\]/]*/ ?(?![sd]\b){PERIOD}"  # "(S/S)" is stainless steel
    r"|\b(?:[pu]p[hm]|jph|hourly)\b"
)
BASIS = re.compile(
    rf"(?:\b(?:{_TIME}|time|std)\b[.)\]]? ?{PER}|\bper |[(\[] ?/ ?|/ ?(?=\d+ ?{PIECE}\b))"
    r"(?:(?:1|one|an?|each) )?(\d[\d,.]* ?\w*|\w+)"
)
MENTIONS_BATCH = re.compile(rf"\b(batch|lot|set-?up(?! ?[+&]))\b|/ ?({BATCH})\b")
UNIT_IN_HEADING = {
    unit: re.compile(
        rf" ?[(\[] ?(?:in )?(?:{spelling})\.?(?: ?{PER}[^()\[\]]+| each| ea\.?)? ?[)\]]"
        rf"|,?(?: in)?[ _](?=..)(?:{spelling})(?:[ _]?(?:/ ?|per[ _])(?:{PIECE}|{BATCH})\.?)?$",
        re.IGNORECASE,
    )
    for unit, spelling in _UNITS.items()
}
UNDER_HEADER = re.compile(r":?[-\u2013\u2014]+:?|[(\[].*[)\]]|pcs?\.?|pieces|units?|stk\.?|stück")
SEVERAL_PIECES = re.compile(r"\d|(?:hundred|thousand|dozen|doz|dz|gross|k)\b")

# Cells
BLANKS = {"-", "--", "\u2013", "\u2014", "\u2212", "n/a", "n.a.", "na"}
ONES = ("1", "1.0", "1,0", "1.00", "1,00", 1)
ERROR_VALUE = re.compile(
    r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!|SPILL!|CALC!|NV|BEZUG!|WERT!)"
)
_TOTAL = (
    r"(?:(?:grand|sub)[ -]?)?totals?|sum|average|summe|gesamt|gesamtergebnis|totale|totaal|totalt"
    r"|somme|suma|summa|razem|итого|всего|合计|总计|合計|σ|∑"  # noqa: RUF001
)
IS_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*")
HAS_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b")
JOB_NAME = re.compile(r"(?:j|job)[ _-]?\d+", re.IGNORECASE)
MACHINE_NAME = re.compile(r"(?:m|machine|stage)[ _-]?\d+", re.IGNORECASE)
