"""Every constant that changes an error bar or a status, with its reason.

A heading or a constant names a benchmark only if that benchmark sized or checks it. The others are judgements.
Changing one changes results, so run those benchmarks afterwards. This module imports nothing, so any layer may use it.

Three kinds of number stand elsewhere. A solver's tolerances stand in that solver. The time that a run discards is a
formula in models/point.py and models/reservoir.py. A limit that only adds a warning stands beside the warning's words,
unless it judges a fit to measurements.

Throughout, x is the logit of the extension, in which a P–V curve is nearly straight.
"""

# The mean of one run
# -------------------
# benchmarks/calibration.py compares the errors of R_eq, K and G in `ok` rows with their distances from a long run.
# That checks the constants from here to "A gel's contents" together, as far as its five states reach them.

#: The least time in τ that a run must sample. A shorter run has too few blocks to show its own correlations, so its
#: error bar cannot be checked, and it is `too_short`.
LEAST_SAMPLED_TIME = 300.0
#: The errors of a `too_short` run are widened by Student's distribution, until a miss by so many of them is as rare
#: as it is for a long run.
SHORT_RUN_ERRORS = 3.0
#: Control variates are fitted only if there are so many blocks for each coefficient, and as many for the mean.
BLOCKS_PER_CONTROL = 10
#: The least product of a reaction's acceptance and the sampled τ, for the reaction to serve as a control. Under it
#: only a few dozen moves have succeeded, so the control is still far from its mean of zero and would bias the pressure.
LEAST_REACTION_ACTIVITY = 1.0

# Equilibration
# -------------

#: A series is still drifting if the mean of its start lies so many standard errors from that of its end.
DRIFT_ERRORS = 3.5
#: That start ends at the series' length over the first number, and that end begins at its length over the second.
#: So they are its first fifth and its last half.
DRIFT_START_DIVISOR = 5
DRIFT_END_DIVISOR = 2
#: The samples before a drift has ended are cut. These shares of the run are tried in turn, and if the last will not
#: do, the run is `not_equilibrated`.
DRIFT_CUTS = (0, 1 / 8, 1 / 4, 1 / 2)
#: A series of fewer blocks is too short to tell a drift by, which its error bar shows.
LEAST_BLOCKS_FOR_DRIFT = 10
#: A series must span this many of its own correlation lengths before its mean is believed.
LEAST_CORRELATION_LENGTHS = 10
#: A correlation length of up to so many blocks passes that test, however short the series is.
HARMLESS_CORRELATION_LENGTH = 4.0
#: An ion is watched for drift only if the box holds more than so many on average. A trace ion comes in rare bursts,
#: which look like a drift and hardly touch the pressure.
LEAST_WATCHED_IONS = 0.5

# Replicas, and scatter beyond the errors
# ---------------------------------------

#: A scatter among replicas or around a fit widens the errors if it has a smaller chance than this.
UNLIKELY_SCATTER = 1e-2
#: If it has a smaller chance than this, the errors are not believed at all, and the row is `inconsistent`.
IMPLAUSIBLE_SCATTER = 1e-4
#: From so many replicas on, their scatter is itself a good error bar, so they are never `inconsistent`.
MANY_REPLICAS = 8
#: The share of a volume's sampled time that must be free of drift. Among many replicas a few fail that test by chance.
LEAST_SETTLED_SHARE = 0.75

# The reservoir
# -------------

#: The largest error of μ_ex in kT. Beyond it a few lucky insertions make up Widom's mean, so that the error is itself
#: unsure, and the reservoir is `too_short`.
MOST_MU_ERROR = 0.1
#: The farthest that a volume's values are moved in μ_ex, in kT, before it is `reservoir_moved`. Ion numbers grow at
#: most like exp(μ), so a straight line errs by under a sixth of a move this large.
MOST_MU_MOVE = 0.3
#: A μ_ex of up to so many kT moves no result. If such a reservoir does not settle, all of its μ_ex counts as error.
NEGLIGIBLE_MU = 0.01

# The crossing of a simulated curve
# ---------------------------------

