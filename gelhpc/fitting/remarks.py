"""These are the words in which a fit says what is wrong with a parameter. Each follows the parameter's name.

Stored fits hold these words, and `caveats.py` knows a remark by its beginning. So they must not change.
"""

#: Several remarks on one parameter are joined by this.
AND = ", and "

UNDETERMINED = "is not determined by the data"
HELD = "keeps its start"
TWINNED = "can hardly be told apart from"
#: These remarks are about one parameter alone, so they do not concern a row on which it has no effect.
ON_ONE_PARAMETER = (UNDETERMINED, HELD, TWINNED)

UNSETTLED = "has not settled"
AT_EDGE = "lies at an edge beyond which a measured gel jumps to another state or has none"
UNANSWERED = "leaves the model without an answer for the measurement in"
SLACK = "rests on a slack cell's G, which is no network's, for the modulus"
#: These remarks stand beside every parameter that was fitted, and a row says them once.
ON_WHOLE_FIT = (UNSETTLED, AT_EDGE, UNANSWERED, SLACK)

AT_BOUND = "is at its bound of"
