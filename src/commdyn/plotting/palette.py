"""The colours of the figures and the report. All stay apart for colour-blind readers."""

INK, MUTED, FAINT, ALARM = "#1f2933", "#66707a", "#e3e6ea", "#b3261e"
ACCENT = "#24527a"

# The components have Okabe and Ito's colours. Their sums have darker ones, and what is unexplained is grey.
COLOURS = {
    "density": "#0072b2",
    "interspecific": "#56b4e9",
    "conditions": "#d55e00",
    "resources": "#009e73",
    "environment": "#e69f00",
    "demographic": "#cc79a7",
    "chance": "#b8860b",
    "season": "#cfc21f",
    "trend": "#882255",
    "start": "#44aa99",
    "unexplained": "#9aa3ad",
    "environmental_variability": "#8a6d1d",
    "abiotic_without_demographic": "#8c3b00",
    "biotic_without_demographic": "#332288",
}
SERIES = ["#332288", "#ddcc77", "#44aa99", "#882255", "#88ccee", "#999933", "#cc6677", "#555555"]
"""For resources and chains: Paul Tol's muted colours, ordered so that neighbours differ in lightness."""

NEGATIVE, POSITIVE = "#762a83", "#1b7837"
