from typing import Any

import click

from ..schemas.errors import plural
from ..schemas.options import LoadOptions
from .options import GRAPH_HELP, json_option, load_options
from .terminal import print_json, print_table

# A graph may have a label for every node. --json has them all.
_MOST_ROWS = 50
# For each edge: its key, its number, its far end and its share of the directory.
_INDEX_BYTES = 19


@click.command("info", epilog=GRAPH_HELP)
@click.argument("graph")
@load_options
@json_option
def command(graph: str, load: LoadOptions, as_json: bool) -> None:
    """Show what a graph holds, and how its files were read.

    \b
    Example:
      graphsieve info payments/
    """
    from ..engine.storage.summary import summarise
    from .timing import TimedRun

    with TimedRun() as bar:
        summary = summarise(bar.load(graph, load))
    if as_json:
        print_json({**summary, "load_seconds": round(bar.load_seconds, 6)})
        return
    edges = plural(summary["edges"], "directed edge" if summary["directed"] else "undirected edge")
    print(f"{plural(summary['nodes'], 'node')} with {summary['id_type']} ids, {edges}")
    if "graphs" in summary:
        print(f"a collection of {plural(summary['graphs'], 'graph')}")
    _print_counts(("label", "nodes"), summary["labels"], summary["unlabeled_nodes"])
    _print_counts(("type", "edges"), summary["types"], summary["untyped_edges"])
    for element in ("node", "edge"):
        if properties := summary[f"{element}_properties"]:
            print()
            print_table((f"{element} property", "type"), list(properties.items()))
    each, most = _INDEX_BYTES * summary["edges"] / 1e6, summary["index_bytes_limit"] / 1e6
    print(f"\nindexes: made on demand, about {each:,.1f} MB each and at most {most:,.0f} MB in all")
    for origin, found in summary["detected"].items():
        print()
        print_table((origin, "read as"), list(found.items()))


def _print_counts(header: tuple[str, str], counts: dict[str, Any], without: int) -> None:
    if not counts:
        return
    rows = [(name, f"{count:,}") for name, count in list(counts.items())[:_MOST_ROWS]]
    if len(counts) > _MOST_ROWS:
        rows.append((f"({len(counts) - _MOST_ROWS:,} more)", ""))
    if without:
        rows.append(("(none)", f"{without:,}"))
    print()
    print_table(header, rows, right=(False, True))
