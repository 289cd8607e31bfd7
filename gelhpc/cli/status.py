"""``gelhpc status`` shows how far a campaign has come."""

from typing import Any

from gelhpc.cli.common import MOST_LINES, AsJson, CampaignPath, load, print_json, print_table


def status(campaign: CampaignPath = None, as_json: AsJson = False) -> None:
    """Show what is done, running, waiting and failed, and the error reached so far."""
    from gelhpc.runner import overview

    standing = overview.status(load(campaign))
    if as_json:
        print_json(standing)
    else:
        _print_cases(standing["cases"])
        _print_jobs(standing)


def _percent(share: float | None) -> str:
    return f"{100 * share:.2g} %" if share else ""


def _print_cases(cases: list[dict[str, Any]]) -> None:
    from gelhpc.report import text

    body = [
        [
            case["case"],
            case["status"],
            text.with_error(case["r_eq"], case["r_eq_error"]),
            _percent(case["relative_r_eq_error"]),
            _percent(case["target_error"]),
            _percent(case["relative_bulk_modulus_error"]),
        ]
        for case in cases
    ]
    print_table(["case", "status", "R_eq (σ)", "its error", "target", "error of K"], body, rest="with --json")


def _print_jobs(standing: dict[str, Any]) -> None:
    from gelhpc.report import progress, text

    spent = text.duration(3600 * standing["core_hours"])
    to_spend = text.duration(3600 * standing["core_hours_left"])
    print(f"\n{progress.describe(standing)}. CPU time: {spent} spent, about {to_spend} left.")
    if holder := standing["holder"]:
        left = text.duration(standing["seconds_left"])
        print(f"Running on {holder['host']} as process {holder['pid']}; about {left} left.")
    for failure in standing["failures"][:MOST_LINES]:
        print(f"failed: {failure['point']} (job {failure['job'][:8]}): {failure['cause']}")
