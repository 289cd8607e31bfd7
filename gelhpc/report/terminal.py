"""A campaign's results as plain text, for the terminal and for ``print``."""

from collections.abc import Iterator

from gelhpc.report import listed, text
from gelhpc.results.tables import Tables


def _main_tables(results: Tables, most: int) -> Iterator[str]:
    rows, pressures = listed.equilibria(results), listed.pressures(results)
    if rows or not pressures:
        yield text.overview(rows, most)
    if pressures:
        lines = [f"{listed.HEADING}:", text.annotated(*listed.table(pressures), pressures, "pressures.csv", most)]
        if len(rows) < len(results.equilibria):
            lines.append(listed.ONE_EXTENSION)
        yield "\n".join(lines)


def main_tables(results: Tables, most: int = 60) -> str:
    """Write the equilibria and the pressures that were asked for, each in at most so many lines."""
    return "\n\n".join(_main_tables(results, most))


def _agreement(results: Tables, most: int) -> str:
    rows = results.engine_agreement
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
    for name, columns in (("coexistence", text.COEXISTENCE), ("desalination", text.CYCLE)):
        if rows := getattr(results, name):
            parts.append(text.annotated(*text.experiment(rows, columns), rows, f"{name}.csv", most))
    if results.measurements:
        parts.append("\n".join(text.fit(results.fit, results.measurements)))
    if results.engine_agreement:
        parts.append(_agreement(results, most))
    report = results.campaign.results_folder / "report.html"
    return "\n\n".join([*parts, f"{meaning_of_errors(results)} Tables and the report: {report}"])
