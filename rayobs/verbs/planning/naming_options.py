"""For the jobs whose `substations` say what the names in their lists of buses stand for."""

from collections.abc import Mapping
from typing import Any

from rayobs.jobs.options import JobOptions


class NamingOptions(JobOptions):
    @classmethod
    def stations_in(cls, network: Any, given: Mapping[str, Any]) -> Mapping[str, str] | None:
        if not given.get("substations"):
            return None
        from rayobs.verbs.planning.stations import stations_given

        labels = stations_given(network, given).labels
        return {network.ids[node]: name for node, name in labels.items()}

    def takes_names(self, option: str) -> bool:
        """`down` has names of its own, and the wiring of `sensors` goes by their places."""
        if option == "sensors":
            return not any(getattr(self, name) for name in ("measured_lines", "devices"))
        return option != "down"
