"""These thresholds decide the errors and warnings of a fit."""  # TEMPORARY

#: A fit's errors are widened if its χ² has a smaller chance than this. Widening for every χ² above its mean would
#: make true errors too large.
FIT_UNLIKELY_SCATTER = 0.05
#: Two values of χ² that differ by less than this are equally good. It decides whether a fit has settled.
#: `benchmarks/properties.py` checks that no trial beats the result by more.
FIT_SAME_CHI_SQUARED = 0.01
#: A row that lies more errors than this from a measurement at its conditions says that it misses it.
#: `benchmarks/properties.py` checks that it does.
FIT_MISSED_ERRORS = 2.0
#: If a parameter's ordinary step moves the model by fewer errors than this, the data cannot move that parameter.
#: It keeps its start, and gets no error.
FIT_IDLE_ERRORS = 1e-3
#: Two parameters with a larger correlation than this can hardly be told apart, and a warning names them.
FIT_TWIN_CORRELATION = 0.98
#: A parameter is at its bound within this share of the range of its coordinate. A range counts as 10 at most.
FIT_NEAR_BOUND = 1e-3
#: A parameter is not determined if the error of its coordinate is over this share of its range, since the bounds
#: then say nearly as much as the data.
FIT_UNDETERMINED_SHARE = 1 / 8
#: Nor is it determined if that error is over this, which in a logarithm is a factor of two. A load or an amount has
#: a range of many decades, so there this is a share of the parameter's own size.
FIT_UNDETERMINED_ERROR = 0.7
#: A gel whose x = ln(e/(1 − e)) changes by more than this between two close trials has jumped to another state.
#: The fit then says that it lies at an edge.
FIT_JUMP = 0.5
#: If the fit's ln V of a gel and that of its row differ by more than this, they have found different states.
FIT_SAME_LOG_VOLUME = 1e-3
#: A prediction warns where a column lies beyond its measured range by more than this factor, or this difference.
#: A fit's errors are linear and assume that the model is right, so they say little there.
FIT_FAR_FACTORS = {
    "salt_M": 3.0,
    "load_kPa": 3.0,
    "stretch": 1.3,
    "chain_length": 1.5,
    "charge_fraction": 1.5,
    "bath_mL_per_g": 3.0,
    "bonded_at": 2.0,
}
FIT_FAR_DIFFERENCES = {"ph": 1.0, "temperature_K": 15.0}
