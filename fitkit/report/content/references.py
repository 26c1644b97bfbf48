"""The works that a paper using these results should cite."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reference:
    text: str
    bibtex: str


# In the order in which they are numbered.
REFERENCES = {
    "acquaroli2019": Reference(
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
        "M. Newville et al., LMFIT: Non-linear least-squares minimization and curve-fitting for "
        "Python, Zenodo, doi:10.5281/zenodo.598352.",
        """@misc{lmfit,
  author       = {Newville, Matthew and others},
  title        = {{LMFIT}: Non-linear least-squares minimization and curve-fitting for {Python}},
  howpublished = {Zenodo, doi:10.5281/zenodo.598352},
  doi          = {10.5281/zenodo.598352},
}""",
    ),
    "emcee": Reference(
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
