"""``gelhpc status``."""

from gelhpc.cli.common import MOST_LINES, AsJson, CampaignPath, load, print_json, print_table


def status(campaign: CampaignPath = None, as_json: AsJson = False) -> None:
    """Show what is done, running, waiting and failed, and the error reached so far."""
    from gelhpc.report import progress, text
    from gelhpc.runner import overview

    found = overview.status(load(campaign))
    if as_json:
        print_json(found)
        return
    shares = ("relative_r_eq_error", "target_error", "relative_bulk_modulus_error")
    body = [
        [case["case"], case["status"], text.with_error(case["r_eq"], case["r_eq_error"])]
        + [f"{100 * case[key]:.2g} %" if case[key] else "" for key in shares]
        for case in found["cases"]
    ]
    print_table(["case", "status", "R_eq (σ)", "its error", "target", "error of K"], body, rest="with --json")
    spent, to_spend = (text.duration(3600 * found[name]) for name in ("core_hours", "core_hours_left"))
    print(f"\n{progress.describe(found)}. CPU time: {spent} spent, about {to_spend} left.")
    if holder := found["holder"]:
        left = text.duration(found["seconds_left"])
        print(f"Running on {holder['host']} as process {holder['pid']}; about {left} left.")
    for failure in found["failures"][:MOST_LINES]:
        print(f"failed: {failure['point']} (job {failure['job'][:8]}): {failure['cause']}")
