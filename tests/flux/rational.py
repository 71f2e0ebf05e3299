"""Outside truth for small models: dense elimination in fractions, and random matrices."""

import random
from fractions import Fraction

import networkx as nx
from hypothesis import strategies as st

import rayobs

DECIMALS = ["1", "-1", "1", "-1", "2", "0.1", "-0.2", "0.3", "-0.5", "2.5", "0.000001", "-59.81"]


def random_matrix(seed, most_columns=10):
    """Sparse decimals, with duplicate and empty columns and dependent rows."""
    draw = random.Random(seed)
    height, width = draw.randint(1, 6), draw.randint(2, most_columns)
    density = draw.choice([0.25, 0.4, 0.7])
    rows = [
        [Fraction(draw.choice(DECIMALS)) * (draw.random() < density) for _ in range(width)]
        for _ in range(height)
    ]
    for multiple in draw.sample([0, 1, Fraction("-0.3")], draw.randint(0, 2)):
        source, copy = draw.sample(range(width), 2)
        for row in rows:
            row[copy] = row[source] * multiple
    for _ in range(draw.randint(0, 2)):
        pairs = zip(draw.choice(rows), draw.choice(rows), strict=True)
        rows.append([Fraction("0.1") * a + Fraction("0.2") * b for a, b in pairs])
    return rows


seeds = st.integers(0, 2**32)


def model_of(rows):
    """Reactions are named by their column."""
    return rayobs.metabolic.load(rows, reactions=range(len(rows[0])))


def reduced(rows, columns):
    """The nonzero rows of the reduced row echelon form of these columns."""
    rest, done = [[row[column] for column in columns] for row in rows], []
    for place in range(len(columns)):
        pivot = next((row for row in rest if row[place]), None)
        if pivot is not None:
            rest.remove(pivot)
            pivot = [value / pivot[place] for value in pivot]
            for row in rest + done:
                if factor := row[place]:
                    row[:] = [a - factor * b for a, b in zip(row, pivot, strict=True)]
            done.append(pivot)
    return done


def determined(rows, measured):
    """The paper's test: a flux is known if it stands alone in a row once the measured are gone."""
    unknown = [column for column in range(len(rows[0])) if column not in measured]
    supports = [[at for at, value in enumerate(row) if value] for row in reduced(rows, unknown)]
    return {*measured, *(unknown[support[0]] for support in supports if len(support) == 1)}


def largest_component(rows, reactions):
    graph = nx.empty_graph(reactions)
    for row in rows:
        nx.add_path(graph, [reaction for reaction in reactions if row[reaction]])
    return max(map(len, nx.connected_components(graph)), default=0)


def numbers(ids):
    return [int(text) for text in ids]
