"""Which elements and attributes of SBML are used or harmless, and what the others could change."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from xml.etree.ElementTree import Element

from rayobs.flux.draft import as_bound
from rayobs.formats.accounting import Unknown
from rayobs.formats.models.unread import doubting_bounds


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# The elements that are entered, by their parent.
USED = {
    "sbml": _names("model"),
    "model": _names(
        "listOfSpecies listOfReactions listOfInitialAssignments listOfRules listOfEvents "
        "listOfSubmodels listOfParameters listOfCompartments listOfFluxBounds "
        "listOfUserDefinedConstraints"
    ),
    "listOfSpecies": _names("species"),
    "listOfCompartments": _names("compartment"),
    "listOfReactions": _names("reaction"),
    "listOfInitialAssignments": _names("initialAssignment"),
    "listOfRules": _names("assignmentRule rateRule"),
    "listOfEvents": _names("event"),
    "event": _names("listOfEventAssignments"),
    "listOfEventAssignments": _names("eventAssignment"),
    "listOfSubmodels": _names("submodel"),
    "reaction": _names("listOfReactants listOfProducts kineticLaw"),
    "kineticLaw": _names("listOfParameters listOfLocalParameters"),
    "listOfParameters": _names("parameter"),
    "listOfLocalParameters": _names("localParameter"),
    "listOfFluxBounds": _names("fluxBound"),
    "listOfUserDefinedConstraints": _names("userDefinedConstraint"),
    "userDefinedConstraint": _names("listOfUserDefinedConstraintComponents"),
    "listOfUserDefinedConstraintComponents": _names("userDefinedConstraintComponent"),
    "listOfReactants": _names("speciesReference"),
    "listOfProducts": _names("speciesReference"),
    "speciesReference": _names("stoichiometryMath"),
}
# Those whose `math` gives a value. Any other is of kinetics, which a steady state leaves open.
FORMULA_HOLDERS = _names("stoichiometryMath initialAssignment assignmentRule")
HARMLESS = _names(
    "notes annotation math trigger delay priority listOfModifiers listOfUnitDefinitions "
    "listOfFunctionDefinitions listOfCompartmentTypes listOfSpeciesTypes listOfObjectives "
    "listOfGeneProducts listOfGeneAssociations geneProductAssociation listOfKeyValuePairs "
    "listOfGroups listOfLayouts listOfPorts listOfModelDefinitions listOfExternalModelDefinitions "
    "listOfUncertainties"
)
# What these say of species is of their concentrations.
_CONDITIONS = _names("listOfConstraints algebraicRule")
_PACKAGES = _names("fbc comp distrib groups layout render")
_ATTRIBUTES = {
    "species": _names(
        "compartment boundaryCondition constant hasOnlySubstanceUnits initialAmount charge "
        "initialConcentration substanceUnits spatialSizeUnits speciesType conversionFactor "
        "chemicalFormula"
    ),
    "reaction": _names("reversible fast compartment lowerFluxBound upperFluxBound"),
    "speciesReference": _names("species stoichiometry constant"),
    "initialAssignment": _names("symbol"),
    "assignmentRule": _names("variable"),
    "userDefinedConstraint": _names("lowerBound upperBound"),
    "userDefinedConstraintComponent": _names("coefficient variable variable2 variableType"),
}
_COMMON_ATTRIBUTES = _names("id name metaid sboTerm")


class Strangers:
    """Gathers what is neither used nor harmless. It is judged by the ids that it names."""

    def __init__(self) -> None:
        self._packages: list[str] = []
        self._elements: defaultdict[str, set[str]] = defaultdict(set)
        self._attributes: defaultdict[tuple[str, str], set[str]] = defaultdict(set)
        self._passed: dict[str, set[str]] = {element: set() for element in _ATTRIBUTES}

    def add_root(self, attributes: Mapping[str, str]) -> None:
        for key, value in attributes.items():
            prefix, _, name = key.partition(":")
            address = attributes.get(f"xmlns:{prefix}", "").split("/")
            if (name, value) == ("required", "true") and _PACKAGES.isdisjoint((prefix, *address)):
                self._packages.append(prefix)

    def add_element(self, element: Element) -> None:
        for node in element.iter():
            self._elements[element.tag].update(node.attrib.values(), [(node.text or "").strip()])

    def add_attributes(self, element: str, attributes: Mapping[str, str]) -> None:
        passed = self._passed.get(element)
        if passed is None or passed.issuperset(attributes):
            return
        for key, value in attributes.items():
            name = key.rpartition(":")[2]
            if name in _ATTRIBUTES[element] or name in _COMMON_ATTRIBUTES:
                passed.add(key)
            else:
                self._attributes[element, name].add(value.strip())

    def judged(
        self, species: Set[str], coefficients: Set[str], fluxes: Set[str], parameters: Set[str]
    ) -> Iterator[Unknown]:
        """`fluxes` holds the symbols of the reactions and of what bounds them."""
        for name in self._packages:
            yield Unknown("package", name, "is marked as required")
        for name, named in self._elements.items():
            if named & coefficients or (name not in _CONDITIONS and named & species):
                yield Unknown("element", name, "names metabolites or their coefficients")
            elif named & fluxes:
                yield doubting_bounds("element", name, "names reactions or their bounds")
        for (element, name), values in self._attributes.items():
            has_numbers = any(not math.isnan(as_bound(value, math.nan)) for value in values)
            is_value = has_numbers or values & parameters or values & {"true", "false"}
            if values & coefficients or (element == "speciesReference" and has_numbers):
                yield Unknown("attribute", name, "may give a coefficient")
            elif element == "species" and "true" in values:
                yield Unknown("attribute", name, "may mark boundary metabolites")
            elif element not in ("species", "speciesReference") and (is_value or values & fluxes):
                yield doubting_bounds("attribute", name, "may bound fluxes")
