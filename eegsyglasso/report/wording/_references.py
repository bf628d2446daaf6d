"""The works that the methods paragraphs cite."""

import re

# By the words that cite them.
_REFERENCES = {
    "Benjamini and Hochberg, 1995": (
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
        "powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, "
        "289–300."
    ),
    "Chen and Qin, 2010": (
        "Chen SX, Qin YL (2010). A two-sample test for high-dimensional data with applications to "
        "gene-set testing. Annals of Statistics 38, 808–835."
    ),
    "Freedman and Lane, 1983": (
        "Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance "
        "levels. Journal of Business and Economic Statistics 1, 292–298."
    ),
    "Gramfort and others, 2013": (
        "Gramfort A and others (2013). MEG and EEG data analysis with MNE-Python. Frontiers in "
        "Neuroscience 7, 267."
    ),
    "Greenewald, Zhou and Hero": (
        "Greenewald K, Zhou S, Hero A (2019). Tensor graphical lasso (TeraLasso). Journal of the "
        "Royal Statistical Society B 81, 901–931."
    ),
    "Holm, 1979": (
        "Holm S (1979). A simple sequentially rejective multiple test procedure. Scandinavian "
        "Journal of Statistics 6, 65–70."
    ),
    "Lyu and others": (
        "Lyu X, Sun WW, Wang Z, Liu H, Yang J, Cheng G (2020). Tensor graphical model: non-convex "
        "optimization and statistical inference. IEEE Transactions on Pattern Analysis and "
        "Machine Intelligence 42, 2024–2037."
    ),
    "scikit-learn": (
        "Pedregosa F and others (2011). Scikit-learn: machine learning in Python. Journal of "
        "Machine Learning Research 12, 2825–2830."
    ),
    "Wang, Jang and Hero, 2020": (
        "Wang Y, Jang B, Hero A (2020). The Sylvester graphical lasso (SyGlasso). Proceedings of "
        "the 23rd International Conference on Artificial Intelligence and Statistics."
    ),
    "Welch, 1967": (
        "Welch PD (1967). The use of fast Fourier transform for the estimation of power spectra. "
        "IEEE Transactions on Audio and Electroacoustics 15, 70–73."
    ),
    "Westfall and Young, 1993": (
        "Westfall PH, Young SS (1993). Resampling-based multiple testing. Wiley."
    ),
    "Zalesky and others, 2010": (
        "Zalesky A, Fornito A, Bullmore ET (2010). Network-based statistic: identifying "
        "differences in brain networks. NeuroImage 53, 1197–1207."
    ),
}


def cited_in(text: str) -> list[str]:
    """Return the full references of the works that a text cites."""
    return [reference for words, reference in _REFERENCES.items() if words in text]


def citation(reference: str) -> str:
    """Shorten "Nolte G, Bai O, … (2004). …" to "Nolte and others, 2004"."""
    parts = re.match(r"(?P<author>\S+) .*?\((?P<year>\d{4})\)", reference)
    return reference if parts is None else f"{parts['author']} and others, {parts['year']}"
