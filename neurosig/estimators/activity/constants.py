"""Every tunable number of the estimator. Modules read them at call time, so a benchmark can vary them."""

# The chance that noise alone gives a pattern, or a sequence's order, in one analysis.
FALSE_ALARM = 0.01
# A unit is a member if the chance that it belongs to the rest is below this.
FALSE_MEMBER = 0.3
# Two units make a pair, which one synapse or one split unit explains.
LEAST_MEMBERS = 3
# An assembly must be this many times as likely as the best single cloud of loadings.
GAP_ODDS = 20.0
# Standard deviations of the rest between it and an assembly's typical member. A cloud's tail reaches 4.
LEAST_SEPARATION = 5.0
# Two sets of units, or two vectors of loadings, are the same pattern if they share more than they differ.
SAME = 0.5
# Delays make a sequence if they spread by this share of an event's width. Bursts alone give up to 0.2.
LEAST_SPREAD = 0.35
# A clear answer repeats between halves to this degree, and explains this share of what repeats.
CLEAR = 0.8
# Seconds. A narrower bin adds little, since tighter synchrony shows in this one too.
FINEST_BIN = 0.004
# Seconds. What changes more slowly than bins of this width can follow is drift, such as bleaching.
SLOWEST_BIN = 4.5
# Communities that correlate less than this at their best lag have no lead.
LEAST_CORRELATION = 0.05
# A bump of activity needs a second harmonic of this share, and as much opposition between distant units.
LEAST_BUMP = 0.1
