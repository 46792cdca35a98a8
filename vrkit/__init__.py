"""Monte Carlo simulation with variance-reduction techniques that combine.

The names below and those of `vrkit.cli` and `vrkit.testing` are the whole public surface. Each is
imported on first use, so that `vrkit --help` and registering a plugin load neither NumPy nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

if TYPE_CHECKING:
    from vrkit._data.sheet import Sheet as Sheet
    from vrkit._data.stream import ByteStream as ByteStream
    from vrkit._data.text import decode_text as decode_text
    from vrkit._engine.estimator import Estimator as Estimator
    from vrkit._engine.estimator import Stage as Stage
    from vrkit._engine.pilot import Pilot as Pilot
    from vrkit._engine.pilot import Sample as Sample
    from vrkit._engine.plan import Plan as Plan
    from vrkit._engine.plan import Term as Term
    from vrkit._engine.race import Race as Race
    from vrkit._engine.race import Trial as Trial
    from vrkit._engine.settings import RunSettings as RunSettings
    from vrkit._engine.settings import Settings as Settings
    from vrkit._errors import Interrupted as Interrupted
    from vrkit._errors import ModelError as ModelError
    from vrkit._errors import UsageError as UsageError
    from vrkit._errors import VrkitError as VrkitError
    from vrkit._errors import unknown as unknown
    from vrkit._files import check_writable as check_writable
    from vrkit._files import write_whole as write_whole
    from vrkit._interfaces.generator import Generator as Generator
    from vrkit._interfaces.generator import Seed as Seed
    from vrkit._interfaces.generator import generator as generator
    from vrkit._interfaces.model import Model as Model
    from vrkit._interfaces.model import model as model
    from vrkit._interfaces.variate import Variate as Variate
    from vrkit._interfaces.variate import variate as variate
    from vrkit._kernels import kernel as kernel
    from vrkit._modelling.configuration import Configuration as Configuration
    from vrkit._modelling.draw import Draw as Draw
    from vrkit._modelling.evaluation import Control as Control
    from vrkit._modelling.evaluation import Evaluation as Evaluation
    from vrkit._modelling.evaluation import Input as Input
    from vrkit._modelling.evaluation import Integrand as Integrand
    from vrkit._modelling.events import Event as Event
    from vrkit._modelling.events import above as above
    from vrkit._modelling.events import below as below
    from vrkit._modelling.program import Program as Program
    from vrkit._modelling.sequence import Sequence as Sequence
    from vrkit._parallel.opening import open_workers as open_workers
    from vrkit._parallel.workers import Workers as Workers
    from vrkit._plugins.hooks import hookimpl as hookimpl
    from vrkit._plugins.registry import create as create
    from vrkit._plugins.registry import names as names
    from vrkit._plugins.registry import register as register
    from vrkit._progress import progress as progress
    from vrkit._reports.calls import records_call as records_call
    from vrkit._reports.outputs import Outputs as Outputs
    from vrkit._reports.plot import Plot as Plot
    from vrkit._reports.report import Report as Report
    from vrkit._reports.result import Result as Result
    from vrkit._reports.table import Table as Table
    from vrkit._sampling.consumption import Consumption as Consumption
    from vrkit._sampling.design import Batch as Batch
    from vrkit._sampling.design import Design as Design
    from vrkit._sampling.design import Strata as Strata
    from vrkit._sampling.points import Nudge as Nudge
    from vrkit._sampling.points import Points as Points
    from vrkit._studies.analysis.analyze import analyze as analyze
    from vrkit._studies.analysis.report import Analysis as Analysis
    from vrkit._studies.catalogue import catalogue as catalogue
    from vrkit._studies.catalogue import describe as describe
    from vrkit._studies.checks.findings import Checks as Checks
    from vrkit._studies.checks.runner import check as check
    from vrkit._studies.compare.compare import compare as compare
    from vrkit._studies.compare.report import Comparison as Comparison
    from vrkit._studies.gradient import Gradient as Gradient
    from vrkit._studies.gradient import gradient as gradient
    from vrkit._studies.policies.optimize import optimize as optimize
    from vrkit._studies.policies.optimum import Optimum as Optimum
    from vrkit._studies.policies.surfaces import Surface as Surface
    from vrkit._studies.policies.sweep import sweep as sweep
    from vrkit._studies.policies.sweep_report import Sweep as Sweep
    from vrkit._studies.run import run as run
    from vrkit._studies.sensitivity.report import Sensitivity as Sensitivity
    from vrkit._studies.sensitivity.study import sensitivity as sensitivity
    from vrkit._studies.statistics.histogram import Histogram as Histogram
    from vrkit._studies.statistics.histogram import histogram as histogram
    from vrkit._studies.statistics.ratio import ratio as ratio
    from vrkit._studies.statistics.tails import quantile as quantile
    from vrkit._studies.statistics.tails import shortfall as shortfall
    from vrkit._types import Floats as Floats
    from vrkit._types import Ints as Ints

_HOMES = {
    "_studies.analysis.analyze": "analyze",
    "_studies.analysis.report": "Analysis",
    "_studies.compare.compare": "compare",
    "_studies.run": "run",
    "_studies.checks.findings": "Checks",
    "_studies.checks.runner": "check",
    "_data.sheet": "Sheet",
    "_data.stream": "ByteStream",
    "_data.text": "decode_text",
    "_engine.pilot": "Pilot Sample",
    "_engine.plan": "Plan Term",
    "_engine.race": "Race Trial",
    "_engine.settings": "RunSettings Settings",
    "_parallel.opening": "open_workers",
    "_parallel.workers": "Workers",
    "_errors": "Interrupted ModelError UsageError VrkitError unknown",
    "_files": "check_writable write_whole",
    "_engine.estimator": "Estimator Stage",
    "_interfaces.generator": "Generator Seed generator",
    "_interfaces.model": "Model model",
    "_interfaces.variate": "Variate variate",
    "_kernels": "kernel",
    "_modelling.configuration": "Configuration",
    "_modelling.draw": "Draw",
    "_modelling.evaluation": "Control Evaluation Input Integrand",
    "_modelling.events": "Event above below",
    "_modelling.program": "Program",
    "_modelling.sequence": "Sequence",
    "_plugins.hooks": "hookimpl",
    "_plugins.registry": "create names register",
    "_studies.policies.optimize": "optimize",
    "_studies.policies.optimum": "Optimum",
    "_studies.policies.surfaces": "Surface",
    "_studies.policies.sweep": "sweep",
    "_studies.policies.sweep_report": "Sweep",
    "_progress": "progress",
    "_reports.calls": "records_call",
    "_studies.catalogue": "catalogue describe",
    "_studies.compare.report": "Comparison",
    "_reports.outputs": "Outputs",
    "_reports.plot": "Plot",
    "_reports.report": "Report",
    "_reports.result": "Result",
    "_reports.table": "Table",
    "_sampling.consumption": "Consumption",
    "_sampling.design": "Batch Design Strata",
    "_sampling.points": "Nudge Points",
    "_studies.gradient": "Gradient gradient",
    "_studies.sensitivity.report": "Sensitivity",
    "_studies.sensitivity.study": "sensitivity",
    "_studies.statistics.histogram": "Histogram histogram",
    "_studies.statistics.ratio": "ratio",
    "_studies.statistics.tails": "quantile shortfall",
    "_types": "Floats Ints",
}
_MODULES = {name: module for module, held in _HOMES.items() for name in held.split()}

if not TYPE_CHECKING:  # hidden so that type checkers still report a misspelt name
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> Any:
        if name in ("cli", "testing"):
            return import_module(f"vrkit.{name}")
        if name not in _MODULES:
            raise AttributeError(f"module 'vrkit' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"vrkit.{_MODULES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
