"""This module writes a campaign's results as plain text, for the terminal and for ``print``."""

from collections.abc import Sequence

from gelhpc.measure.quantity import Row
from gelhpc.report import listed, text
from gelhpc.results.tables import Tables


def main_tables(results: Tables, most: int = 60) -> str:
    """Write the equilibria and the pressures that were asked for, each in at most so many lines."""
    equilibria = listed.equilibria(results)
    pressures = listed.pressures(results)
    parts = []
    if equilibria or not pressures:
        parts.append(text.overview(equilibria, most))
    if pressures:
        lines = [f"{listed.HEADING}:", text.annotated(*listed.table(pressures), pressures, "pressures.csv", most)]
        if len(equilibria) < len(results.equilibria):
            lines.append(listed.ONE_EXTENSION)
        parts.append("\n".join(lines))
    return "\n\n".join(parts)


def _further_table(rows: Sequence[Row], columns: Sequence[str], file: str, most: int) -> str:
    return text.annotated(*text.headlines(rows, columns), rows, file, most)


def _agreement(rows: Sequence[Row], most: int) -> str:
    body = [
        [row["point"], row["quantity"], f"{row['standard_errors']:+.1f}", "DISAGREE" if row["disagree"] else "agree"]
        for row in rows
    ]
    table = text.annotated(["point", "quantity", "difference", "verdict"], body, rows, "engine_agreement.csv", most)
    return f"ESPResSo less the built-in engine, in standard errors:\n{table}"


def meaning_of_errors(results: Tables) -> str:
    if any(row["estimator"] == "paper" for row in results.equilibria):
        return "Errors are one standard error, but the paper's estimator gives bounds for R_eq, Q_m and K."
    return "Errors are one standard error."


def everything(results: Tables, most: int) -> str:
    """Write all that ``run`` and ``analyze`` print."""
    parts = [main_tables(results, most)]
    if results.coexistence:
        parts.append(_further_table(results.coexistence, text.COEXISTENCE, "coexistence.csv", most))
    if results.desalination:
        parts.append(_further_table(results.desalination, text.CYCLE, "desalination.csv", most))
    if results.measurements:
        parts.append("\n".join(text.fit(results.fit, results.measurements, results.campaign.reasons_for_fit)))
    if results.engine_agreement:
        parts.append(_agreement(results.engine_agreement, most))
    report = results.campaign.results_folder / "report.html"
    parts.append(f"{meaning_of_errors(results)} Tables and the report: {report}")
    return "\n\n".join(parts)
