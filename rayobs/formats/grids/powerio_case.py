"""A PSLF case as the optional powerio parses it, under our own rules of topology."""

import io
import json
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from rayobs.formats.building import number, text_of
from rayobs.formats.extras import import_extra
from rayobs.formats.grids.equipment import Equipment
from rayobs.formats.source import Source
from rayobs.network.electrical import BASE_MVA, Pi, star_impedances, turned

Element = dict[str, Any]


class Case:
    """`tables` are those of powerio's own JSON, and `remarks` its codes and messages."""

    def __init__(self, source: Source, text: str) -> None:
        powerio = import_extra(source, "powerio", "powerio", "PSLF files")
        try:
            module = powerio.parse(io.StringIO(text), format="pslf")
            self.tables: dict[str, Any] = json.loads(powerio.serialize(module).text)["value"][
                "data"
            ]
        except ValueError as error:
            problem = f"powerio does not read this as PSLF ({error!s:.300})."
            raise source.error(None, f"{problem} If the file is whole, save it as RAW.") from error
        self.remarks: list[tuple[str, str]] = [(d.code, d.message) for d in module.diagnostics]
        self.grid, self.base_mva = Equipment(source), number(self.tables["base_mva"])

    def add_all_but_branches(self) -> None:
        grid, tables = self.grid, self.tables
        for row in tables["buses"]:
            bus = str(row["id"])
            live = row["kind"] != "ISOLATED"
            grid.add_bus(
                f"bus {bus}", bus, text_of(row["name"]), live=live, kv=number(row["base_kv"])
            )
            grid.areas[bus], grid.zones[bus] = row["area"], row["zone"]
            if place := row.get("location"):
                grid.coordinates[bus] = place["x"], place["y"]
        for row in tables["loads"]:
            if row["in_service"] and (row["p"] != 0 or row["q"] != 0):
                grid.add_load("a load", str(row["bus"]), number(row["p"]))
        for row in tables["generators"]:
            most = number(row["pmax"])
            grid.add_generator("a generator", str(row["bus"]), most, live=row["in_service"])
        for row in tables["shunts"]:
            if row["in_service"]:
                power = (number(row[part]) / BASE_MVA for part in "gb")
                grid.add_shunt(str(row["bus"]), partial(complex, *power))
        for row in (*tables["storage"], *tables["static_var_compensators"]):
            grid.add_injection("an injection", [str(row["bus"]) if row["in_service"] else None])
        for row in tables["hvdc"]:
            grid.add_converters("a DC line", ends_of(row) if row["in_service"] else [None])

    def add_branch(
        self, buses: Sequence[str], live: bool, models: Callable[[], list[Pi]], **labels: Any
    ) -> None:
        """`models` are on the case's base."""
        self.grid.add_branch(
            f"branch {'-'.join(buses)}",
            buses if live else [None] * len(buses),
            lambda: [model.scaled(BASE_MVA / self.base_mva) for model in models()],
            buses=buses,
            **labels,
        )


def ends_of(row: Element) -> list[str]:
    return [str(row["from"]), str(row["to"])]


def stated_model(row: Element) -> Pi:
    charging = 0.5j * row["b"]
    return Pi(
        complex(row["r"], row["x"]), turned(row["tap"] or 1, row["shift"]), charging, charging
    )


def stated_legs(row: Element) -> list[Pi]:
    impedances = star_impedances(*(complex(z["r"], z["x"]) for z in row["z"]))
    return [
        Pi(impedance, turned(winding["tap"] or 1, winding["shift"]))
        for impedance, winding in zip(impedances, row["windings"], strict=True)
    ]
