"""One look for all figures: a colour, a marker and a dash for each model, so that they also differ in grey."""

import io
import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from gelhpc.report.tables import Row
from gelhpc.report.text import SYMBOLS, plain


class Look(NamedTuple):
    name: str
    colour: str
    marker: str
    dashes: str


#: Colours from Okabe and Ito's palette.
MODELS = {
    "periodic_gel": Look("periodic gel", "#000000", "s", ""),
    "single_chain": Look("single chain", "#D55E00", "o", ""),
    "pb": Look("PB", "#0072B2", "^", "-"),
    "katchalsky": Look("Katchalsky", "#009E73", "v", "--"),
    "donnan": Look("Donnan", "#777777", "D", ":"),
}
#: For series that are not models.
OTHERS = [("#CC79A7", "P", "--"), ("#E69F00", "X", "-."), ("#56B4E9", "d", ":"), ("#009E73", "*", "-")]
OTHERS += [("#0072B2", "<", "--"), ("#D55E00", ">", "-."), ("#777777", "p", ":")]
LABELS = {
    "extension": r"$R_\mathrm{e}/R_\mathrm{max}$",
    "r_eq_nm": r"$R_\mathrm{eq}$ (nm)",
    "r_eq_over_r_max": r"$R_\mathrm{eq}/R_\mathrm{max}$",
    "bulk_modulus_kPa": "$K$ (kPa)",
    "volume_per_chain": r"$V_\mathrm{eq}$ per chain ($\sigma^3$)",
    "Q_m": "$Q_m$ (g/g)",
    "chain_length": "chain length $N$",
    "nominal_charge_fraction": "charge fraction $f$",
    "salt_M": "salt (mol/L)",
    "permittivity": r"permittivity $\varepsilon_r$",
    "ph": "pH",
    "ionisation": r"ionisation $\alpha$",
    "attraction": "attraction (kT)",
    "overpressure": r"$P_\mathrm{gel} - P_\mathrm{res}$ (kPa)",
}
#: A figure with more panels continues on a further page.
PANELS_PER_PAGE = 12

matplotlib.rc("font", size=9)
matplotlib.rc("axes", titlesize=9)
matplotlib.rc("legend", fontsize=8, frameon=False)
matplotlib.rc("lines", markersize=4, linewidth=1.2)
matplotlib.rc("errorbar", capsize=2)
matplotlib.rc("pdf", fonttype=42)
matplotlib.rc("xtick", direction="in", top=True)
matplotlib.rc("ytick", direction="in", right=True)


class Plot(NamedTuple):
    name: str
    caption: str
    figure: Figure


def panels(count: int) -> tuple[Figure, list[Any]]:
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    rows = math.ceil(count / columns)
    size = (4.6, 3.6) if count == 1 else (3.1 * columns, 2.5 * rows + 0.4)
    figure = Figure(figsize=size, layout="constrained")
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def describe(shared: Row, keys: Sequence[str]) -> str:
    words = {"salt_M": "{} M", "monomer_profile": "{}", "engine": "{}", "permittivity": r"$\varepsilon_r$={}"}
    words["reservoir_pressure_mode"] = r"{} $P_\mathrm{{res}}$"
    words |= dict.fromkeys(("salts", "ionisable_group", "ion_diameters"), "{}")
    hidden = {"salt_M": "salts" in keys and shared["salts"], "attraction": not shared.get("attraction")}
    known = (key for key in keys if shared[key] not in (None, "none") and not hidden.get(key))
    return ", ".join(words.get(key, SYMBOLS[key] + "={}").format(plain(shared[key])) for key in known)


def set_title(panel: Any, words: str) -> None:
    panel.set_title(textwrap.fill(words, 36 + 14 * words.count("$") // 2))


def line_style(model: str, variant: int) -> dict[str, Any]:
    """A model's further variants, such as a second engine, keep its colour and are open or otherwise dashed."""
    look = MODELS[model]
    dashes = look.dashes and [look.dashes, "-.", (0, (1, 3)), (0, (6, 3))][variant % 4]
    marker = look.marker if variant < 2 else "phX*"[variant % 4]
    face = "white" if variant % 2 else look.colour
    return {"color": look.colour, "marker": marker, "linestyle": dashes or "none", "markerfacecolor": face}


def finish(figure: Figure, axes: Sequence[Any], x: str, y: str) -> None:
    """Axis labels where a panel has none, and one legend for the whole figure."""
    entries: dict[str, Any] = {}
    for panel in axes:
        panel.set(xlabel=panel.get_xlabel() or LABELS.get(x, x), ylabel=panel.get_ylabel() or LABELS.get(y, y))
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        per_row = max(1, int(figure.get_figwidth() * 13 / (max(map(len, entries)) + 8)))
        figure.legend(
            list(entries.values()), list(entries), loc="outside upper center", ncols=min(len(entries), per_row)
        )


def rendered(figure: Figure, kind: str, dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()
