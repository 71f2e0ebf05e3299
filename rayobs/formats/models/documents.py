"""COBRA JSON, and the YAML of cobrapy and RAVEN, which hold the same lists."""

import re
from contextlib import suppress
from typing import Any

from rayobs.errors import shown
from rayobs.flux.draft import Draft, Reaction, as_bound
from rayobs.flux.genes import words_of
from rayobs.formats import json_text, limits
from rayobs.formats.models.document_fields import unknown_fields
from rayobs.formats.models.unread import accounted
from rayobs.formats.source import Source
from rayobs.notes import Note

# One YAML alias could give every reaction a vast list.
_MOST_ANNOTATIONS = 100
_FIELD = re.compile(r"^(?P<key> +- (?!metabolites:)[\w.-]+: +)(?P<text>[^\s!&*].*)", re.MULTILINE)


def read_json(file: Source) -> Draft:
    return _from_document(file, json_text.read_json(file))


def read_yaml(file: Source) -> Draft:
    import yaml

    try:
        return _from_document(file, _plain_yaml(file, file.text))
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
    line, cause = mark and mark.line + 1, " ".join(str(problem).split())
    if "!!omap" in file.text:
        with suppress(yaml.YAMLError):
            draft = _from_document(file, _plain_yaml(file, _FIELD.sub(_quoted, file.text)))
            sentence = f"Line {line} is not valid YAML, so text was read as written."
            draft.notes.append(Note("yaml_unquoted", sentence, line=line))
            return draft
    raise file.error(line, f"broken YAML ({cause}). Correct it, or export it again.")


def _quoted(field: re.Match[str]) -> str:
    """RAVEN has written names such as `[protein]-lysine` and SMILES without the quoting needed."""
    text = field["text"].rstrip()
    if text[0] in "\"'" and text[-1] != text[0]:
        return field[0]
    text = text[1:-1] if text[0] in "\"'" else text
    return field["key"] + "'" + text.replace("'", "''") + "'"


def _plain_yaml(file: Source, text: str) -> Any:
    """Lists, dicts and text only: no tag is ever run, and the id `NO` does not become False."""
    import yaml

    open_items: list[list[Any]] = [[]]
    open_anchors: list[str | None] = []
    anchored: dict[str | None, Any] = {}
    events: Any = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    for event in events:
        kind = type(event)
        if kind is yaml.ScalarEvent:
            value = anchored[event.anchor] = event.value
        elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
            open_items.append([])
            open_anchors.append(event.anchor)
            if len(open_anchors) > limits.MOST_NESTING:
                raise file.error(event.start_mark.line + 1, "the YAML is nested too deeply.")
            continue
        elif kind is yaml.SequenceEndEvent:
            value = anchored[open_anchors.pop()] = open_items.pop()
        elif kind is yaml.MappingEndEvent:
            items = open_items.pop()
            if not all(type(key) is str and key != "<<" for key in items[::2]):
                raise file.error(event.start_mark.line + 1, "YAML keys must be plain text.")
            value = anchored[open_anchors.pop()] = dict(zip(items[::2], items[1::2], strict=True))
        elif kind is yaml.AliasEvent:
            if event.anchor not in anchored:
                problem = f"the YAML alias {shown(event.anchor)} has no anchor before it."
                raise file.error(event.start_mark.line + 1, problem)
            value = anchored[event.anchor]
        else:
            continue
        open_items[-1].append(value)
    return open_items[0][0] if open_items[0] else None


def _from_document(file: Source, document: Any) -> Draft:
    draft = Draft(file.where, file.name)
    # Without aliases every entry takes some bytes, so only a file made to exhaust memory runs out.
    allowance = len(file.content)

    def spend(amount: int) -> None:
        nonlocal allowance
        allowance -= amount
        if allowance < 0:
            raise file.error(None, "its YAML aliases expand too far. Write the entries out.")

    def pairs(value: Any, what: str) -> list[tuple[str, Any]]:
        """The entries of a mapping, or of the list of mappings that `!!omap` is."""
        parts = value if isinstance(value, list) else [value] if value else []
        if not all(isinstance(part, dict) for part in parts):
            raise file.error(None, f"{what} must be a mapping, as in a COBRA model.")
        spend(len(parts) + sum(map(len, parts)))
        return [pair for part in parts for pair in part.items()]

    model = dict(pairs(document, "the file's content"))
    for key in ("reactions", "metabolites"):
        if not isinstance(model.get(key), list):
            raise file.error(None, f"this is not a COBRA model: it has no list of {key}.")
    metabolites, reactions = (
        [dict(pairs(item, f"{noun} number {n}")) for n, item in enumerate(model[f"{noun}s"], 1)]
        for noun in ("metabolite", "reaction")
    )
    draft.metabolites = [_text(fields.get("id")) for fields in metabolites]
    compartments = (_text(fields.get("compartment")) for fields in metabolites)
    draft.compartments = dict(zip(draft.metabolites, compartments, strict=True))
    for fields in reactions:
        reaction = _text(fields.get("id"))
        if "metabolites" not in fields:
            sentence = f"Reaction {shown(reaction)} lists no metabolites."
            draft.notes.append(Note("reaction_empty", sentence, id=shown(reaction)[1:-1]))
        terms = [
            (key, draft.coefficient(_scalar(value), reaction, key))
            for key, value in pairs(fields.get("metabolites"), f"the metabolites of {reaction!r}")
        ]
        name, sbo = _text(fields.get("name")), sbo_term(fields.get("annotation"))
        draft.reactions.append(Reaction(reaction, name, terms, None, *_bounds(fields), sbo))
        rule = _text(fields.get("gene_reaction_rule"))
        spend(len(rule))
        draft.rules[reaction] = words_of(rule)
        if abs(as_bound(_scalar(fields.get("objective_coefficient")), 0)) > 0:
            draft.objective.add(reaction)
    for gene in model["genes"] if isinstance(model.get("genes"), list) else ():
        fields = dict(pairs(gene, "a gene")) if isinstance(gene, list | dict) else {"id": gene}
        draft.genes[_text(fields.get("id"))] = _text(fields.get("name"))
    if len(draft.notes) == len(draft.reactions) > 0:
        raise file.error(None, "this is not a COBRA model: no reaction has `metabolites`.")
    del draft.notes[5:]
    return accounted(file, draft, unknown_fields(model, metabolites, reactions))


def _bounds(fields: dict[str, Any]) -> tuple[object, object]:
    is_one_way = fields.get("reversibility", fields.get("reversible")) in (0, "0", "false", "False")
    lower = fields.get("lower_bound", 0 if is_one_way else None)
    return _scalar(lower), _scalar(fields.get("upper_bound"))


def sbo_term(annotation: Any) -> str:
    """From a mapping, or from the list of mappings that `!!omap` is."""
    for part in annotation[:_MOST_ANNOTATIONS] if isinstance(annotation, list) else [annotation]:
        if hasattr(part, "get") and (term := part.get("sbo") or part.get("SBO")):
            return _text(term[0] if isinstance(term, list) else term)
    return ""


def _scalar(value: object) -> object:
    """Lists and mappings are never spelled out, since aliases can make them vast."""
    return f"a {type(value).__name__}" if isinstance(value, list | dict) else value


def _text(value: object) -> str:
    return str(value) if isinstance(value, str | int | float) else ""
