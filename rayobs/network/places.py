"""The names that may stand for a network's ids: those of its stations, and of its buses."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from rayobs.errors import InputError, listed
from rayobs.network.ids import suggestion
from rayobs.network.network import Network


@dataclass(frozen=True)
class Places:
    """An id wins over a station's name, and that over a bus's. Capitals and blanks do not count."""

    network: Network
    # The station of each bus by its id, where the job has other ones than the network.
    given_stations: Callable[[], Mapping[str, str] | None] = lambda: None

    def __contains__(self, item: object) -> bool:
        if item in self.network.known_ids:
            return True
        if not isinstance(item, str) or item.isdecimal():
            return False
        return _folded(item) in self._stations or _folded(item) in self._named

    def buses(self, item: str, option: str) -> tuple[str, ...]:
        """What is no name either is returned as it is, unless a name is close."""
        if item in self.network.known_ids or item in self.network.dropped:
            return (item,)
        if buses := self._by_station.get(item) or self._stations.get(_folded(item)):
            return tuple(buses)
        if len(buses := self._named.get(_folded(item), [])) > 1:
            raise InputError(f"{option}: the buses {listed(buses)} are named {item!r}. Give an id.")
        if not (buses or item.isdecimal()):
            names = (*self._by_station, *map(str.strip, self.network.names or ()))
            if nearest := suggestion(item, [name for name in names if not name.isdecimal()]):
                raise InputError(f"{option}: unknown bus or station {item!r}{nearest}.")
        return tuple(buses) or (item,)

    def with_stations(self, case: Network) -> Network:
        """The network or one of its cases, with the job's stations as its own."""
        if (given := self._given) is None:
            return case
        return replace(case, substations=tuple(given.get(bus, "") for bus in case.ids))

    @cached_property
    def _given(self) -> Mapping[str, str] | None:
        return self.given_stations()

    @cached_property
    def _by_station(self) -> dict[str, list[str]]:
        network = self.with_stations(self.network)
        return _grouped(network.substations or (), network.ids, str)

    @cached_property
    def _stations(self) -> dict[str, list[str]]:
        names = _grouped(tuple(self._by_station), tuple(self._by_station), _folded)
        return {key: self._by_station[own[0]] for key, own in names.items() if len(own) == 1}

    @cached_property
    def _named(self) -> dict[str, list[str]]:
        return _grouped(self.network.names or (), self.network.ids, _folded)


def _folded(name: str) -> str:
    return " ".join(name.split()).casefold()


def _grouped(
    names: tuple[str, ...], items: tuple[str, ...], key: Callable[[str], str]
) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for name, item in zip(names, items, strict=False):
        if name.strip():
            groups[key(name)].append(item)
    return dict(groups)
