"""The look that all figures share, and how they are saved."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from io import BytesIO
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
from fontTools import subset
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, fontManager
from matplotlib.ft2font import FT2Font

from commdyn.plotting.palette import INK, MUTED, NEGATIVE, POSITIVE
from commdyn.storage.files import replacing

DIVERGING = LinearSegmentedColormap.from_list(
    "signed", [NEGATIVE, "#c2a5cf", "#f7f7f7", "#a6dba0", POSITIVE]
).with_extremes(bad="#c9cdd2")

SEQUENTIAL = LinearSegmentedColormap.from_list("unsigned", ["#f7f7f7", "#9ecae1", "#08306b"]).with_extremes(
    bad="#c9cdd2"
)

FONT = "DejaVu Sans"
TEXT, SMALL = 8.0, 7.0

STYLE: dict[Any, Any] = {
    "font.size": TEXT,
    "text.color": INK,
    "text.parse_math": False,  # a dollar sign in a name is a dollar sign
    "text.usetex": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.labelsize": SMALL + 0.5,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": TEXT + 0.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.titley": 1.0,  # a fixed place spares a measurement of every tick
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-5, 7),
    "legend.frameon": False,
    "legend.fontsize": SMALL + 0.5,
    "lines.linewidth": 0.9,
    "pdf.fonttype": 42,  # TrueType, whose text can be edited; journals refuse Type 3
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "savefig.bbox": "standard",
    "savefig.facecolor": "white",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
} | {
    f"{axis}tick.{key}": value
    for axis in "xy"
    for key, value in {
        "color": MUTED,
        "labelcolor": INK,
        "labelsize": SMALL,
        "major.size": 2.5,
        "major.width": 0.6,
        "major.pad": 2,
    }.items()
}

_families = [FONT]

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@contextmanager
def _style() -> Iterator[None]:
    with mpl.rc_context({**STYLE, "font.family": list(_families)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # `find_fonts` says so once, by name
        yield


def styled(draw: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run a function under the style, and leave the caller's own matplotlib settings alone."""

    @wraps(draw)
    def wrapper(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with _style():
            return draw(*args, **kwargs)

    return wrapper


def each_styled(items: Iterable[Result]) -> Iterator[Result]:
    """Make each item under the style, which doesn't reach the caller between them."""
    remaining = iter(items)
    while (item := styled(lambda: next(remaining, None))()) is not None:
        yield item


class StyledFigure(Figure):
    """Keeps its style wherever it is saved or shown, and shows in a notebook with no need of pyplot."""

    @styled
    def savefig(self, *args: Any, **kwargs: Any) -> None:
        super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        self.savefig(image := BytesIO(), format="png", dpi=130)
        return image.getvalue()


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """A PDF places each letter itself, so its fonts need no rules for that, and trimming those is a figure's main cost.

    Matplotlib has no setting for it. If fontTools renames its private list, figures are only slower.
    """
    dropped = getattr(subset.Options, "_drop_tables_default", None)
    dropped = dropped if isinstance(dropped, list) else []
    before = list(dropped)
    dropped += ["GDEF", "GPOS", "GSUB", "MATH", "kern"]
    try:
        yield
    finally:
        dropped[:] = before


@styled
def save_figure(figure: Figure, stem: Path, dpi: int) -> None:
    """Write `stem.png` and `stem.pdf`. The same figure gives the same bytes."""
    with replacing(f"{stem}.png") as scratch:
        figure.savefig(scratch, dpi=dpi, pil_kwargs={"compress_level": 4})
    with replacing(f"{stem}.pdf") as scratch, _without_layout_tables():
        figure.savefig(scratch, dpi=max(dpi, 200), metadata={"CreationDate": None})


def find_fonts(names: Iterable[str]) -> list[str]:
    """Fall back on installed fonts for letters that ours lacks. Gives the names that none can write."""
    names = list(names)
    lacking = {ord(letter) for name in names for letter in name if not letter.isspace()}
    lacking -= FT2Font(findfont(FONT)).get_charmap().keys()
    for entry in sorted(fontManager.ttflist, key=lambda entry: entry.name):
        if not lacking:
            break
        # Last Resort has a placeholder for every letter, and colour emoji can't be scaled.
        usable = entry.style == "normal" and entry.weight == 400 and Path(entry.fname).is_file()
        if not usable or "Last Resort" in entry.name or "Emoji" in entry.name:
            continue
        if found := lacking & FT2Font(entry.fname).get_charmap().keys():
            lacking -= found
            if entry.name not in _families:
                _families.append(entry.name)
    return [name for name in names if lacking.intersection(map(ord, name))]
