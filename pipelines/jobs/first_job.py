"""`graphsieve init`: from a source that a user has to a job that runs."""

import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...connectors.neo4j import is_neo4j
from ...connectors.proposals.catalog import Found, find_tables, read_profiles
from ...connectors.proposals.proposal import Entry, Guess, Proposal, propose
from ...connectors.tables.databases import has_tables
from ...connectors.tables.discovery import find_import, missing
from ...connectors.tables.graph_files import worded_reading
from ...connectors.tables.ldbc import ldbc_mapping
from ...connectors.tables.local_copies import as_given, local_path
from ...engine.storage.summary import summarise
from ...engine.syntax.unparse import quote_name
from ...schemas.errors import GraphsieveWarning, InputError, plural, warn
from ...schemas.files import whole_file
from ...schemas.options import LoadOptions
from .graphs import open_graph
from .job_text import job_text

# As `info` names them. A file of any other format says itself what its nodes and edges are.
_TABLES = ("delimited text", "Parquet", "JSON Lines", "xlsx", "DuckDB", "SQLite", "Delta Lake")
# Up to so many rows take seconds to load as a trial, or to store as the example's matches.
_FEW_ROWS = 2_000_000
_MOST_LISTED = 30

Summary = dict[str, Any]


def init(
    source: str | os.PathLike[str], job: str | os.PathLike[str] = "job.toml", *, force: bool = False
) -> Path:
    """Propose a mapping for the tables of a source and write it into a job, as `graphsieve init`
    does. Returns the job's path, for `run`.

    The job's comments give each guess, and those in doubt are also warnings. `force` replaces a
    job that exists.
    """
    path = Path(job).expanduser()
    for each in write_first_job(os.fspath(source), path, force):
        if each.is_doubtful:
            warn(each.text)
    return path


def write_first_job(source: str, job: Path, force: bool) -> list[Guess]:
    if not source:
        raise InputError("the path is empty. Name a folder or a file.")
    if is_neo4j(source):
        raise InputError("Neo4j holds a graph already. Give its address as the source of a job.")
    if job.suffix.lower() != ".toml" or "://" in str(job) or job.is_dir():
        raise InputError(f"{job}: a job is a local file whose name ends in .toml. Name one so.")
    _check_is_free(job, force)
    with local_path(source) as path, worded_reading(path):
        if not path.exists():
            raise missing(path)
        proposal, summary = _proposed(path)
        is_beside = path == Path(source).expanduser() and path.is_file() and not has_tables(path)
        # The tables of a mapping are named from the folder that they are in.
        place = str(path.parent) if is_beside and (proposal.nodes or proposal.edges) else source
        proposal.graph = {"source": _seen_from(job, place)} | proposal.graph
        proposal.notes = [Guess(as_given(each.text), each.is_doubtful) for each in proposal.notes]
    if summary is not None:
        proposal.notes.append(Guess(_described(summary)))
    database = "results.duckdb" if job.stem == "job" else f"{job.stem}_results.duckdb"
    try:
        text = job_text(proposal, database, _example(proposal, summary)).encode()
    except UnicodeError:
        raise InputError(f"{source!r}: a file's name here is not UTF-8. Rename it.") from None
    with whole_file(job) as temporary:
        temporary.write_bytes(text)
        _check_is_free(job, force)
    entries = (*proposal.nodes, *proposal.edges)
    return [guess for each in entries for guess in each.guesses] + proposal.notes


def _check_is_free(job: Path, force: bool) -> None:
    if os.path.lexists(job) and not force:
        raise InputError(
            f"{job}: this file exists. Name another with -o, or replace it with --force (job and "
            "force in Python)."
        )


