"""Runs SQL in one engine: `engines.py DIALECT`, with jobs as JSON on standard input.

A job has tables and statements. The output has, for each job and statement, its rows or the engine's error.
A server is started for this run alone, listens only on the loopback address, and is stopped at the end.
The exit code is 3 if the engine is not installed.
"""

import contextlib
import decimal
import importlib
import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Rows = Sequence[Sequence[Any]]
Columns = Sequence[tuple[str, str]]
LOOPBACK = "127.0.0.1"
NOT_INSTALLED = 3


class Engine(NamedTuple):
    load: Callable[[str, Columns, Rows], None]
    select: Callable[[str], Rows]


def require(module: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        sys.exit(NOT_INSTALLED)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def connected(connection: Any, placeholder: str) -> Engine:
    def load(table: str, columns: Columns, rows: Rows) -> None:
        declared = ", ".join(f"{quoted(name)} {kind}" for name, kind in columns)
        connection.execute(f"DROP TABLE IF EXISTS {quoted(table)}")
        connection.execute(f"CREATE TABLE {quoted(table)} ({declared})")
        if rows:
            values = ", ".join(["(" + ", ".join([placeholder] * len(columns)) + ")"] * len(rows))
            connection.execute(f"INSERT INTO {quoted(table)} VALUES {values}", [cell for row in rows for cell in row])

    return Engine(load, lambda sql: connection.execute(sql).fetchall())


@contextlib.contextmanager
def sqlite() -> Iterator[Engine]:
    yield connected(require("sqlite3").connect(":memory:"), "?")


@contextlib.contextmanager
def duckdb() -> Iterator[Engine]:
    yield connected(require("duckdb").connect(config={"threads": 1, "autoinstall_known_extensions": False}), "?")


@contextlib.contextmanager
def postgres() -> Iterator[Engine]:
    psycopg = require("psycopg")
    # Debian keeps the server's programs off the path.
    initdb = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None) or shutil.which("initdb")
    if not initdb:
        sys.exit(NOT_INSTALLED)
    # The server refuses to run as root.
    owner = "nobody" if os.geteuid() == 0 else None
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:

        def run(program: str, *arguments: str) -> None:
            command = [str(Path(initdb).with_name(program)), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=owner, check=True, stdout=subprocess.DEVNULL)

        password = secrets.token_hex()
        Path(folder, "password").write_text(password)
        if owner:
            shutil.chown(folder, owner)
        run("initdb", "-U", "cqa", "--pwfile=password", "--auth=scram-sha-256", "-E", "UTF8", "--no-locale", "-N")
        options = f"-h {LOOPBACK} -p {port} -k '' -F -c jit=off"
        run("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        try:
            login = {"host": LOOPBACK, "port": port, "user": "cqa", "password": password, "dbname": "postgres"}
            with psycopg.connect(**login, autocommit=True) as connection:
                yield connected(connection, "%s")
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


@contextlib.contextmanager
def spark() -> Iterator[Engine]:
    builder = require("pyspark.sql").SparkSession.builder.master("local[1]")
    if not shutil.which("java"):
        sys.exit(NOT_INSTALLED)
    os.environ.update(SPARK_LOCAL_IP=LOOPBACK, SPARK_LOCAL_HOSTNAME="localhost", PYSPARK_PYTHON=sys.executable)
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "spark.driver.host": LOOPBACK,
            "spark.driver.bindAddress": LOOPBACK,
            "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.sql.shuffle.partitions": "1",
            "spark.sql.adaptive.enabled": "false",
            "spark.sql.codegen.wholeStage": "false",
            "spark.sql.warehouse.dir": folder,
        }
        session = builder.config(map=settings).getOrCreate()

        def load(table: str, columns: Columns, rows: Rows) -> None:
            # Rows from Python would cost a worker process in every query, so they are passed as parameters.
            kinds = ["STRING" if kind == "TEXT" else kind for _, kind in columns]
            values = ", ".join(["(" + ", ".join(f"CAST(? AS {kind})" for kind in kinds) + ")"] * len(rows))
            frame = session.sql(f"VALUES {values}", args=[cell for row in rows for cell in row])
            frame.toDF(*[name for name, _ in columns]).createOrReplaceTempView(table)

        try:
            yield Engine(load, lambda sql: session.sql(sql).collect())
        finally:
            session.stop()


def plain(cell: Any) -> Any:
    """Each engine has its own type for the result of a division."""
    if isinstance(cell, float | decimal.Decimal):
        return int(cell) if cell == int(cell) else float(cell)
    return cell


def outcome(engine: Engine, sql: str) -> Any:
    try:
        return [[plain(cell) for cell in row] for row in engine.select(sql)]
    except Exception as error:  # The engines share no class of errors.
        return str(error)


def main() -> None:
    jobs, results = json.load(sys.stdin), []
    with {"sqlite": sqlite, "duckdb": duckdb, "postgres": postgres, "spark": spark}[sys.argv[1]]() as engine:
        for job in jobs:
            for table in job["tables"]:
                engine.load(table["name"], table["columns"], table["rows"])
            results.append([outcome(engine, sql) for sql in job["statements"]])
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    main()
