"""The one bibliography: of the methods text, of each run's references.bib, and of the manual.

A text cites a work as "Ives et al. (2003)" or "Ives et al. 2003". Run as a module, this writes docs/references.md.
"""

import re
from dataclasses import dataclass

from commdyn.bundled import ROOT
from commdyn.data.wording import in_full
from commdyn.storage.files import write_text

LATEX = {"ü": r"{\"u}", "å": r"{\aa}", "ø": r"{\o}", "æ": r"{\ae}", "ä": r"{\"a}", "á": r"{\'a}", "–": "--"}
"""Classic BibTeX sorts and shortens names by their bytes."""


@dataclass(frozen=True)
class Work:
    authors: str
    """Each as "Surname, A. B.", with semicolons between."""
    year: int
    title: str
    journal: str = ""
    volume: str = ""
    pages: str = ""
    doi: str = ""
    school: str = ""
    """Of a dissertation."""

    @property
    def label(self) -> str:
        """As it is cited."""
        surnames = [author.split(",")[0] for author in self.authors.split("; ")]
        return f"{surnames[0] + ' et al.' if len(surnames) > 2 else in_full(surnames)} {self.year}"

    def __str__(self) -> str:
        place = (
            f"Dissertation, {self.school}" if self.school else f"{self.journal} {self.volume}: {self.pages}"
        )
        parts = [
            f"{in_full(self.authors.split('; '))} ({self.year}).",
            self.title if self.title.endswith("?") else f"{self.title}.",
            f"{place}." if self.school or self.journal else "",
            f"doi:{self.doi}" if self.doi else "",
        ]
        return " ".join(filter(None, parts))

    def bibtex(self) -> str:
        kind = "phdthesis" if self.school else "article" if self.journal else "misc"
        key = re.sub(r"[^a-z]", "", self.authors.split(",")[0].lower()) + str(self.year)
        # Braces keep a style from lowering the capitals inside a title.
        title = re.sub(r"(?<!^)\b[A-Z][\w-]*", r"{\g<0>}", self.title)
        fields = {"author": self.authors.replace("; ", " and "), **vars(self), "title": title}
        lines = [
            f"  {name} = {{{value}}},\n" for name, value in fields.items() if value and name != "authors"
        ]
        return f"@{kind}{{{key},\n{''.join(lines)}}}\n".translate(str.maketrans(LATEX))


WORKS = [
    Work(
        "Barraquand, F.; Picoche, C.; Maurer, D.; Carassou, L.; Auby, I.",
        2018,
        "Coastal phytoplankton community dynamics and coexistence driven by intragroup density-dependence, "
        "light and hydrodynamics",
        "Oikos",
        "127",
        "1834–1852",
    ),
    Work(
        "Carpenter, B.; Gelman, A.; Hoffman, M. D.; Lee, D.; Goodrich, B.; Betancourt, M.; Brubaker, M.; "
        "Guo, J.; Li, P.; Riddell, A.",
        2017,
        "Stan: a probabilistic programming language",
        "Journal of Statistical Software",
        "76",
        "1–32",
        "10.18637/jss.v076.i01",
    ),
    Work(
        "Certain, G.; Barraquand, F.; Gårdmark, A.",
        2018,
        "How do MAR(1) models cope with hidden nonlinearities in ecological dynamics?",
        "Methods in Ecology and Evolution",
        "9",
        "1975–1995",
    ),
    Work(
        "Hoffman, M. D.; Gelman, A.",
        2014,
        "The No-U-Turn sampler: adaptively setting path lengths in Hamiltonian Monte Carlo",
        "Journal of Machine Learning Research",
        "15",
        "1593–1623",
    ),
    Work(
        "Ives, A. R.; Dennis, B.; Cottingham, K. L.; Carpenter, S. R.",
        2003,
        "Estimating community stability and ecological interactions from time-series data",
        "Ecological Monographs",
        "73",
        "301–330",
        "10.1890/0012-9615(2003)073[0301:ECSAEI]2.0.CO;2",
    ),
    Work(
        "Kallioinen, N.; Paananen, T.; Bürkner, P.-C.; Vehtari, A.",
        2024,
        "Detecting and diagnosing prior and likelihood sensitivity with power-scaling",
        "Statistics and Computing",
        "34",
        "57",
        "10.1007/s11222-023-10366-5",
    ),
    Work(
        "Maynard, D. S.; Wootton, J. T.; Serván, C. A.; Allesina, S.",
        2019,
        "Reconciling empirical interactions and species coexistence",
        "Ecology Letters",
        "22",
        "1028–1037",
    ),
    Work(
        "Mutshinda, C. M.", 2010, "Bayesian analysis of community dynamics", school="University of Helsinki"
    ),
    Work(
        "Mutshinda, C. M.; Finkel, Z. V.; Widdicombe, C. E.; Irwin, A. J.",
        2019,
        "Bayesian inference to partition determinants of community dynamics from observational time series",
    ),
    Work(
        "Ovaskainen, O.; Tikhonov, G.; Dunson, D.; Grøtan, V.; Engen, S.; Sæther, B.-E.; Abrego, N.",
        2017,
        "How are species interactions structured in species-rich communities? A new "
        "method for analysing time-series data",
        "Proceedings of the Royal Society B",
        "284",
        "20170768",
        "10.1098/rspb.2017.0768",
    ),
    Work(
        "Picoche, C.; Barraquand, F.",
        2020,
        "Strong self-regulation and widespread facilitative interactions in phytoplankton communities",
        "Journal of Ecology",
        "108",
        "2232–2242",
    ),
    Work(
        "Säilynoja, T.; Bürkner, P.-C.; Vehtari, A.",
        2022,
        "Graphical test for discrete uniformity and its applications in goodness-of-fit "
        "evaluation and multiple sample comparison",
        "Statistics and Computing",
        "32",
        "32",
        "10.1007/s11222-022-10090-6",
    ),
    Work(
        "Thorson, J. T.; Munch, S. B.; Swain, D. P.",
        2017,
        "Estimating partial regulation in spatiotemporal models of community dynamics",
        "Ecology",
        "98",
        "1277–1289",
        "10.1002/ecy.1760",
    ),
    Work(
        "Vehtari, A.; Gelman, A.; Gabry, J.",
        2017,
        "Practical Bayesian model evaluation using leave-one-out cross-validation and WAIC",
        "Statistics and Computing",
        "27",
        "1413–1432",
        "10.1007/s11222-016-9696-4",
    ),
    Work(
        "Vehtari, A.; Gelman, A.; Simpson, D.; Carpenter, B.; Bürkner, P.-C.",
        2021,
        "Rank-normalization, folding, and localization: an improved R-hat for assessing convergence of MCMC",
        "Bayesian Analysis",
        "16",
        "667–718",
        "10.1214/20-BA1221",
    ),
    Work(
        "Vehtari, A.; Simpson, D.; Gelman, A.; Yao, Y.; Gabry, J.",
        2024,
        "Pareto smoothed importance sampling",
        "Journal of Machine Learning Research",
        "25(72)",
        "1–58",
    ),
]


def cited_in(text: str) -> list[Work]:
    plain = " ".join(text.replace("(", "").split())
    return [work for work in WORKS if work.label in plain]


def manual_page() -> str:
    opening = (
        "# References\n\nA report lists those of these works that its methods cite, and `results/references.bib` has "
        "them as BibTeX.\n\n"
    )
    return opening + "".join(f"- {work}\n" for work in WORKS)


if __name__ == "__main__":
    write_text(manual_page(), ROOT / "docs" / "references.md")