def _proposed(path: Path) -> tuple[Proposal, Summary | None]:
    as_it_is = Proposal(notes=[Guess("The source is a graph as it is, so it needs no mapping.")])
    summary, refusal = None, None
    with _noting([]):
        ldbc = ldbc_mapping(path) if path.is_dir() else None
        tables = [] if ldbc else find_tables(path)
    if ldbc and find_import(path):
        # As they are, these files load as neo4j-admin's, without LDBC's labels and types.
        nodes, edges = ([Entry(keys, [], 0) for keys in ldbc[part]] for part in ("nodes", "edges"))
        proposal = Proposal({}, nodes, edges, [Guess("The files are named as LDBC's are.")])
        return proposal, _tried(proposal, path)
    try:
        with _noting(as_it_is.notes):
            summary = summarise(open_graph(path, LoadOptions()))
    except InputError as error:
        refusal = error
    if summary is not None and _needs_no_mapping(summary, tables):
        return as_it_is, summary
    if not tables:
        raise refusal or missing(path)
    with _noting([]):
        profiles, faults = read_profiles(path, tables)
    if not profiles:
        raise faults[0]
    proposal = propose(profiles)
    if not proposal.edges and summary is not None and len(tables) == 1:
        return as_it_is, summary
    if not proposal.edges and not proposal.nodes:
        raise InputError(
            f"{path}: no table here has a key, or two columns that look like the ends of edges. "
            "Write a mapping that names them, or name the ends with --src-column and --dst-column."
        )
    proposal.notes += [Guess(f"A table is left out: {each}", True) for each in faults]
    if sum(each.rows for each in profiles) > _FEW_ROWS:
        return proposal, None
    return proposal, _tried(proposal, path)


def _needs_no_mapping(summary: Summary, tables: list[Found]) -> bool:
    read = list(summary["detected"].values())
    if not tables or not read or any(each.get("format") not in _TABLES for each in read):
        return True
    named = {each.name.lower() for each in tables}
    is_bare = len(tables) == 1 and read[0].get("header") == "none"
    return is_bare or named == {"edges"} or named >= {"edges", "nodes"}


def _tried(proposal: Proposal, path: Path) -> Summary | None:
    """Loads the graph, so that whatever the job would complain of is said now."""
    nodes, edges = ([each.keys for each in part] for part in (proposal.nodes, proposal.edges))
    with tempfile.TemporaryDirectory() as scratch:
        bad_rows = Path(scratch, "bad.csv") if "bad_rows" in proposal.graph else None
        options = LoadOptions(nodes=nodes, edges=edges, bad_rows=bad_rows)
        try:
            with _noting(notes := []):
                return summarise(open_graph(path, options))
        except InputError as error:
            notes.append(Guess(f"The graph does not load yet: {error}", True))
            return None
        finally:
            proposal.notes += [each for each in notes if scratch not in each.text]


@contextmanager
def _noting(notes: list[Guess]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GraphsieveWarning)
        yield
    said = dict.fromkeys(str(each.message) for each in caught if each.category is GraphsieveWarning)
    notes += [Guess(text, True) for text in said]


def _seen_from(job: Path, source: str) -> str:
    """Relative if they are near each other, so that both can be moved together."""
    if "://" in source:
        return source
    path, folder = Path(source).expanduser().resolve(), job.absolute().parent.resolve()
    relative = Path(os.path.relpath(path, folder))
    if relative.parts.count("..") > 1:
        return str(path)
    return f"./{relative}" if str(relative).startswith("~") else relative.as_posix()


def _described(summary: Summary) -> str:
    def listed(noun: str, counts: dict[str, int]) -> str:
        shown = [f"{name} {count:,}" for name, count in counts.items()][:_MOST_LISTED]
        more = ", ..." * (len(counts) > len(shown))
        return plural(summary[f"{noun}s"], noun) + f" ({', '.join(shown)}{more})" * bool(counts)

    return (
        f"The graph has {listed('node', summary['labels'])} and {listed('edge', summary['types'])}."
    )


def _example(proposal: Proposal, summary: Summary | None) -> dict[str, Any]:
    """Without a limit, which would stay behind and cut short the user's own pattern."""
    pattern, size = "(a)", 0
    if proposal.edges:
        # A table of edges is likelier to be of interest than a foreign key.
        held = [each.keys["source"] for each in proposal.nodes]
        main = max(proposal.edges, key=lambda each: (each.keys["source"] not in held, each.rows))
        src, dst = (quote_name(main.keys[end]["label"]) for end in ("src", "dst"))
        typed = f":{quote_name(main.keys['type'])}" if "type" in main.keys else ""
        pattern, size = f"(a:{src})-[e{typed}]->(b:{dst})", main.rows
    elif summary is not None and summary["edges"]:
        kind, size = next(iter(summary["types"].items()), (None, summary["edges"]))
        typed = "" if kind is None else f":{quote_name(str(kind))}"
        pattern = f"(a)-[e{typed}]-{'>' * summary['directed']}(b)"
    return {"name": "example", "pattern": pattern} | ({"task": "count"} if size > _FEW_ROWS else {})
