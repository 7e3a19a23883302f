"""How near two floating-point numbers must be to count as one, as shares of their size."""

# A few operations leave the same number this far from itself: 16 units in the last place.
ROUNDING = 2.0**-48
# The same place, found in two ways: by a formula and by a search, say.
SAME_PLACE = 2.0**-40
# A formula is evaluated this share of an interval inside its ends, where it may jump or be
# infinite. The integral that this skips is a tenth of the usual tolerance.
INSET = 1e-9
