"""``gelhpc solve``."""

from typing import Annotated

import typer

from gelhpc.cli.common import AsJson, print_json


def solve(
    chain_length: Annotated[str, typer.Option(metavar="N", help="Beads between two crosslinks.")],
    charge_fraction: Annotated[str, typer.Option(metavar="F", help="The share of charged beads.")],
    salt: Annotated[str, typer.Option(metavar="C", help="In mol/L, or with a unit: '10 mM'.")],
    model: Annotated[str, typer.Option(help="pb, donnan or katchalsky.")] = "pb",
    permittivity: Annotated[str | None, typer.Option(metavar="E", help="ε_r, or inf. Default: 80.")] = None,
    diamond_parameter: Annotated[str | None, typer.Option(metavar="A", help="Default: √27/4.")] = None,
    monomer_profile: Annotated[str | None, typer.Option(help="rectangular (default) or cosine.")] = None,
    monomer_mass: Annotated[str | None, typer.Option(metavar="M", help="In u, for Q_m. Default: 94.")] = None,
    as_json: AsJson = False,
) -> None:
    """Give one mean-field answer at once, without a workspace."""
    from gelhpc.report import api, text

    keys = {"permittivity": permittivity, "diamond_parameter": diamond_parameter}
    keys |= {"monomer_profile": monomer_profile, "monomer_mass": monomer_mass}
    row = api.solve(model, chain_length, charge_fraction, salt, **{k: v for k, v in keys.items() if v is not None})
    if as_json:
        print_json(row)
        return
    print(text.aligned(*text.summary([row])))
    if row["detail"]:
        print(f"{row['status']}: {row['detail']}")
