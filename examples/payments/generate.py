"""Makes a month of payments in a small town, with laundering rings and mule networks planted.

Everyone is generated. `planted.csv` lists what was planted, to compare the matches with.
"""

import argparse
import csv
import datetime as dt
import random
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

START = dt.datetime(2026, 3, 1)
CITIES = ["Northgate", "Riverside", "Old Town", "Hillcrest", "Docklands"]
TRADES = {"grocery": 45, "fuel": 60, "restaurant": 35, "pharmacy": 20, "electronics": 250}
PEOPLE, MERCHANTS, EMPLOYERS, RINGS, MULE_NETWORKS = 3000, 120, 25, 6, 3


class Town:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.nodes: list[dict[str, Any]] = []
        self.edges: list[dict[str, Any]] = []
        self.planted: list[tuple[str, str]] = []
        self.people = [self.account("P", number, "Person") for number in range(PEOPLE)]

    def account(self, prefix: str, number: int, label: str, trade: str | None = None) -> str:
        key = f"{prefix}{number:04}"
        opened = START.date() - dt.timedelta(days=self.random.randint(20, 4000))
        city = self.random.choice(CITIES)
        self.nodes.append(
            {
                "id": key,
                "labels": ["Account", label],
                "city": city,
                "opened": opened,
                "trade": trade,
            }
        )
        return key

    def pay(self, source: str, target: str, amount: float, day: float) -> None:
        time = START + dt.timedelta(seconds=round(day * 86_400))
        self.edges.append(
            {"src": source, "dst": target, "type": "PAID", "amount": round(amount, 2), "time": time}
        )

    def share_device(self, number: int, accounts: list[str]) -> None:
        self.nodes.append({"id": f"D{number:04}", "labels": ["Device"]})
        self.edges += [{"src": each, "dst": f"D{number:04}", "type": "USES"} for each in accounts]

    def daytime(self) -> float:
        return self.random.randrange(31) + self.random.triangular(0.3, 0.95, 0.7)

    def live_normally(self) -> None:
        rng = self.random
        trades = rng.choices(list(TRADES), k=MERCHANTS)
        shops = [(self.account("M", n, "Merchant", trade), trade) for n, trade in enumerate(trades)]
        popularity = [1 / (rank + 2) for rank in range(MERCHANTS)]
        employers = [self.account("E", number, "Employer") for number in range(EMPLOYERS)]
        landlords = rng.sample(self.people, PEOPLE // 40)
        for number, person in enumerate(self.people):
            self.share_device(number, [person])
            self.pay(rng.choice(employers), person, rng.lognormvariate(7.9, 0.3), 26.3)
            if rng.random() < 0.4 and person not in landlords:
                self.pay(
                    person, rng.choice(landlords), rng.randrange(600, 1600, 25), rng.random() * 3
                )
            for shop, trade in rng.choices(shops, popularity, k=rng.randint(4, 16)):
                self.pay(person, shop, TRADES[trade] * rng.lognormvariate(0, 0.6), self.daytime())
            # Friends split bills in circles of eight, which makes many innocent rings.
            circle = self.people[number // 8 * 8 : number // 8 * 8 + 8]
            for friend in rng.sample(
                [each for each in circle if each != person], rng.randint(0, 3)
            ):
                self.pay(person, friend, rng.lognormvariate(3.2, 0.8), self.daytime())

    def plant_ring(self) -> None:
        """A large sum goes round four accounts within two days, and each keeps a cut."""
        members = self.random.sample(self.people, 4)
        amount, day = self.random.uniform(8000, 30_000), self.random.uniform(2, 27)
        for source, target in zip(members, members[1:] + members[:1], strict=True):
            self.pay(source, target, amount, day)
            amount *= self.random.uniform(0.95, 0.99)
            day += self.random.uniform(0.05, 0.5)
        self.planted.append(("ring", members[0]))

    def plant_mules(self, number: int) -> None:
        """Three accounts on one phone each pass just under 10,000 on to the same collector."""
        collector, *mules = self.random.sample(self.people, 4)
        self.share_device(PEOPLE + number, mules)
        for mule in mules:
            self.pay(mule, collector, self.random.uniform(9200, 9950), self.daytime())
        self.planted.append(("mules", collector))


def generate(folder: Path, seed: int = 7) -> None:
    town = Town(seed)
    town.live_normally()
    for _ in range(RINGS):
        town.plant_ring()
    for number in range(MULE_NETWORKS):
        town.plant_mules(number)
    town.edges.sort(key=lambda edge: edge.get("time", dt.datetime.max))

    folder.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.Table.from_pylist(town.nodes), folder / "nodes.parquet")
    pq.write_table(pa.Table.from_pylist(town.edges), folder / "edges.parquet")
    with (folder / "planted.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("scheme", "account"), *town.planted])
    print(f"{len(town.nodes):,} nodes and {len(town.edges):,} edges in {folder}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent / "data")
    generate(parser.parse_args().folder)
