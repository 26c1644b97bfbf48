from .analyses.batches.running import batch as batch
from .analyses.figures import figures as figures
from .analyses.fitting import compare as compare
from .analyses.fitting import fit as fit
from .analyses.fitting import fit_shared as fit_shared
from .analyses.fitting import fit_study as fit_study
from .analyses.fitting import sample as sample
from .analyses.lmfit_models.classes import CycleModel as CycleModel
from .analyses.lmfit_models.classes import RecoveryModel as RecoveryModel
from .analyses.lmfit_models.classes import UptakeModel as UptakeModel
from .analyses.planning.plan import plan as plan
from .analyses.result import Result as Result
from .analyses.result import load as load
from .analyses.simulation import simulate as simulate
from .data.datasets import load_dataset as load_dataset
from .data.film import film as film
from .data.reader import read as read
from .data.spectra.reduction import eot as eot
from .data.transient import Transient as Transient
from .errors import Cancelled as Cancelled
from .errors import FitError as FitError
from .errors import InputError as InputError
from .models.custom import define_model as define_model
from .models.profiles import recovery as recovery
from .models.profiles import steady_state as steady_state
from .models.profiles import uptake as uptake

__version__: str
