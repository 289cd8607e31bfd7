"""``gelhpc status``."""

from typing import Any

from gelhpc.cli.common import MOST_LINES, AsJson, CampaignPath, load, print_json, print_table


def status(campaign: CampaignPath = None, as_json: AsJson = False) -> None:
    """Show what is done, running, waiting and failed, and the error reached so far."""
    from gelhpc.cli import progress
    from gelhpc.planning import replay
    from gelhpc.report import text
    from gelhpc.results import columns, rows
    from gelhpc.runner.ledger import Ledger
    from gelhpc.storage import lock

    loaded = load(campaign)
    holder, ledger = lock.holder(loaded.workspace.run_folder), Ledger(loaded)
    for job_id in ledger.scheduler.jobs.keys() & set(holder.get("running", ())):
        ledger.scheduler.jobs[job_id].running = True
    tally = ledger.tally()
    left = progress.seconds_left(tally, holder.get("workers", 1)) if holder else None
    failures = [{"job": state.job.id, "point": state.job.title, "cause": state.failure} for state in ledger.failures()]
    del ledger
    cases: list[dict[str, Any]] = []
    for one in replay.outcomes(loaded):
        row = rows.equilibrium_row(one)
        errors = {
            f"relative_{name}_error": row[f"{name}_error"] / row[name] if row[name] else None
            for name in ("r_eq", "bulk_modulus")
        }
        target = None if one.case.is_mean_field or one.case.sampling_time else one.case.target_error
        shown = {key: row[key] for key in (*columns.STATE, "status", "r_eq", "r_eq_error")}
        cases.append({"case": one.case.title, **shown, **errors, "target_error": target})
    if as_json:
        counts = {name: getattr(tally, name) for name in ("done", "running", "waiting", "failed")}
        hours = {"core_hours": tally.cpu_seconds / 3600, "core_hours_left": tally.cpu_seconds_left / 3600}
        who = {key: holder[key] for key in ("host", "pid", "started")} if holder else None
        print_json(counts | hours | {"seconds_left": left, "holder": who, "failures": failures, "cases": cases})
        return

    shares = ("relative_r_eq_error", "target_error", "relative_bulk_modulus_error")
    body = [
        [case["case"], case["status"], text.with_error(case["r_eq"], case["r_eq_error"])]
        + [f"{100 * case[key]:.2g} %" if case[key] else "" for key in shares]
        for case in cases
    ]
    print_table(["case", "status", "R_eq (σ)", "its error", "target", "error of K"], body, rest="with --json")
    spent, to_spend = text.duration(tally.cpu_seconds), text.duration(tally.cpu_seconds_left)
    print(f"\n{progress.describe(tally)}. CPU time: {spent} spent, about {to_spend} left.")
    if left is not None:
        print(f"Running on {holder['host']} as process {holder['pid']}; about {text.duration(left)} left.")
    for failure in failures[:MOST_LINES]:
        print(f"failed: {failure['point']} (job {str(failure['job'])[:8]}): {failure['cause']}")
