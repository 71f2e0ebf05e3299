"""PSS/E RAW, revisions 23 to 36, record by record."""

import math
import re
from collections.abc import Callable
from typing import Any

from rayobs.errors import InputError, shown
from rayobs.formats.building import number
from rayobs.formats.grids.psse import case as kinds
from rayobs.formats.grids.psse import layout
from rayobs.formats.grids.psse.case import Case, Substation, Terminal
from rayobs.formats.grids.psse.records import Record, Records
from rayobs.formats.grids.psse.revision import revision_of
from rayobs.formats.source import Source
from rayobs.network.network import Network
from rayobs.notes import Note

_BEGIN = re.compile(r"(?i)BEGIN ([^,]*?)(?: DATA\b|,|$)")


def read(source: Source) -> Network:
    return _Reader(source).read()


def _begun(closing: Record) -> str | None:
    """The known section that a remark announces."""
    titles = layout.TITLES.items()
    return next((n for n, title in titles if re.search(rf"(?i)BEGIN ({title})", closing.raw)), None)


class _Reader:
    def __init__(self, source: Source) -> None:
        self.records, self.case = Records(source), Case(source)
        self._by_name: dict[tuple[str, float], str] = {}
        self._open_table: Any = None
        self.revision = revision_of(self.records, self.case.grid.notes)
        self.case.base_mva = self.records.heading.value(1, 100.0)

    def read(self) -> Network:
        records, waiting = self.records, layout.sections(self.revision)
        if self.revision >= 34 and not records.peek().text(0).lstrip("-").strip("0").isdecimal():
            # System-wide data, which some writers leave out.
            list(records.section())
        while waiting and not records.has_quit:
            if records.is_at_end:
                self._check_end(waiting)
                break
            name = waiting.pop(0)
            handle: Callable[[Record], None] | None = getattr(self, f"_{name}", None)
            for record in records.section(
                may_begin_with_zero=not handle or name in layout.NOT_TOPOLOGY
            ):
                if handle:
                    handle(record)
            waiting = self._announced(name, waiting)
        while not (records.has_quit or records.is_at_end):
            self._skip_unknown_section()
        return self.case.network()

    def _announced(self, ended: str, waiting: list[str]) -> list[str]:
        """Follow `END OF this DATA, BEGIN that DATA` where a writer left out or added a section."""
        is_in_step = re.search(rf"(?i)END OF ({layout.TITLES[ended]})", self.records.closing.raw)
        while is_in_step and self._has_unknown_section(waiting):
            self._skip_unknown_section()
        name = _begun(self.records.closing) if is_in_step else None
        if name in waiting[:3]:
            return waiting[waiting.index(name) :]
        if name and name != ended:
            return [name, *(other for other in waiting if other != name)]
        if waiting and waiting[0] in layout.AFTER_INDUCTION and self._is_at_substation():
            return ["substation"]
        return waiting

    def _has_unknown_section(self, waiting: list[str]) -> bool:
        """Whether one is announced, and is not just the next one under a title of its writer's."""
        if waiting[:1] == ["substation"] and self._is_at_substation():
            return False
        ahead, count = self.records.ahead(), 0
        while _BEGIN.search(ahead.closing.raw) and not _begun(ahead.closing):
            if ahead.has_quit or ahead.is_at_end:
                return False
            ahead.rest_of_section()
            count += 1
        following = _begun(ahead.closing)
        return bool(count and following) and [following] != waiting[count : count + 1]

    def _skip_unknown_section(self) -> None:
        grid, title = self.case.grid, _BEGIN.search(self.records.closing.raw)
        if found := self.records.rest_of_section():
            name = title[1].strip() if title else f"at {found[0].place}"
            named = {record.text(index).lstrip("-") for record in found for index in range(3)}
            grid.parts.unknown_table(
                "section", name, names_buses=bool(named & grid.position.keys())
            )

    def _is_at_substation(self) -> bool:
        """Its number, name and coordinates; the sections before it begin with a name."""
        if self.records.is_at_end:
            return False
        record = self.records.peek()
        return record.text(0).isdecimal() and record.is_quoted(1) and len(record.fields) >= 4

    def _check_end(self, waiting: list[str]) -> None:
        """The closing Q is optional, so an end between sections may be an end or a cut."""
        last_branches, last_injections = (
            ("branch", "two_terminal_dc") if self.revision < 27 else ("transformer", "facts")
        )
        if last_branches in waiting or (
            last_injections in waiting and "BEGIN" in self.records.closing.raw.upper()
        ):
            raise self.records.cut_short()
        if last_injections in waiting:
            doubt = (
                "the file ends early, without a line `Q`. If it is cut short, DC lines or FACTS "
                "devices may be missing."
            )
            self.case.grid.notes.append(Note.warning("ends_early", doubt))

    def _bus_at(self, record: Record, index: int, default: int | None = None) -> str:
        """A bus by number, whose sign only marks the metered end, or by name and voltage."""
        if record.is_quoted(index) and not record.text(index).lstrip("-").isdecimal():
            text = record.text(index, "0").removeprefix("-")
            by_width = (text[:12].strip(), number(text[12:]))
            name, _, voltage = text.rpartition(" ")
            by_blank = (name.strip(), number(voltage))
            return self._by_name.get(by_width) or self._by_name.get(by_blank, text)
        return str(abs(record.whole(index, default)))

    def _add(self, record: Record, kind: str, ends: int, status: int, data: Any = None) -> None:
        buses = [self._bus_at(record, index) for index in range(ends)]
        name = record.text(ends, "1")
        self.case.add(record.place, kind, buses, name, record.whole(status, 1), data)

    def _bus(self, record: Record) -> None:
        bus, place = str(abs(record.whole(0))), record.place
        if self.revision == 23:
            at = 8 if record.is_quoted(8) else 9
            name, kind, kv, area, zone = record.text(at), 1, record.value(at + 1), 6, at + 2
        else:
            area = 6 if self.revision < 31 else 4
            name, kind, kv, zone = record.text(1), 3, record.value(2), area + 1
        groups = record.value(area, 1), record.value(zone, 1)
        self.case.add_bus(place, bus, name, abs(record.whole(kind, 1)), kv, *groups)
        self._by_name[name, kv] = bus
        if self.revision == 23 and (record.real(2) or record.real(3)):
            self.case.add(place, kinds.LOAD, [bus], "1", 1, record.real(2))
        if self.revision < 31 and (shunt := complex(record.value(4), record.value(5))):
            self.case.add(place, kinds.FIXED_SHUNT, [bus], "1", 1, shunt)

    def _load(self, record: Record) -> None:
        parts = [*range(5, 11), *((14, 15) if self.revision >= 34 and record.real(16) else ())]
        if any(record.real(index) for index in parts):
            self._add(record, kinds.LOAD, 1, 2, record.value(5) + record.value(7) + record.value(9))

    def _fixed_shunt(self, record: Record) -> None:
        if len(record.fields) > 12:
            problem = f"this is no fixed shunt, so the file is not of revision {self.revision}."
            raise record.error(f"{problem} Correct the third field of line 1.")
        power = complex(record.value(3), record.value(4))
        self._shunt(record, kinds.FIXED_SHUNT, record.text(1, "1"), record.value(2, 1), power)

    def _switched_shunt(self, record: Record) -> None:
        # The initial value follows the name of a regulating device, where there is one.
        usual = next(at for since, at in layout.INITIAL_SHUNT if self.revision >= since)
        at = next((at for at in (6, 7, 9, 11) if record.is_quoted(at - 1)), usual)
        status = record.value({9: 3, 11: 4}[at], 1) if at >= 9 else 1
        name = record.text(1, "1") if at == 11 else "1"
        self._shunt(record, kinds.SWITCHED_SHUNT, name, status, 1j * record.value(at))
        if status and record.value(2 if at == 11 else 1) == kinds.CONTINUOUS_MODE:
            self.case.add(record.place, kinds.CONTINUOUS_SHUNT, [self._bus_at(record, 0)], name, 1)

    def _shunt(self, record: Record, kind: str, name: str, status: float, power: complex) -> None:
        try:
            bus = self._bus_at(record, 0)
        except InputError:
            self.case.grid.impedance_problem = f"the shunt in {record.place} has no bus number"
        else:
            self.case.add(record.place, kind, [bus], name, status != 0, power)

    def _generator(self, record: Record) -> None:
        status = 15 if self.revision >= 35 else 14
        self._add(record, kinds.MACHINE, 1, status, record.value(status + 2, math.nan))

    def _branch(self, record: Record) -> None:
        has_name = record.is_quoted(6) or (self.revision >= 34 and not record.text(6)[:1].isdigit())
        status = 15 if self.revision < 27 else 23 if has_name else 13
        self._add(record, kinds.BRANCH, 2, status, record.values(layout.BRANCH_FIELDS[status]))

    def _switch(self, record: Record) -> None:
        # Revision 36 has the name of a set of ratings in place of twelve.
        has_set = self.revision >= 36 and (record.is_quoted(4) or len(record.fields) < 17)
        self._add(record, kinds.SWITCH, 2, 5 if has_set else 16)

    def _transformer(self, record: Record) -> None:
        if self.revision < 27:
            # The section only says how the ratios among the branches are controlled.
            return
        buses = [self._bus_at(record, 0), self._bus_at(record, 1)]
        if (third := self._bus_at(record, 2, 0)) != "0":
            buses.append(third)
        status, lines = record.whole(11, 1), [record]
        for _ in range(len(buses) + 1):
            lines.append(further := self.records.take())
            if "END OF" in further.raw.upper():
                raise record.error(f"this transformer lacks a line before {shown(further.raw)}.")
        # Writers differ on when a winding's three ratings became twelve.
        revision = self.revision if len(lines[2].fields) > 18 else 33
        values: dict[str, float] = {}
        for line, fields in zip(
            lines, layout.transformer_fields(revision, len(buses)), strict=True
        ):
            values |= line.values(fields)
        self.case.add(record.place, str(len(buses)), buses, record.text(3, "1"), status, values)

    def _correction(self, record: Record) -> None:
        """Pairs of a ratio or angle and a factor; from 34 on complex, and over several lines."""
        numbers = [record.value(index) for index in range(len(record.fields))]
        if self._open_table is None:
            self._open_table, *numbers = numbers or [0]
        width = 3 if self.revision >= 34 and len(numbers) % 3 == 0 else 2
        points = [
            (at, complex(*factor)) for at, *factor in zip(*[iter(numbers)] * width, strict=False)
        ]
        self.case.corrections[self._open_table] += [point for point in points if point[1]]
        if width == 2 or len(points) < 6 or not points[-1][1]:
            self._open_table = None

    def _two_terminal_dc(self, record: Record) -> None:
        buses = [self._bus_at(self.records.take(), 0) for _ in range(2)]
        self.case.add(
            record.place, kinds.TWO_TERMINAL_DC, buses, record.text(0), record.whole(1, 0)
        )

    def _vsc_dc(self, record: Record) -> None:
        converters = [self.records.take() for _ in range(2)]
        buses = [self._bus_at(converter, 0) for converter in converters if converter.whole(1, 1)]
        self.case.add(record.place, kinds.VSC_DC, buses, record.text(0), record.whole(1, 1))

    def _multi_terminal_dc(self, record: Record) -> None:
        buses = [self._bus_at(self.records.take(), 0) for _ in range(record.whole(1))]
        for _ in range(record.whole(2) + record.whole(3)):
            self.records.take()
        status = record.whole(4, 0)
        self.case.add(record.place, kinds.MULTI_TERMINAL_DC, buses, record.text(0), status)

    def _multi_section(self, record: Record) -> None:
        # From revision 31 on, the metered end comes before the dummy buses.
        indices = range(4 if self.revision >= 31 else 3, len(record.fields))
        self.case.grid.dummy_buses.update(self._bus_at(record, index, 0) for index in indices)

    def _facts(self, record: Record) -> None:
        buses = [bus for index in (1, 2) if (bus := self._bus_at(record, index, 0)) != "0"]
        self.case.add(record.place, kinds.FACTS, buses, record.text(0), record.whole(3, 1))

    def _gne(self, record: Record) -> None:
        after = 3 + record.whole(2, 1)
        buses = [self._bus_at(record, index) for index in range(3, after)]
        lines = sum(-(-record.whole(after + index, 0) // 10) for index in range(3))
        if len(record.fields) > after + 3:
            status, lines = record.whole(after + 3), 0
        else:
            status = self.records.take().whole(0, 1)
        for _ in range(lines):
            self.records.take()
        self.case.add(record.place, kinds.GNE, buses, record.text(0), status)

    def _induction(self, record: Record) -> None:
        # A machine's constants may run on over further lines.
        if record.is_quoted(1) or record.text(0) in self.case.grid.position:
            self._add(record, kinds.INDUCTION, 1, 2)

    def _substation(self, record: Record) -> None:
        station = Substation(record.place, record.text(1), record.real(3), record.real(2))
        for node in self.records.section():
            station.nodes[str(node.whole(0))] = self._bus_at(node, 2), node.whole(3, 1) != 0
        for switch in self.records.section():
            if switch.whole(5, 1):
                station.closed_switches.append((str(switch.whole(0)), str(switch.whole(1))))
        for terminal in self.records.section():
            kind = terminal.text(2).upper()
            others = range(3, 3 + {"B": 1, "2": 1, "3": 2}.get(kind, 0))
            buses = tuple(self._bus_at(terminal, index) for index in (0, *others))
            name = terminal.text(max(others.stop, len(terminal.fields) - 1), "1")
            station.terminals.append(Terminal(str(terminal.whole(1)), kind, buses, name))
        self.case.substations.append(station)
