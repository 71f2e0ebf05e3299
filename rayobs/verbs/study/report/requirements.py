"""What each requirement costs, how each case fares, and where nothing may be bought."""

from collections.abc import Iterator

from rayobs.verbs.planning.sites import forbidden_sites
from rayobs.verbs.study.report.observed import MOST_LISTED, Observed
from rayobs.verbs.study.report.proof import cost_label
from rayobs.views.report.page import Listing, Section, Table
from rayobs.views.terms import capitalized
from rayobs.views.text import error_text, number


def sections(observed: Observed) -> Iterator[Section]:
    parts, network = observed.parts, observed.network
    if entries := parts.placement.explanations:
        rows = [(entry["station"], entry["text"]) for entry in entries]
        yield Listing("Doing without", ("Site", "What it would mean"), rows)
    if parts.requirement_costs:
        yield Listing(
            "What each requirement adds",
            ("Requirement", cost_label("Adds", parts), cost_label("Cost", parts), "Least possible"),
            [
                (
                    capitalized(row["requirement"]),
                    number(row["added"]),
                    number(row["cost"]),
                    "proven" if row["optimal"] else f"at least {number(row['lower_bound'])}",
                )
                for row in parts.requirement_costs.table.to_pylist()
            ],
            "Each row is a plan of its own, which meets that requirement and all above it.",
        )
    if parts.audit.scenarios:
        yield Listing(
            "Cases of the grid",
            ("Case", "The plan", "Targets", "Worst error"),
            [
                (
                    row["scenario"],
                    "holds" if row["verdict"] else "fails",
                    number(row["targets"]),
                    error_text(row["worst_error"]) if row["worst_error_bus"] else "",
                )
                for row in parts.audit.scenarios.to_pylist()
            ],
        )
    if sites := forbidden_sites(network, parts.options):
        say = parts.terms.say
        columns = {say(capitalized(name)): cells[:MOST_LISTED] for name, cells in sites.items()}
        nodes = network.positions(sites["bus"][:MOST_LISTED], "`forbid`")
        yield Table("forbidden", "Forbidden sites", columns, nodes, "Nothing may be bought here.")
