"""GraphML. Nested graphs are flattened, and attribute types are not checked."""

from rayobs.formats.building import DeclaredGraph
from rayobs.formats.source import Source
from rayobs.formats.xml_text import walk_xml
from rayobs.network.network import Network


class _Reader:
    def __init__(self, source: Source) -> None:
        self.graph = DeclaredGraph(source)
        self.defaults: dict[str, str] = {}
        self.edge_defaults: dict[str, str] = {}
        # The names of the attributes of nodes and of edges, by their keys.
        self._names: dict[str, str] = {}
        self._edge_names: dict[str, str] = {}
        self._edge_key = ""
        self._is_in_edge = False
        # The open nodes, innermost last, with None for an edge or graph inside one.
        self._owners: list[str | None] = []
        self._key = ""
        self._graphs = 0

    def start(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if tag == "edge":
            directed = {"true": True, "false": False}.get(attributes.get("directed", ""))
            self.graph.add_edge(line, attributes.get("source"), attributes.get("target"), directed)
            self._owners.append(None)
            self._is_in_edge = True
        elif tag == "node":
            self.graph.add_node(line, attributes.get("id"))
            self._owners.append(attributes["id"])
        elif tag == "data":
            self._key = self._names.get(attributes.get("key", ""), "")
            self._edge_key = self._edge_names.get(attributes.get("key", ""), "")
        elif tag == "key":
            is_for_nodes = attributes.get("for", "all") in ("node", "all")
            self._key = attributes.get("attr.name", "").lower() if is_for_nodes else ""
            self._names[attributes.get("id", "")] = self._key
            is_for_edges = attributes.get("for", "all") in ("edge", "all")
            self._edge_key = attributes.get("attr.name", "") if is_for_edges else ""
            self._edge_names[attributes.get("id", "")] = self._edge_key
            if attributes.get("for") == "edge":
                self.graph.edge_keys.add(attributes.get("attr.name", ""))
        elif tag == "graph":
            self._graphs += not self._owners
            self._owners.append(None)
            self.graph.directed |= attributes.get("edgedefault") == "directed"
            if self._graphs > 1:
                raise self.graph.source.error(line, "a second graph begins; save one to a file.")
        elif tag == "hyperedge":
            raise self.graph.source.error(line, "a hyperedge is not a line between two nodes.")

    def end(self, tag: str, text: str) -> None:
        if tag in ("edge", "node", "graph"):
            self._owners.pop()
            self._is_in_edge = False
        elif tag == "default":
            self.defaults[self._key] = self.edge_defaults[self._edge_key] = text
        elif tag == "data" and self._is_in_edge:
            self.graph.describe_edge(self._edge_key, text)
        elif tag in ("data", "NodeLabel") and self._owners and (node := self._owners[-1]):
            # yEd keeps a node's label inside its drawing data.
            self.graph.describe(node, self._key if tag == "data" else "label", text)


def read(source: Source) -> Network:
    reader = _Reader(source)
    walk_xml(source, reader.start, reader.end)
    return reader.graph.network(reader.defaults, reader.edge_defaults)
