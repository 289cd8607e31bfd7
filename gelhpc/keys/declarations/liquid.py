"""The keys of a real liquid, and of how a gel's beads meet it."""

from typing import Any

from gelhpc.keys import concentrations, liquids, needs, values
from gelhpc.keys.key import InFit, InSheet, Key, Labels, Need
from gelhpc.keys.lists import Mappings, Several
from gelhpc.keys.values import Number, Temperature, choice
from gelhpc.physics import units

_LOG_K = Number(-5, 12, why=", as log K")


def _ion_with_log_k(name: Any) -> tuple[str, Number]:
    return concentrations.ion(name), _LOG_K


AXES = [
    Key(
        name="medium",
        parse=Several(liquids.parse_medium),
        default=None,
        help="water, saline, PBS, DPBS, seawater or hard_water, or '10x PBS'; salts adds to it.",
        home="case",
        acts=True,
        labels=Labels(legend="{}"),
    ),
    Key(
        name="temperature",
        parse=Several(Temperature(273.15, 373.15, unit="K", why=", which is 0 to 100 °C", like="37 °C or 310 K")),
        default=None,
        help="With a unit: '37 °C'. It leaves the solvent's quality as it is.",
        sweep_note="changes kT, the permittivity and the buffers, but not the solvent's quality, `pka` or `binding`",
        column="temperature_K",
        symbol="T (K)",
        labels=Labels(axis="temperature (K)", legend="{} K", title="T={} K"),
        sheet=InSheet(aliases=("temp",), wanders_by=5.0),
    ),
    Key(
        name="bead_size",
        parse=Several(Number(0.15, 1.5, values.NANOMETRES, unit="nm", like="0.25 nm")),
        default=units.SIGMA_NM,
        help="σ, with a unit: '0.25 nm'.",
        column="bead_size_nm",
        symbol="σ (nm)",
        labels=Labels(axis="bead size σ (nm)", legend="σ={} nm", title="σ={} nm"),
        fit=InFit(start="0.355 nm"),
    ),
    Key(
        name="charge_sign",
        parse=Several(choice("negative", "positive", anionic="negative", cationic="positive")),
        default="negative",
        help="negative or positive, for a strong gel.",
        follows=True,
        symbol="charge",
        labels=Labels(legend="{} gel", hides_default=True),
    ),
    Key(
        name="binding",
        parse=Mappings(_ion_with_log_k, example="{Ca: 3}"),
        default=(),
        help="log K in L/mol, of a divalent ion with a pair of groups.",
        amount_unit="log K",
        needs=(needs.CHARGES, Need(lambda case: case.gel.binding, "the solution holds none of these ions")),
        labels=Labels(caption="log K of an ion", legend="{}"),
        fit=InFit(start=3, entry=Number(_LOG_K.low, _LOG_K.high, unit="log(L/mol)"), serves_measurements=True),
    ),
    Key(
        name="bath",
        parse=Several(Number(1, 1e12, values.LIQUID, unit="mL/g", like="500 mL/g")),
        default=None,
        help="A closed bath's liquid for the dry gel: '500 mL/g'.",
        home="case",
        acts=True,
        remedy="run a mean-field model first, and give this one the `bath_salts` of its results as `salts`",
        column="bath_mL_per_g",
        symbol="bath (mL/g)",
        labels=Labels(
            axis="bath (mL/g)",
            scale="log if wide",
            caption="the bath's volume",
            legend="bath {} mL/g",
            unset="unlimited bath",
            title="bath={:g} mL/g",
        ),
        fit=InFit(start="500 mL/g", serves_measurements=True, may_be_left_out=True),
    ),
]
