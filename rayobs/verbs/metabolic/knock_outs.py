"""From the reactions and genes of `knock_out` to the reactions that carry no flux."""

from collections.abc import Sequence

from rayobs.errors import InputError, listed
from rayobs.flux.genes import holds_without
from rayobs.flux.model import Model
from rayobs.network.ids import locate
from rayobs.notes import Note


def knocked_out(model: Model, given: Sequence[str]) -> tuple[list[int], list[Note]]:
    """A reaction's id comes before a gene's id, and that before a gene's name."""
    genes = model.genes
    if genes is None:
        if unknown := [text for text in given if text not in model.known_ids]:
            try:
                model.positions(unknown, "`knock_out`")
            except InputError as error:
                raise InputError(f"{error} {model.name} has no gene rules.") from None
        return model.positions(given, "`knock_out`"), []
    locate(given, dict.fromkeys(model.removable, 0), "`knock_out`", "reaction or gene")
    direct = model.positions((text for text in given if text in model.known_ids), "`knock_out`")
    named = [text for text in dict.fromkeys(given) if text not in model.known_ids]
    lost = set[int]().union(*map(genes.called, named))
    stopped = []
    for reaction in genes.involving(lost):
        try:
            stopped += [] if holds_without(genes.rules[reaction], lost) else [reaction]
        except ValueError:
            raise InputError(
                f"`knock_out`: the gene rule of {model.reactions[reaction]} is not genes joined by "
                "'and' and 'or'. Correct it in the model, or knock out reactions."
            ) from None
    notes = []
    if named:
        ids = model.ids_at(stopped)
        effect = listed(ids) or "no reaction: by the model's rules, none depends on that alone"
        sentence = f"Knocking out {listed(named)} stops {effect}."
        notes.append(Note("genes_knocked_out", sentence, genes=named, ids=ids))
    if both := [text for text in given if text in model.known_ids and text in genes.ids]:
        sentence = f"The id of a gene too, but knocked out as a reaction: {listed(both)}."
        notes.append(Note("reaction_or_gene", sentence, ids=both))
    return list(dict.fromkeys(direct + stopped)), notes
