"""GML. A node is known by its `id`; its `label` becomes its name."""

import html
import re

from rayobs.errors import shown
from rayobs.formats import limits
from rayobs.formats.building import DeclaredGraph
from rayobs.formats.source import Source
from rayobs.network.network import Network

_ITEM = re.compile(
    r"""(?:\s++|\#[^\n]*+)*+
    (?: (\])
      | ([^\W\d][\w.]*+) \s*+ (?: (\[) | "([^"]*+)" | ([^\s"\[\]]++) )
      | (\S[^\n]*+)
      | \Z )""",
    re.VERBOSE,
)


def read(source: Source) -> Network:
    graph, text = DeclaredGraph(source), source.text
    path: list[str] = []
    record: dict[str, str] = {}
    line, counted, graphs = 1, 0, 0
    for item in _ITEM.finditer(text):
        closes, key, opens, quoted, bare, stray = item.groups()
        line += text.count("\n", counted, item.end())
        counted = item.end()
        if stray or (closes and not path):
            raise source.error(line, f"expected a key and its value, found {shown(stray or ']')}.")
        if opens:
            path.append(key.lower())
            graphs += path == ["graph"]
            if len(path) == 2:
                record = {}
            if graphs > 1:
                raise source.error(line, "a second graph begins; save one to a file.")
            if len(path) > limits.MOST_NESTING:
                raise source.error(line, f"lists are nested more than {limits.MOST_NESTING} deep.")
        elif closes:
            if path == ["graph", "node"]:
                graph.add_node(line, record.get("id"))
                for name, value in record.items():
                    graph.describe(record["id"], name, value)
            elif path == ["graph", "edge"]:
                graph.add_edge(line, record.get("source"), record.get("target"))
                graph.edge_keys.update(record)
                for name, value in record.items():
                    graph.describe_edge(name, value)
            path.pop()
        elif key:
            key, value = key.lower(), bare or html.unescape(quoted)
            if path == ["graph"] and key == "directed":
                graph.directed = value == "1"
            elif len(path) == 2 or (path[2:] == ["graphics"] and key in ("x", "y")):
                record[key] = value
    if path:
        raise source.error(line, f"the file ends inside `{path[-1]}`. It is cut short.")
    return graph.network()
