"""SBML levels 2 and 3, read as a stream in which entities are refused."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from rayobs.errors import shown
from rayobs.flux.draft import Draft, Reaction, as_bound
from rayobs.flux.genes import Gene
from rayobs.formats.models.sbml_bounds import LOCAL_PARAMETERS, Bounds
from rayobs.formats.models.sbml_genes import GeneParts
from rayobs.formats.models.sbml_parts import FORMULA_HOLDERS, HARMLESS, USED, Strangers
from rayobs.formats.models.sbml_values import Values
from rayobs.formats.models.unread import accounted
from rayobs.formats.source import Source
from rayobs.formats.xml_text import xml_utf8

_SIGNS = {"listOfReactants": -1, "listOfProducts": 1}
_ESCAPE = re.compile(r"__(\d{2,5})__")


class _Reference(NamedTuple):
    """A term whose coefficient a formula may set."""

    reaction: Reaction
    term: int
    sign: int
    line: int


def read(file: Source) -> Draft:
    return _Reader(file).read()


class _Reader:
    def __init__(self, file: Source) -> None:
        self._file = file
        self._draft = Draft(file.where, file.name)
        # The text has been made UTF-8, whatever its declaration says.
        self._parser = expat.ParserCreate("utf-8")
        self._path: list[str] = []
        # Within an element that is not entered: how deep, and its tree, unless it is harmless.
        self._depth = 0
        self._tree: TreeBuilder | None = None
        # By the id of a species reference, or by a made-up symbol for one with a formula inside.
        self._references: dict[str, _Reference] = {}
        # What the next formula sets.
        self._symbol = ""
        self._values, self._strangers = Values(), Strangers()
        self._bounds = Bounds(self._values)
        self._genes = GeneParts()

    def read(self) -> Draft:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.EntityDeclHandler = self._refuse_entity
        try:
            parser.Parse(xml_utf8(self._file), True)
        except expat.ExpatError as error:
            raise self._draft.error(
                error.lineno,
                f"broken XML at column {error.offset + 1} ({expat.ErrorString(error.code)}). "
                "The file may be cut short; download or export it again.",
            ) from None
        self._apply_formulas()
        draft, bounds = self._draft, self._bounds
        coefficients = {*self._references, *self._values.consulted}
        reactions = {reaction.id for reaction in draft.reactions}
        draft.reactions = [item._replace(**bounds.of(item.id)) for item in draft.reactions]
        draft.sums = bounds.sums(reactions)
        draft.genes, draft.rules = self._genes.names, self._genes.rules
        draft.objective.update(self._genes.objective)
        fluxes = {*reactions, *self._values.consulted, *LOCAL_PARAMETERS} - {""}
        strangers = self._strangers.judged(
            set(draft.metabolites) - {""}, coefficients - {""}, fluxes, self._values.stated.keys()
        )
        return _without_prefixes(accounted(self._file, draft, (*strangers, *bounds.unknown)))

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise self._draft.error(
            self._line,
            f"the XML entity {shown(name)} is refused, since entities can read other files or "
            "exhaust memory. SBML needs none: remove the DOCTYPE.",
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if self._depth:
            self._depth += 1
            if self._tree:
                self._tree.start(tag.rpartition(":")[2], attributes)
            return
        name = tag.rpartition(":")[2]
        if not self._path:
            self._check_root(name, attributes)
        elif name in USED.get(self._path[-1], ()):
            self._strangers.add_attributes(name, attributes)
            self._enter(name, attributes)
        else:
            self._depth = 1
            is_formula = name == "math" and self._path[-1] in FORMULA_HOLDERS
            if is_formula or name not in HARMLESS or self._genes.wants(self._path[-1], name):
                self._tree = TreeBuilder()
                self._tree.start(name, attributes)
                self._parser.CharacterDataHandler = self._tree.data
            return
        self._path.append(name)

    def _end(self, tag: str) -> None:
        if not self._depth:
            self._path.pop()
            return
        self._depth -= 1
        if self._tree:
            element = self._tree.end(tag.rpartition(":")[2])
            if not self._depth:
                self._tree = self._parser.CharacterDataHandler = None
                self._keep(element)

    def _keep(self, element: Element) -> None:
        if element.tag == "math":
            self._values.formulas[self._symbol] = element
        elif element.tag in HARMLESS:
            reactions = self._draft.reactions
            self._genes.add(element, reactions[-1].id if reactions else "")
        else:
            self._strangers.add_element(element)

    def _check_root(self, name: str, attributes: dict[str, str]) -> None:
        if name != "sbml":
            problem = (
                f"this XML is not SBML: it begins with <{name[:60]}>. Export the model as SBML."
            )
            raise self._draft.error(self._line, problem)
        if attributes.get("level") == "1":
            problem = "SBML level 1 is not read. Convert the model to level 2 or 3."
            raise self._draft.error(self._line, problem)
        self._strangers.add_root(attributes)

    def _enter(self, name: str, attributes: dict[str, str]) -> None:
        draft, get = self._draft, attributes.get
        match name:
            case "speciesReference":
                self._add_term(attributes)
            case "reaction":
                reaction = Reaction(get("id", ""), get("name", ""), [], self._line)
                draft.reactions.append(reaction._replace(sbo=get("sboTerm", "")))
                self._bounds.add_reaction(attributes)
            case "species":
                draft.metabolites.append(get("id", ""))
                draft.compartments[get("id", "")] = get("compartment", "")
                if get("boundaryCondition", "").strip() in ("true", "1"):
                    draft.boundary.add(get("id", ""))
            case "parameter" | "localParameter" if self._path[-2] == "kineticLaw":
                self._bounds.add_local_parameter(draft.reactions[-1].id, attributes)
                if get("id") == "OBJECTIVE_COEFFICIENT" and abs(as_bound(get("value"), 0)) > 0:
                    draft.objective.add(draft.reactions[-1].id)
            case "parameter" | "compartment":
                self._values.stated[get("id", "")] = get("value") or get("size", "nan")
            case "fluxBound":
                self._bounds.add_flux_bound(attributes)
            case "userDefinedConstraint":
                self._bounds.add_constraint(attributes)
            case "userDefinedConstraintComponent":
                self._bounds.add_component(attributes)
            case "stoichiometryMath":
                self._symbol = f"coefficient {len(self._references)}"
                self._references[self._symbol] = self._last_reference(self._path[-2])
                self._values.formulas[self._symbol] = Element("math")
            case "initialAssignment" | "assignmentRule":
                self._symbol = get("symbol") or get("variable", "")
                self._values.formulas[self._symbol] = Element("math")
            case "rateRule" | "eventAssignment":
                self._values.varying.add(get("variable", ""))
            case "submodel":
                raise draft.error(self._line, "the model is made of submodels. Flatten it first.")

    def _add_term(self, attributes: dict[str, str]) -> None:
        reaction, side = self._draft.reactions[-1], self._path[-1]
        species, text = attributes.get("species", ""), attributes.get("stoichiometry", "1")
        value = self._draft.coefficient(text, reaction.id, species, self._line)
        reaction.terms.append((species, _SIGNS[side] * value))
        if "id" in attributes:
            self._references[attributes["id"]] = self._last_reference(side)

    def _last_reference(self, side: str) -> _Reference:
        reaction = self._draft.reactions[-1]
        return _Reference(reaction, len(reaction.terms) - 1, _SIGNS[side], self._line)

    def _apply_formulas(self) -> None:
        for symbol, (reaction, term, sign, line) in self._references.items():
            if self._values.is_computed(symbol):
                species, value = reaction.terms[term][0], self._values.of(symbol)
                if not isinstance(value, Fraction):
                    raise self._draft.error(
                        line,
                        f"the coefficient of {shown(species)} in reaction {shown(reaction.id)} "
                        "is set by a formula that gives no one number. Replace it with a number.",
                    )
                reaction.terms[term] = species, sign * value


def _without_prefixes(draft: Draft) -> Draft:
    reaction_id = _plain_ids((reaction.id for reaction in draft.reactions), "R_")
    species_id = _plain_ids(draft.metabolites, "M_")
    # An undeclared species must not pass for a declared one that has lost its prefix.
    used = {species for reaction in draft.reactions for species, _ in reaction.terms}
    if not used <= species_id.keys():
        return draft
    draft.metabolites = [species_id[species] for species in draft.metabolites]
    draft.boundary = {species_id[species] for species in draft.boundary}
    draft.compartments = {species_id[key]: value for key, value in draft.compartments.items()}
    draft.objective = {reaction_id[key] for key in draft.objective & reaction_id.keys()}
    _plain_genes(draft, reaction_id)
    draft.sums = [
        item._replace(terms=[(reaction_id[key], weight) for key, weight in item.terms])
        for item in draft.sums
    ]
    draft.reactions = [
        reaction._replace(
            id=reaction_id[reaction.id],
            terms=[(species_id[key], value) for key, value in reaction.terms],
        )
        for reaction in draft.reactions
    ]
    return draft


def _plain_genes(draft: Draft, reaction_id: dict[str, str]) -> None:
    used = (word.id for rule in draft.rules.values() for word in rule if isinstance(word, Gene))
    gene_id = _plain_ids({*draft.genes, *used}, "G_")
    gene_id = {raw: text.replace("__SBML_DOT__", ".") for raw, text in gene_id.items()}
    draft.genes = {gene_id[gene]: name for gene, name in draft.genes.items()}
    draft.rules = {
        reaction_id[key]: [
            word if isinstance(word, str) else Gene(gene_id[word.id]) for word in rule
        ]
        for key, rule in draft.rules.items()
        if key in reaction_id
    }


def _plain_ids(ids: Iterable[str], prefix: str) -> dict[str, str]:
    """Ids as other formats spell them: no prefix, and `__40__` as `(`. Clashes keep them all."""
    plain = {raw: _ESCAPE.sub(_character, raw).removeprefix(prefix) or raw for raw in ids}
    return plain if len(set(plain.values())) == len(plain) else {raw: raw for raw in plain}


def _character(escape: re.Match[str]) -> str:
    character = chr(int(escape[1]))
    return character if character.isprintable() else escape[0]
