"""The revision of a RAW file, which older files state only in a remark, or not at all."""

import re

from rayobs.errors import shown
from rayobs.formats.grids.psse.records import Records
from rayobs.notes import Note

_REVISIONS = (*range(23, 27), *range(29, 37))
_IN_HEADING = re.compile(r"(?i)(?:PSS\S{0,5}E\W{0,2}|rawd|\b(?:rev|ver)\w*?\W{0,2})(\d\d)(?!\d)")
# The places of a branch's status in revision 26, and from 29 on.
_OLD_STATUS, _STATUS = 15, 13


def revision_of(records: Records, notes: list[Note]) -> int:
    heading = records.heading
    if heading.text(0, "0") != "0":
        raise heading.error(
            "this file holds changes to another case (IC = 1); save the whole case."
            if heading.text(0) == "1"
            else f"a RAW file begins '0, 100.0, 33', and this one {shown(heading.raw)}."
        )
    remark = _IN_HEADING.search(heading.raw.partition("/")[2])
    revision = heading.whole(2, 0)
    # "Version 12" may be that of the case itself.
    if not revision and remark and (int(remark[1]) in _REVISIONS or remark[0][0] not in "Vv"):
        revision = int(remark[1])
    first = records.peek()
    if not first.is_quoted(1) and (first.is_quoted(9) or first.is_quoted(8)):
        # Whatever is stated: the name follows the load and the voltage in no later revision.
        return 23
    if revision and revision not in _REVISIONS:
        raise heading.error(
            f"the file has revision {revision}, and rayobs reads 23 to 26 and 29 to 36. "
            "Save it as one of those."
        )
    if not revision:
        revision = _by_layout(records)
        sentence = f"No revision is stated; the layout is that of {revision}."
        notes.append(Note("revision_inferred", sentence, revision=revision))
    return revision


def _by_layout(records: Records) -> int:
    """The titles are free text, so they choose only among revisions that the layout allows."""
    first = records.peek()
    titled = {int(number) for number in _IN_HEADING.findall(records.titles)}
    if first.text(0).upper() in ("GENERAL", "0") and (later := titled & {34, 35, 36}):
        return max(later)
    # Up to revision 30 a bus record holds a shunt, and its voltage is the ninth field.
    if len(first.fields) not in (10, 11) or "." in first.text(7):
        return 33
    ahead = records.ahead()
    _, _, _, branches = (ahead.rest_of_section() for _ in range(4))
    if "ADJUST" in ahead.closing.raw.upper():
        return 26
    if any(branch.text(_STATUS) == "1" for branch in branches):
        return 30
    is_old = titled & {24, 25, 26} or any(branch.text(_OLD_STATUS) == "1" for branch in branches)
    return 26 if is_old else 30
