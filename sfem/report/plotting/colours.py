"""The colours and markers of all figures."""

# Okabe and Ito's, which the colour-blind can tell apart, without the yellow that white hides.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#555555"
