"""``gelhpc solve``."""

from typing import Annotated, Any

import typer

from gelhpc.cli.common import AsJson, print_json
from gelhpc.errors import InputError


def _mixture(salts: list[str]) -> dict[str, str]:
    amounts = {formula.strip(): amount for formula, _, amount in (salt.partition("=") for salt in salts)}
    if len(amounts) < len(salts) or not all(amounts.values()):
        raise InputError("--salts: name each salt once, like --salts NaCl=0.1 --salts CaCl2=5mM")
    return amounts


def solve(
    chain_length: Annotated[str, typer.Option(metavar="N", help="Beads between two crosslinks.")],
    charge_fraction: Annotated[str, typer.Option(metavar="F", help="The share of charged beads.")],
    salt: Annotated[str | None, typer.Option(metavar="C", help="In mol/L, or with a unit: '10 mM'.")] = None,
    model: Annotated[str, typer.Option(help="pb, donnan or katchalsky.")] = "pb",
    permittivity: Annotated[str | None, typer.Option(metavar="E", help="ε_r, or inf. Default: 80.")] = None,
    diamond_parameter: Annotated[str | None, typer.Option(metavar="A", help="Default: √27/4.")] = None,
    monomer_profile: Annotated[str | None, typer.Option(help="rectangular (default) or cosine.")] = None,
    monomer_mass: Annotated[str | None, typer.Option(metavar="M", help="In u, for Q_m. Default: 94.")] = None,
    salts: Annotated[
        list[str] | None, typer.Option(metavar="FORMULA=C", help="One for each salt of a mixture.")
    ] = None,
    pka: Annotated[str | None, typer.Option(metavar="X", help="For a weak gel, with --ph.")] = None,
    ph: Annotated[str | None, typer.Option(metavar="X", help="Of the reservoir.")] = None,
    ionisable_group: Annotated[str | None, typer.Option(help="acid (default) or base.")] = None,
    as_json: AsJson = False,
) -> None:
    """Give one mean-field answer at once, without a workspace."""
    from gelhpc.report import api, text

    keys: dict[str, Any] = {"permittivity": permittivity, "diamond_parameter": diamond_parameter}
    keys |= {"monomer_profile": monomer_profile, "monomer_mass": monomer_mass}
    keys |= {"pka": pka, "ph": ph, "ionisable_group": ionisable_group, "salts": salts and _mixture(salts)}
    row = api.solve(model, chain_length, charge_fraction, salt, **{k: v for k, v in keys.items() if v is not None})
    if as_json:
        print_json(row)
        return
    print(text.aligned(*text.summary([row])))
    if row["detail"]:
        print(f"{row['status']}: {row['detail']}")
    for warning in text.warnings([row]):
        print(f"Warning: {warning}")
