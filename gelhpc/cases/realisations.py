# TEMPORARY: use case.realisation, and gelhpc.rows.ensemble.realisations
from gelhpc.cases.case import Case


def number_of(case: Case) -> int | None:
    return case.realisation