#: A pressure's sign counts, and the slope at the crossing is known, from so many standard errors on.
SIGNIFICANT_ERRORS = 3.0
#: If the spacing of the volumes alone leaves this relative error in the slope, more samples are of little use, and
#: the row is `too_coarse` rather than `too_noisy`.
COARSE_SLOPE_ERROR = 0.25
#: The usual size of the curve's Taylor coefficients in x, from the second on, over its slope. They are the fit's
#: priors. They are as in the PB model's curves, but for the cubic one, which is larger in short simulated chains: it
#: was sized on the first four states of benchmarks/calibration.py, so only the fifth tests it independently.
CURVE_BENDS = (0.4, 0.5, 0.12, 0.05)
#: The fit of a convex curve is taken if it flattens the slope by so many errors. Below that, the usual priors allow for
#: the bend. Its crossing is taken only if that moves by as many.
LEAST_CONVEX_CORRECTION = 0.4
#: In a convex curve, the priors from the third coefficient on are centred on these multiples of the second. They are
#: those of e^(−4x) − e^(2.25x), which is a crowded gel's repulsion less its elasticity. `python benchmarks/convex.py`
#: checks them.
CONVEX_BENDS = (-2.3, 1.75, -1.65)
#: The usual size of that second coefficient in a convex curve. It is largest under a heavy load.
CONVEX_CURVATURE = 0.8
#: The factors that loosen those priors, and so widen the errors, if a curve bends more than is usual.
PRIOR_SLACKS = (1.0, 2.0, 4.0)
#: The next of those factors is tried unless the fit's χ² has a larger chance than this.
GOOD_FIT_CHANCE = 10 * IMPLAUSIBLE_SCATTER
#: The fit uses the volumes within this distance in x from the crossing, times the curve's `resolution`.
CURVE_WINDOW = 1.3
#: The fit uses at least so many volumes, and always the nearest on either side.
LEAST_FIT_VOLUMES = 3
#: The part of a curve that no polynomial follows, over the slope, at a distance of 1 in x from the crossing. It grows
#: with the distance cubed, and is added to each volume's error, so that distant volumes count for less.
CURVE_ROUGHNESS = 0.06
#: The usual size of the quadratic and the cubic coefficient in x of ln(R_e/extension), where R_e is measured.
END_TO_END_BENDS = (0.1, 0.05)

# A gel's contents
# ----------------

#: The least product of an ion's mean number and the sampled τ. A rarer ion was seen too seldom for an error bar.
LEAST_ION_SIGHTINGS = 30.0
#: The usual size of the linear, quadratic and cubic coefficient in x of the logarithm of an ion's density or of the
#: ionisation, which may bend by about 1 for each unit of x. They are given as 1/size².
CONTENTS_PRIOR_WEIGHTS = (1e-2, 1, 4)

# The shear modulus
# -----------------

#: A G under this share of K is not resolved further, since a relative target could then take for ever.
LEAST_RESOLVED_SHEAR = 0.1
#: The largest correlation between a volume's G and its pressure. It comes from three noisy errors, and could exceed 1.
MOST_SHEAR_CORRELATION = 0.95
#: A cell whose G is under this share of its K is `slack`: its chain has too little tension to stand for a network's.
#: The warning in measure/shear_caveats.py gives this share in words.
SLACK_SHEAR = 0.1
#: A simulated film's stress tells its G only from so many standard errors on, since that stress may rightly be zero.
FILM_STRESS_ERRORS = 3
#: A network's shear modulus is `too_noisy` within so many standard errors of zero, and `unstable` below that.
MODULUS_CLEAR_ERRORS = 2
#: A finite strain ε makes a modulus too large by this factor times (ε/s)², where s is the share of a strand's length
#: that is still slack. It is as measured for C′, in which it is larger than in C₄₄.
#: `benchmarks/mechanics.py FOLDER linear` prints both moduli at several strains, but holds them to no bound.
STRAIN_BIAS = 0.2
#: The least s in that formula, which keeps it finite for straight strands.
STRAIN_BIAS_LEAST_SLACK = 0.05
#: A random network's bias over the lattice's. Its tautest strands make it half as non-linear again.
RANDOM_NETWORK_STRAIN_BIAS = 1.5
#: The strain is chosen so that G's target is at least so many times that bias: for the lattice, and for a random
#: network, whose realisations cost so much that a larger bias is allowed.
LATTICE_BIAS_MARGIN = 3
RANDOM_NETWORK_BIAS_MARGIN = 2
#: The strain is chosen as if `shear_error` were at most this, which bounds the bias under a loose target.
LOOSEST_SHEAR_ERROR = 0.05
#: A gel's osmotic pressure falls as V^−m, with m between that of an ideal gas and that of chains in a good solvent.
#: That bounds how G changes with the volume. `benchmarks/mechanics.py FOLDER slope` checks the bound.
OSMOTIC_POWERS = (1.0, 2.25)
#: A network's extension over that of PB's gel. It gives the likely bias before anything has run, which chooses the
#: strain and enters the error of a random network's G.
TAUTER_THAN_PB = 1.08

# Loops and dense gels
# --------------------

