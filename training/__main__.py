"""Collect simulations, refit the emulator to them, propose further ones, or judge it. See docs/emulator.md."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from gelhpc.emulator import coefficients
from training import collecting, judging, proposing, table
from training.calibrating import Calibration
from training.fitting import Fit, Posterior, first_coefficients, fit_liquid

#: The fit has settled after so many rounds from the priors' starts.
_ROUNDS = 20


def _collect(arguments: argparse.Namespace) -> None:
    for campaign in arguments.campaigns or sorted(table.CAMPAIGNS.glob("*.yaml")):
        count = collecting.collect(campaign)
        print(f"{campaign.name}: {count} rows" if count else f"{campaign.name}: has not run here, so its rows stay")


def _refit(arguments: argparse.Namespace) -> None:
    rows = table.read("points", ["fit"])
    usual = Fit(rows, first_coefficients(fit_liquid(table.read("reservoirs", ["fit"]))))
    usual.improve(_ROUNDS)
    rare = Fit(rows, usual.coefficients(), rare=True)
    rare.improve(_ROUNDS)
    fitted = rare.coefficients() | Calibration(Posterior(usual)).of_usual_gels()
    fitted["errors"] = Calibration(Posterior(rare)).with_rare_gels(fitted["errors"])
    arguments.output.write_text(coefficients.written(fitted), encoding="utf-8")
    print(f"wrote {arguments.output}")


def _propose(arguments: argparse.Namespace) -> None:
    number = 1 + max(int(path.stem.split("-")[1]) for path in table.CAMPAIGNS.glob("fit-*.yaml"))
    fit = Fit(table.read("points", ["fit"]), coefficients.fitted(), arguments.rare)
    sweeps = proposing.chosen(Posterior(fit), 3600 * arguments.core_hours, seed=number)
    path = table.CAMPAIGNS / f"fit-{number}.yaml"
    path.write_text(proposing.campaign_text(sweeps), encoding="utf-8")
    print(f"wrote {path}, with {len(sweeps)} states")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    commands = parser.add_subparsers(required=True)
    collect = commands.add_parser("collect", help="copy what the campaigns have measured into the tables")
    collect.add_argument("campaigns", nargs="*", type=Path, help="the default is all in training/campaigns")
    collect.set_defaults(run=_collect)
    refit = commands.add_parser("refit", help="fit all coefficients anew")
    refit.add_argument("--output", type=Path, default=coefficients.FILE)
    refit.set_defaults(run=_refit)
    propose = commands.add_parser("propose", help="write a campaign of the states where the emulator is least sure")
    propose.add_argument("--core-hours", type=float, default=1.0)
    propose.add_argument("--rare", action="store_true", help="choose gels in calcium, or in other solvents")
    propose.set_defaults(run=_propose)
    judge = commands.add_parser("judge", help="compare the cheap models with the states that were set aside")
    judge.set_defaults(run=lambda arguments: judging.report())
    arguments = parser.parse_args()
    with threadpool_limits(1):  # the matrices are small, and threads only get in each other's way
        arguments.run(arguments)


if __name__ == "__main__":
    main()
