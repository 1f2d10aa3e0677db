"""Makes each `matches_<name>`.

A table takes DuckDB a block of 256 kB and some milliseconds, however few its rows. So where a run
has many small results, those with the same column types share a table, a pack, and each is a view.
"""

import glob
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from ...connectors.duckdb.connection import Connection, quote, set_for_session
from ...engine.storage.indexed import Element
from ...schemas.results import HISTORY_PREFIX, MATCHES_PREFIX, PACK_PREFIX, QueryTask
from .collector import Result
from .id_columns import IdColumn

FEWEST_PACKED = 100


def replace_matches(
    connection: Connection, run_id: int, results: Mapping[str, tuple[QueryTask, Result]]
) -> dict[str, tuple[str, int]]:
    """By name. Returns the pack, and the number in it, of each that has one."""
    _drop(connection, [name.lower() for name in results])
    small = {
        name: result
        for name, (_, result) in results.items()
        if len(result.rows) == 1 and isinstance(result.rows[0], pa.Table)
    }
    alike: dict[object, dict[str, pa.Table]] = defaultdict(dict)
    for name, result in small.items() if len(small) >= FEWEST_PACKED else ():
        table, outcome = pa.table(result.rows[0]), result.outcome
        roles = [(n in outcome.node_columns, n in outcome.edge_columns) for n in table.column_names]
        alike[tuple(table.schema.types), tuple(roles)][name] = table
    places: dict[str, tuple[str, int]] = {}
    for number, tables in enumerate(alike.values()):
        pack = f"{PACK_PREFIX}{run_id}_{number}"
        _pack(connection, pack, tables)
        places |= {name: (pack, place) for place, name in enumerate(tables)}
    for name in results.keys() - places.keys():
        _create(connection, *results[name])
    return places


def case_clashes(connection: Connection, names: Iterable[str]) -> dict[str, str]:
    """A warning for each query whose table so far belongs to its name in another case."""
    listed = connection.execute("SELECT name FROM match_tables").fetchall()
    stored = {name.lower(): name for (name,) in listed}
    return {
        name: f"SQL ignores case, so {name!r} takes the place of the stored query {other!r}."
        for name in names
        if (other := stored.get(name.lower(), name)) != name
    }


def _drop(connection: Connection, names: list[str]) -> None:
    old = connection.execute(
        "DELETE FROM match_tables WHERE lower(name) IN (FROM unnest(?)) RETURNING name, pack",
        [names],
    )
    for name, pack in old.fetchall():
        connection.execute(f"DROP {'VIEW' if pack else 'TABLE'} {quote(MATCHES_PREFIX + name)}")
    packs = connection.execute(
        "SELECT table_name, table_name IN (SELECT pack FROM match_tables WHERE pack IS NOT NULL) "
        "FROM duckdb_tables() WHERE starts_with(table_name, ?) "
        "AND database_name = current_database() AND schema_name = 'main'",
        [PACK_PREFIX],
    )
    for pack, is_used in packs.fetchall():
        if is_used:
            unused = "place NOT IN (SELECT place FROM match_tables WHERE pack = ?)"
            connection.execute(f"DELETE FROM {quote(pack)} WHERE {unused}", [pack])
        else:
            connection.execute(f"DROP TABLE {quote(pack)}")


def _pack(connection: Connection, pack: str, tables: Mapping[str, pa.Table]) -> None:
    columns = [f"c{n}" for n in range(next(iter(tables.values())).num_columns)]
    whole = pa.concat_tables(table.rename_columns(columns) for table in tables.values())
    ends = pa.array([0, *map(len, tables.values())]).cast(pa.int64())
    runs = pa.LargeListArray.from_arrays(pc.cumulative_sum(ends), pa.nulls(len(whole)))
    connection.register("incoming", whole.append_column("place", pc.list_parent_indices(runs)))
    connection.execute(f"CREATE TABLE {pack} AS FROM incoming")
    for place, (name, table) in enumerate(tables.items()):
        renamed = (f"c{n} AS {quote(column)}" for n, column in enumerate(table.column_names))
        connection.execute(
            f"CREATE VIEW {quote(MATCHES_PREFIX + name)} AS "
            f"SELECT {', '.join(renamed)} FROM {pack} WHERE place = {place}"
        )


def _create(connection: Connection, task: QueryTask, result: Result) -> None:
    files = [str(each) for each in result.rows if isinstance(each, Path)]
    tables = [each for each in result.rows if not isinstance(each, Path)]
    sources = ["FROM incoming"] * bool(tables)
    if tables:
        connection.register("incoming", pa.concat_tables(tables))
    if files and not reads_files(connection):
        import pyarrow.dataset as ds

        connection.register("parts", ds.dataset(files))
        sources, files = [*sources, "FROM parts"], []
    if files:
        sources.append("FROM read_parquet(?, hive_partitioning = false)")
        # Keeping an order costs memory, and plain matches have none.
        if task.task == "match" and "top" not in task.options:
            set_for_session(connection, "preserve_insertion_order", "false")
    # Shards each list up to the limit.
    is_cut = len(result.rows) > 1 and "limit" in task.options
    connection.execute(
        f"CREATE TABLE {quote(MATCHES_PREFIX + task.name)} AS {' UNION ALL '.join(sources)}"
        + (f" LIMIT {result.outcome.count}" if is_cut else ""),
        [list(map(glob.escape, files))] if files else [],
    )
    if files:
        set_for_session(connection, "preserve_insertion_order", "true")


def reads_files(connection: Connection) -> bool:
    """A caller's instance may be barred from them."""
    allowed = connection.execute("SELECT current_setting('enable_external_access')")
    return bool(allowed.fetchall()[0][0])


def references(connection: Connection) -> tuple[list[IdColumn], list[IdColumn]]:
    """The stored columns that hold ids of nodes, and of edges."""
    found: dict[Element, list[IdColumn]] = {"node": [], "edge": []}
    listed = connection.execute(
        "SELECT name, pack, node_columns, edge_columns FROM match_tables "
        "QUALIFY row_number() OVER (PARTITION BY coalesce(pack, name), pack IS NULL) = 1"
    )
    for name, pack, *roles in listed.fetchall():
        table = quote(MATCHES_PREFIX + name)
        names = connection.sql(f"FROM {table}").columns if pack else []
        for columns, element in zip(roles, found, strict=True):
            stored = (f"c{names.index(each)}" if pack else each for each in columns)
            found[element] += [
                IdColumn(connection, quote(pack) if pack else table, each, element)
                for each in stored
            ]
    return found["node"], found["edge"]


def history_references(connection: Connection) -> list[IdColumn]:
    """The columns of edges in the histories of those tables."""
    listed = connection.execute(
        "SELECT h.name, m.edge_columns FROM histories AS h JOIN match_tables AS m "
        "ON lower(h.name) = lower(m.name) WHERE len(m.edge_columns) > 0"
    )
    found = (
        IdColumn(connection, quote(HISTORY_PREFIX + name), each, "edge")
        for name, columns in listed.fetchall()
        for each in columns
    )
    return [each for each in found if each.type.rstrip("[])").endswith("BIGINT")]
