from dataclasses import replace
from types import SimpleNamespace

from made_up_gels import Gels
from support import case_of

from gelhpc.analysis.equilibrium import local_fit
from gelhpc.cases import ladder
from gelhpc.measure import verdict
from gelhpc.measure.stored import completed
from gelhpc.planning import inherited


class ConvexGels(Gels):
    def read(self, job, end):
        averages = super().read(job, end)
        pressure = averages.values["pressure"]
        volume = job.point.model.volume_per_chain(job.point.gel, job.point.extension)
        value = 3 * ((self.volume / volume) ** 2.5 - volume / self.volume) / volume
        return replace(averages, values=averages.values | {"pressure": pressure._replace(value=value)})


def test_a_convex_curve_that_met_its_target_by_an_earlier_fit_is_finished():
    case = case_of(model="periodic_gel", chain_length=20, charge_fraction=0.5)
    extensions = ladder.first_extensions(case)
    gels = ConvexGels(case.volume_per_chain(extensions[1]), noise=0.2)
    points = {extension: gels.read(case.volume_job(extension), 100) for extension in extensions}

    def outcome(modulus_error):
        return completed(verdict.of_samples(replace(case, modulus_error=modulus_error, target_error=0.1), points, None))

    def finished(modulus_error):
        stored = SimpleNamespace(
            is_untouched=lambda family: False,
            family=lambda family: [None],
            provenance=lambda job: {"gelhpc": "0.3.0"},
            simulated_curve=lambda case: outcome(modulus_error),
        )
        return inherited.finished_curve(outcome(modulus_error).case, stored) is not None

    fit = outcome(0.1).fit
    then, now = (one.equilibrium().relative_errors[1] for one in (local_fit(fit.curve, may_be_convex=False), fit))
    assert fit.convex and not outcome((then + now) / 2).target_met
    assert finished((then + now) / 2) and not finished(0.99 * then)
