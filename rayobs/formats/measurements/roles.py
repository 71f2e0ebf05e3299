"""The usual names of the columns of frames, and of the table that explains an export's signals."""

from rayobs.formats.tables.names import Role

_WHERE = "(?:column|col|signal|tag|point)?(?:name|id)?"
TIME = Role(
    "time",
    (
        "(?:utc)?(?:time|timestamp|datetime)(?:utc|s|sec|seconds|ms|us|ns)?",
        "t|ts|utc|seconds|epoch|zeit|zeitstempel",
        "(?:frame|sample|step)(?:id|no|number)?",
    ),
    "label",
)
DATE = Role("date", ("date|datum",), "label")
MAGNITUDE = Role(
    "magnitude", (f"(?:magnitude|mag|amplitude|modulus|betrag)(?:pu|si)?{_WHERE}",), "label"
)
ANGLE = Role(
    "angle",
    (f"(?:angle|ang|phaseangle|winkel)(?:deg|degrees?|rad|radians?)?{_WHERE}", "phase(?:deg|rad)?"),
    "label",
)
DEVICE = Role(
    "device", ("device(?:id|no|nr|number|name)?", "pmu(?:id|no|nr|number|name)?"), "label"
)
SIGNAL = Role(
    "signal", ("(?:signal|column|tag|point|pointtag)(?:name|id)?", "name|header"), "label"
)
VALUE = Role("value", ("value",), "label")
PART = Role("part", ("part|component|field|role",), "label")
QUANTITY = Role("quantity", ("quantity|kind|(?:signal)?type|measures?|measurement|what",), "label")
