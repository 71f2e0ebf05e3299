"""KONECT's edge lists, which have no header and say in their first comment what kind they are."""

import re
from dataclasses import replace

from rayobs.formats.building import unused_notes
from rayobs.formats.source import Source
from rayobs.formats.tables.delimited import DelimitedTable
from rayobs.formats.tables.edge_list import lines_in
from rayobs.network.network import Network
from rayobs.notes import Note


def read(source: Source) -> Network:
    table = DelimitedTable(replace(source, column=source.column or "1,2"))
    is_two_mode = bool(re.match(rb"\s*+% ?bip\b", source.utf8))
    grid = lines_in(table, is_two_mode=is_two_mode)
    if is_two_mode:
        sentence = "A two-mode list: ids begin with L in the first column, R in the second."
        grid.notes.append(Note("two_mode_ids", sentence))
    if not grid.directed:
        grid.arcs = None
    grid.notes += unused_notes(["weight", "time"][: max(0, len(table.head[0].cells) - 2)])
    return grid.network()
