"""What a plan may buy under the prices of equipment."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from rayobs.observe.wiring import device_numbers
from rayobs.verbs.verification.certificate import existing_device
from rayobs.verbs.verification.purchases import Pmu, Terms, WiredPurchases
from rayobs.verbs.verification.witnesses import Current, WitnessedRow


class EquipmentPurchases(WiredPurchases):
    """Single phasors, on devices, in stations. A current is measured only with its voltage."""

    @cached_property
    def _existing_devices(self) -> list[tuple[int, int]]:
        """The station of each, which is that of its first PMU, and its idle channels."""
        pmus = self._inventory.pmus
        firsts = np.unique(device_numbers(pmus), return_index=True)[1]
        stations = (self._station[bus] for bus in pmus.hosts[firsts].tolist())
        return list(zip(stations, self._inventory.spare.tolist(), strict=True))

    @cached_property
    def _spare(self) -> Counter[int]:
        spare = Counter[int]()
        for station, channels in self._existing_devices:
            spare[station] += channels
        return spare

    def faults(self, plan: list[Pmu]) -> Iterator[str]:
        for bus in dict(phasors_of(self.installed) - phasors_of(plan)):
            yield f"The plan lacks an existing phasor at {self.grid.labels[bus]}."
        for bus in dict(phasors_of(plan) - phasors_of(self.installed)).keys() - self._allowed:
            yield f"The plan may not have a further phasor at {self.grid.labels[bus]}."

    def cost(self, plan: list[Pmu]) -> float:
        (_, device, channel), capacity = self.options.prices, self.options.device_channels
        bought = Counter(
            self._station[bus] for bus, _ in phasors_of(plan) - phasors_of(self.installed)
        )
        equipped = {self._station[pmu.bus] for pmu in self.installed}
        return math.fsum(
            self._site_costs[station] * (station not in equipped)
            + device * math.ceil(max(0, count - self._spare[station]) / (capacity or count))
            + channel * count
            for station, count in bought.items()
        )

    def _add_columns(self, circuits_at: dict[int, list[int]]) -> None:
        program, (_, device, channel) = self.program, self.options.prices
        old, equipped = phasors_of(self.installed), {self._station[p.bus] for p in self.installed}
        # The column that each one needs: its voltage's, or else its station's.
        self._parent: dict[int, int] = {}
        for station, buses in self._for_sale().items():
            name = self._stations.name(self.grid.network, station)
            site = self._site_costs[station] * (station not in equipped)
            spare = self._spare[station]
            devices = [opening := program.column(("station", name), site + device * (not spare))]
            for bus in buses:
                parent = opening
                if (bus, -1) not in old:
                    parent = program.column(("voltage", self.grid.labels[bus]), channel)
                    self._at[bus], self._parent[parent] = [parent], opening
                for circuit in circuits_at[bus]:
                    if (bus, circuit) not in old:
                        ids = self.grid.current_name(bus, circuit)
                        column = program.column(("current", *ids), channel)
                        self._measuring[bus, circuit], self._parent[column] = [column], parent
            phasors = range(opening + 1, len(program.costs))
            for column in phasors:
                program.needs(column, self._parent[column])
            room = self.options.device_channels or len(phasors)
            if device and len(phasors) > (spare or room):
                for number in range(2, 2 + math.ceil((len(phasors) - (spare or room)) / room)):
                    devices.append(program.column(("device", name, str(number)), device))
                    program.needs(devices[-1], devices[-2])
                rooms = dict.fromkeys(devices, room) | {opening: spare or room}
                program.rows.append((rooms | dict.fromkeys(phasors, -1), 0))

    def _forms(self, row: WitnessedRow) -> list[Terms]:
        """A row that one phasor meets also holds with several replaced by what they all need."""
        forms = super()._forms(row)
        for steps in (1, 2):
            groups: dict[int, list[int]] = defaultdict(list)
            for column in forms[-1]:
                above = self._parent.get(column, column)
                groups[self._parent.get(above, above) if steps == 2 else above].append(column)
            if len(groups) < len(forms[-1]):
                forms.append({above if len(g) > 1 else g[0]: 1 for above, g in groups.items()})
        return forms


class DevicePurchases(EquipmentPurchases):
    """Devices may fail, so each has its own phasors, and a row counts the devices that meet it."""

    def faults(self, plan: list[Pmu]) -> Iterator[str]:
        old, new, labels = _by_device(self.installed), _by_device(plan), self.grid.labels
        existing = {existing_device(n): own for n, own in enumerate(self._existing_devices)}
        for device, phasors in old.items():
            for bus in dict(phasors - new[device]):
                yield f"The plan lacks an existing phasor at {labels[bus]}."
        for device, phasors in new.items():
            buses = sorted(bus for bus, _ in phasors - old[device])
            for bus in set(buses) - self._allowed:
                yield f"The plan may not have a further phasor at {labels[bus]}."
            if buses:
                usual = self._station[buses[0]], self.options.device_channels or len(buses)
                station, room = existing.get(str(device), usual)
                if len(buses) > room:
                    yield f"A device at {labels[buses[0]]} has too few channels."
                if any(self._station[bus] != station for bus in buses):
                    yield f"A device at {labels[buses[0]]} serves two stations."

    def cost(self, plan: list[Pmu]) -> float:
        (_, device, channel), old = self.options.prices, _by_device(self.installed)
        stations = {self._station[pmu.bus] for pmu in plan}
        stations -= {self._station[pmu.bus] for pmu in self.installed}
        return math.fsum(self._site_costs[station] for station in stations) + math.fsum(
            device * (name not in old) + channel * len(phasors - old.get(name, set()))
            for name, phasors in _by_device(plan).items()
        )

    def _add_columns(self, circuits_at: dict[int, list[int]]) -> None:
        program, price, old = self.program, self.options.prices[1], _by_device(self.installed)
        equipped = {self._station[pmu.bus] for pmu in self.installed}
        offered = {
            station: [(bus, circuit) for bus in buses for circuit in (-1, *circuits_at[bus])]
            for station, buses in self._for_sale().items()
        }
        # For each phasor's column its device, which is a name or a column; and the new devices.
        self._device: dict[int, str | int] = {}
        self._in_station: dict[int, list[int]] = {}
        for place, (station, spare) in enumerate(self._existing_devices):
            name = existing_device(place)
            phasors = [phasor for phasor in offered.get(station, ()) if phasor not in old[name]]
            if spare and phasors:
                program.rows.append((dict.fromkeys(self._add_phasors(phasors, name), -1), -spare))
        for station, phasors in offered.items():
            name, devices = self._stations.name(self.grid.network, station), list[int]()
            site = self._site_costs[station] * (station not in equipped)
            for number in range(self._enough_devices(len(phasors))):
                cost = price + site * (not number)
                devices.append(device := program.column(("device", name, str(number + 1)), cost))
                self._in_station[device] = devices
                if number:
                    program.needs(device, devices[-2])
                columns = self._add_phasors(phasors, device)
                if len(columns) > (room := self.options.device_channels or len(columns)):
                    program.rows.append(({device: room} | dict.fromkeys(columns, -1), 0))

    def _enough_devices(self, phasors: int) -> int:
        """K copies of all phasors meet every row that any can, and more devices would cost more."""
        (_, device, channel), copies = self.options.prices, self.grid.requirement.redundancy
        room = self.options.device_channels or phasors
        further = math.ceil(max(0, phasors - room) / max(1, room - 1))
        if not channel:
            return copies * (1 + further)
        whole = copies * ((1 + further) * device + (phasors + further) * channel)
        return math.floor(whole / (device + channel) + 1e-9)

    def _add_phasors(self, phasors: list[Current], device: str | int) -> list[int]:
        program, voltages, columns = self.program, dict[int, int](), []
        for bus, circuit in phasors:
            name = ("phasor", str(len(program.costs)))
            columns.append(column := program.column(name, self.options.prices[2]))
            self._device[column] = device
            if circuit < 0:
                voltages[bus] = column
                self._at[bus].append(column)
            else:
                self._measuring[bus, circuit].append(column)
            if circuit >= 0 and bus in voltages:
                program.needs(column, voltages[bus])
            elif isinstance(device, int):
                program.needs(column, device)
        return columns

    def _forms(self, row: WitnessedRow) -> list[Terms]:
        """The second has a station's first devices in place of its phasors."""
        by_device, counted = defaultdict(list), self._meeting(row)
        for column in WiredPurchases._forms(self, row)[0]:
            if isinstance(device := self._device[column], int) or device not in counted:
                by_device[device].append(column)
        terms: Terms = {}
        by_station: Terms = {}
        for device, columns in by_device.items():
            if len(columns) > 1 and row.demand > 1:
                meets = self.program.column(("meets", str(len(self.program.costs))))
                self.program.rows.append((dict.fromkeys(columns, 1) | {meets: -1}, 0))
                columns = [meets]
            terms |= dict.fromkeys(columns, 1)
            firsts = self._in_station[device][: row.demand] if isinstance(device, int) else columns
            by_station |= dict.fromkeys(firsts, 1)
        return [terms, by_station]


def phasors_of(pmus: Iterable[Pmu]) -> set[Current]:
    """A voltage has circuit -1."""
    return {(pmu.bus, circuit) for pmu in pmus for circuit in (-1, *pmu.circuits)}


def _by_device(pmus: Iterable[Pmu]) -> dict[str | int, set[Current]]:
    devices: dict[str | int, set[Current]] = defaultdict(set)
    for place, pmu in enumerate(pmus):
        devices[pmu.device or place] |= phasors_of([pmu])
    return devices
