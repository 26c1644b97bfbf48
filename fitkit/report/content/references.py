"""The works that a paper using these results should cite."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    """`mark` is what a citation shows, between brackets."""

    mark: str
    text: str
    bibtex: str


REFERENCES = {
    "acquaroli2019": Reference(
        "2019",
        "L. N. Acquaroli, Gas diffusion in nanoporous thin films, arXiv:1907.10411 (2019).",
        """@misc{acquaroli2019,
  author        = {Acquaroli, Leandro N.},
  title         = {Gas diffusion in nanoporous thin films},
  year          = {2019},
  howpublished  = {arXiv:1907.10411},
  eprint        = {1907.10411},
  archiveprefix = {arXiv},
}""",
    ),
    "lmfit": Reference(
        "Newville et al., 2025",
        "M. Newville et al., LMFIT: Non-linear least-squares minimization and curve-fitting for "
        "Python, version 1.3.4, Zenodo (2025), doi:10.5281/zenodo.16175987.",
        """@misc{lmfit,
  author       = {Newville, Matthew and others},
  title        = {{LMFIT}: Non-linear least-squares minimization and curve-fitting for {Python}},
  year         = {2025},
  version      = {1.3.4},
  howpublished = {Version 1.3.4, Zenodo, doi:10.5281/zenodo.16175987},
  doi          = {10.5281/zenodo.16175987},
}""",
    ),
    "emcee": Reference(
        "Foreman-Mackey et al., 2013",
        "D. Foreman-Mackey, D. W. Hogg, D. Lang and J. Goodman, emcee: The MCMC Hammer, Publ. "
        "Astron. Soc. Pac. 125, 306–312 (2013), doi:10.1086/670067.",
        """@article{emcee,
  author  = {Foreman-Mackey, Daniel and Hogg, David W. and Lang, Dustin and Goodman, Jonathan},
  title   = {{emcee}: The {MCMC Hammer}},
  journal = {Publications of the Astronomical Society of the Pacific},
  volume  = {125},
  pages   = {306--312},
  year    = {2013},
  doi     = {10.1086/670067},
}""",
    ),
}


def bibtex() -> str:
    return "\n\n".join(reference.bibtex for reference in REFERENCES.values()) + "\n"