#: A curve has a loop if its pressure rises by so many standard errors. Among all pairs of some thirty volumes, chance
#: seldom makes such a rise.
LOOP_RISE_ERRORS = 4.0
#: Which state is stable is `undecided` if the load of coexistence is within so many standard errors of zero.
UNDECIDED_ERRORS = 2
#: The errors of coexisting volumes are their scatter over so many curves that are redrawn within their errors.
COEXISTENCE_DRAWS = 100
#: In a poor solvent the pressure bends within these shares of the usual range in x: in a melt, and elsewhere.
DENSE_RESOLUTION = 0.2
POOR_SOLVENT_RESOLUTION = 0.5
#: A gel in a poor solvent counts as a melt above so many beads for each σ³.
DENSE_BEADS = 0.15
#: From this `Gel.coupling` in kT on, counterions may pull the chains together, so a simulated gel may collapse. It lies
#: between the couplings of Ca²⁺ and La³⁺ in water.
STRONG_COUPLING = 5.0
#: A bond that needs a time step over so many times shorter than the usual one is torn to the end of its range.
MOST_STEPS_PER_USUAL_STEP = 5
#: Bonds that cross over a lower barrier in kT let a random network lose entanglements. A box has some 10³ contacts that
#: try once in a τ, so at this barrier one crosses in 10⁷ τ. The usual bond's is about 70.
LEAST_CROSSING_BARRIER = 25.0
#: Above so many of the chains' charges for each σ³, they and their counterions are a liquid.
CONDENSED_CHARGES = 0.1
#: The widest gap in x around such a gel's crossing, beyond which it is `too_coarse`. Its pressure falls exponentially
#: to a plateau, which no polynomial follows across a wide gap.
CONDENSED_WIDEST_GAP = 0.11

# Mean-field rows
# ---------------

#: A held gel with more than so many beads for each σ³, which is more than a melt has, has `no_crossing`.
MOST_BEADS = 1.0
#: A gel that leaves less than this share of its bath is not covered, and its row is `bath_too_small`.
LEAST_LIQUID = 1e-4
#: A loop is a poor solvent's if it begins where the dry polymer fills more than this share of the gel. It then
#: counts even if its swollen end lies beyond the curve.
LOOP_POLYMER_SHARE = 0.05
#: A G under this share of K is given as zero. A neutral chain's G is zero, and comes out as the root's rounding error.
ROUNDING_SHEAR = 1e-9

# A simulated stretch
# -------------------

#: A stretch may lie so many rungs of the ladder of aspects beyond its two boxes. The planner keeps nearer, on
#: fewer samples.
STRETCH_MOST_BEYOND = 0.8
#: The two boxes must be fewer than so many rungs apart. Those on either side of the free gel are two apart.
STRETCH_WIDEST_GAP = 2.5
#: The share of the work that a straight line misses, for each ln(aspect) squared and over the chains' slack, which is
#: 1 − extension. It bounds what is missed in the Donnan model's gels.
STRETCH_BEND = 0.6
#: The least slack in that formula, which keeps it finite for straight chains.
STRETCH_LEAST_SLACK = 0.1
#: Where the free gel's G is known, the work is a parabola. It misses |ln(aspect)| plus this much of what a line does.
STRETCH_PARABOLA_SHARE = 0.1
#: The relative errors of the free and the stretched volume, over this number, give the error of ln(aspect) at which
#: a stretched gel's contents are read.
STRETCH_VOLUME_PER_ASPECT = 2.5

# The realisations of a random network
# ------------------------------------
# `benchmarks/networks.py FOLDER calibration` checks these together, over 30 seeds.

#: The planner starts with so many realisations. With fewer, too many rows would stop on a scatter that is small by
#: chance.
FIRST_REALISATIONS = 8
#: Student's distribution widens the realisations' scatter, until a miss by so many errors is as rare as among many.
REALISATION_ERRORS = 2.0
#: The excess kurtosis of the realisations' K and G, as measured in small networks. It makes their scatter less certain.
MODULUS_KURTOSIS = 1.0
#: This share of the realisations may be left out for a flaw of sampling. Any other flaw would select among them.
MOST_REALISATIONS_LEFT_OUT = 0.1
#: A random network's R_eq says little of its size, so its volume is held to this many times `target_error`.
VOLUME_SLACK = 2
#: A row does not stop before it has so many realisations, unless networks of the usual scatter would need fewer. The
#: volumes have a tail of stiff networks, which the first few often lack.
TRUSTED_REALISATIONS = 16
#: So many of the first realisations have whole curves, whose shape the others borrow.
GUIDING_REALISATIONS = 4
#: Nothing is borrowed unless so many of those curves are `ok`.
LEAST_GUIDING_CURVES = 3
#: A realisation that is simulated at one volume steps from there to its crossing, along that shape. What the shape
#: misses is an error of so many times the step squared, in ln V. benchmarks/answers.py checks it.
BORROWED_BEND_ERROR = 0.6
#: The longest such step in ln V. Beyond it the realisation has no result without a curve of its own.
LONGEST_BORROWED_STEP = 0.4

