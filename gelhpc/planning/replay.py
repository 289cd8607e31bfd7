# TEMPORARY: use gelhpc.rows.outcomes
from gelhpc.rows.replay import outcomes as outcomes
