"""Payments of the corpus's shape `bank`, written a day at a time, so that any size can be made.

There are regular counterparties and a few very busy accounts. Each value is a hash of its row's
number, so a day needs no other day.
"""

import datetime as dt
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

DAYS = 90
_START, _DAY = 1_767_225_600, 86_400  # 2026-01-01, in seconds
_ACCOUNTS_AT_ONCE = 1_000_000
# A prime above any number of accounts, so that multiplying by it permutes them.
_SCATTER = 2_147_483_647

Numbers = NDArray[np.int64]


def _uniform(rows: Numbers, stream: int) -> NDArray[np.float64]:
    x = (rows.astype(np.uint64) + np.uint64(stream << 40)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(((x ^ (x >> np.uint64(31))) >> np.uint64(11)) / 2.0**53)


def _below(bound: int, rows: Numbers, stream: int, skew: int = 1) -> Numbers:
    return (np.prod([_uniform(rows, stream)] * skew, axis=0) * bound).astype(np.int64)  # type: ignore[no-any-return]


def write_accounts(path: Path, payments: int) -> None:
    count = payments // 20
    for first in range(0, count, _ACCOUNTS_AT_ONCE):
        rows = np.arange(first, min(count, first + _ACCOUNTS_AT_ONCE))
        accounts = {
            "id": rows,
            "labels": pa.repeat("Account", len(rows)),
            "country": _below(30, rows, 1, 2),
            "phone": _below(count * 4, rows, 2),
        }
        table = pa.table(accounts)
        if not first:
            writer = pq.ParquetWriter(path, table.schema)
        writer.write_table(table)
    writer.close()


def write_day(folder: Path, payments: int, day: int) -> Path:
    """One day's share of so many payments in 90 days. Later days go on at that rate."""
    nodes = payments // 20
    rows = np.arange(payments * day // DAYS, payments * (day + 1) // DAYS)
    pair = _below(payments // 4, rows, 3, 2)
    payer, payee = _below(nodes, pair, 4, 3), nodes - 1 - _below(nodes, pair, 5, 3)
    payee = np.where(_uniform(pair, 6) < 0.4, (payer + _below(51, pair, 7) - 25) % nodes, payee)
    payee = np.where(payer == payee, (payee + 1) % nodes, payee)
    amount = 1 + _below(20_000, rows, 8, 6)
    seconds = _START + day * _DAY + _below(_DAY, rows, 9)
    columns = {
        "src": payer * _SCATTER % nodes,
        "dst": payee * _SCATTER % nodes,
        "type": pa.repeat("PAID", len(rows)),
        "time": pa.array(seconds * 1_000_000, pa.timestamp("us")),
        "amount": np.where(_uniform(rows, 10) < 0.2, (amount // 50 + 1) * 50, amount),
    }
    date = dt.datetime.fromtimestamp(_START + day * _DAY, dt.UTC).date()
    path = folder / f"day={date}" / "payments.parquet"
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table(columns), path)
    return path