# When the planner gives up
# -------------------------

#: A run that fails a check is doubled up to so many times its first length. Then that check is the row's status.
MOST_PILOT_DOUBLING = 32
#: A random network's sheared box that has not settled is doubled up to this factor.
MOST_SHEARED_BOX_DOUBLING = 16
#: The volumes start afresh if μ_ex has moved by this share of `MOST_MU_MOVE`. It is under 1, since the row's verdict
#: also sees what other cases have added to the reservoir.
RESTART_SHARE_OF_MOVE = 0.7
#: The volumes start afresh at most so many times.
MOST_RESTARTS = 3
#: Beyond this share of a straight chain's length the bonds themselves stretch, so no crossing is looked for there.
MOST_EXTENSION = 0.97

# Two engines
# -----------

#: Two engines `disagree` at a point if they differ by more standard errors than this.
ENGINES_DISAGREE_ERRORS = 4.0

# Desalination
# ------------

#: An isotherm needs so many trusted volumes, which are the fewest that fix a cubic spline.
LEAST_ISOTHERM_VOLUMES = 4
#: A cycle's errors are its scatter over so many sets of curves that are redrawn within their errors.
DESALINATION_DRAWS = 200
#: The share of those that must have an answer. With fewer, their scatter would leave out its own tail.
LEAST_ANSWERED_DRAWS = 0.95

# A fit to measurements
# ---------------------

#: The relative error of a measurement for which the user gives none.
FIT_ASSUMED_ERROR = 0.05
#: A fit's errors are widened if its χ² has a smaller chance than this. Widening for every χ² above its mean would
#: make true errors too large.
FIT_UNLIKELY_SCATTER = 0.05
#: Two values of χ² that differ by less than this are equally good. It decides whether a fit has settled.
#: benchmarks/properties.py checks that no trial beats the result by more.
FIT_SAME_CHI_SQUARED = 0.01
#: A row that lies more errors than this from a measurement at its conditions says that it misses it.
#: benchmarks/properties.py checks that it does.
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
#: A range is meant to hold this share of new measurements. `benchmarks/recipes.py coverage` checks that it does.
FIT_RANGE_SHARE = 0.9
#: The stated errors add the first number to the scatter's degrees of freedom, or make them up to the second. The same
#: script sized both, on other seeds than it now has.
FIT_STATED_FREEDOM = 0.5
FIT_LEAST_FREEDOM = 3
#: With at least so many points or recipes, each is predicted from the others.
FIT_LEAST_LEFT_OUT = 3
#: A χ that `fit: auto` leaves is uncertain by this much.
FIT_LEFT_CHI_ERROR = 0.15
#: The polymer fills at most this share of a gel that has collapsed.
FIT_COLLAPSED_SHARE = 0.6
#: If a range spans more than this factor, people are shown no ± in its row.
FIT_WIDE_RANGE = 3.0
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

# Frames
# ------

#: Frames that have begun are extended while their volume lies within so many errors of the equilibrium's. Otherwise
#: new ones begin there.
FRAMES_KEPT_ERRORS = 2.0
#: The results use frames that lie within so many errors. The distance counts in the error of their means.
FRAMES_USED_ERRORS = 4.0

# The emulator
# ------------

#: Outside its simulations, the relative error of the emulator's pressure grows by so much: for each factor of e by
#: which a trait lies outside, for each charge of a counterion beyond two, and in a gel whose groups all bind an ion.
#: `python -m training judge` checks the values for longer chains and for binding. The others are cautious guesses.
#: The K of a longer chain has a further error, which grows by the value for "longer_modulus".
EMULATOR_GROWTH = {
    "longer": 0.08,
    "longer_modulus": 0.35,
    "shorter": 0.08,
    "saltier": 0.15,
    "stronger": 0.5,
    "denser": 0.15,
    "tauter": 0.05,
    "valence": 0.7,
    "binding": 0.2,
}
#: A row warns if a trait lies outside the simulations by this factor.
EMULATOR_FAR = {"longer": 2.1, "shorter": 1.4, "saltier": 1.5, "stronger": 1.1, "denser": 1.3, "tauter": 2.0}
#: The relative error of the slope of the emulator's μ against ln c, which sets the least work of desalination. Its fit
#: meets the simulated reservoirs about so well.
EMULATOR_LIQUID_ERROR = 0.005
