"""Loading a network, and its facts."""

from typing import Unpack

from rayobs.formats.loading import load_network
from rayobs.jobs.job import read_options
from rayobs.jobs.verb import Question, verb
from rayobs.network import Network
from rayobs.verbs.info.options import InfoOptions
from rayobs.verbs.info.result import NetworkInfo
from rayobs.verbs.keywords import InfoKeywords, ReadKeywords


def load(source: object, **reading: Unpack[ReadKeywords]) -> Network:
    """Read a network from a standard case's name, a file, a folder or another library's object.

    Every verb takes the same sources, so loading first only saves reading twice. The keywords,
    such as `format`, settle what a file leaves open; docs/formats.md lists them. A graph that
    declares itself directed is read so, unless `undirected` is true.

    >>> load("case118")
    <Network case118: 118 nodes, 179 edges>
    """
    return load_network(source, read_options(reading))


@verb(InfoOptions)
def info(network: object, **options: Unpack[InfoKeywords]) -> Question[NetworkInfo]:
    """The size of a network, and what was dropped, fused or assumed in reading it.

    >>> info("case14").zero_injection
    ('7',)
    """
    return Question([network], options)
