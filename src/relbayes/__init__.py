"""Bayesian reliability engineering, with a credible interval on every metric.

The names here are the public interface. Each is imported at its first use, so that the command
starts at once.
"""

import ast as _ast
import importlib as _importlib
import pkgutil as _pkgutil
import typing as _typing

__version__ = "0.1.0"

if _typing.TYPE_CHECKING:
    from relbayes.components.counts import FailureProbability as FailureProbability
    from relbayes.components.counts import FailureRate as FailureRate
    from relbayes.components.degradation.model import DegradationModel as DegradationModel
    from relbayes.components.degradation.paths import ExponentialPath as ExponentialPath
    from relbayes.components.degradation.paths import GammaProcess as GammaProcess
    from relbayes.components.degradation.paths import LinearPath as LinearPath
    from relbayes.components.degradation.paths import LogarithmicPath as LogarithmicPath
    from relbayes.components.degradation.paths import PolynomialPath as PolynomialPath
    from relbayes.components.degradation.paths import WanderingPath as WanderingPath
    from relbayes.components.degradation.paths import WienerProcess as WienerProcess
    from relbayes.components.degradation.shocks import ShockDamage as ShockDamage
    from relbayes.components.industry import industry_prior as industry_prior
    from relbayes.components.industry import industry_priors as industry_priors
    from relbayes.components.life.forecast import forecast_failures as forecast_failures
    from relbayes.components.life.lifetimes import Lifetimes as Lifetimes
    from relbayes.components.life.model import LifeModel as LifeModel
    from relbayes.components.life.model_free import KaplanMeier as KaplanMeier
    from relbayes.components.life.warranty import Warranty as Warranty
    from relbayes.components.life.warranty import read_warranty as read_warranty
    from relbayes.components.measurements import measured as measured
    from relbayes.components.plants import PlantProbabilities as PlantProbabilities
    from relbayes.components.plants import PlantRates as PlantRates
    from relbayes.components.prediction import predict_failures as predict_failures
    from relbayes.components.prediction import predict_lifetime as predict_lifetime
    from relbayes.components.predictor.covariates import NEW as NEW
    from relbayes.components.regression import LogisticProbability as LogisticProbability
    from relbayes.components.regression import LogLinearRate as LogLinearRate
    from relbayes.components.repair.faults import JelinskiMoranda as JelinskiMoranda
    from relbayes.components.repair.faults import Musa as Musa
    from relbayes.components.repair.imperfect import AgeReduction as AgeReduction
    from relbayes.components.repair.imperfect import BrownProschan as BrownProschan
    from relbayes.components.repair.imperfect import IntensityReduction as IntensityReduction
    from relbayes.components.repair.imperfect import Renewal as Renewal
    from relbayes.components.repair.imperfect import TrendRenewal as TrendRenewal
    from relbayes.components.repair.model import RepairModel as RepairModel
    from relbayes.components.repair.poisson import HomogeneousPoisson as HomogeneousPoisson
    from relbayes.components.repair.poisson import LinearIntensity as LinearIntensity
    from relbayes.components.repair.poisson import LogLinearIntensity as LogLinearIntensity
    from relbayes.components.repair.poisson import PowerLaw as PowerLaw
    from relbayes.components.repair.software import SoftwareGrowth as SoftwareGrowth
    from relbayes.components.repair.superposition import Superposition as Superposition
    from relbayes.components.stress import Arrhenius as Arrhenius
    from relbayes.components.stress import CoffinManson as CoffinManson
    from relbayes.components.stress import Eyring as Eyring
    from relbayes.components.stress import InversePower as InversePower
    from relbayes.components.stress import Linear as Linear
    from relbayes.core.distributions.base import Distribution as Distribution
    from relbayes.core.distributions.custom import LifeFamily as LifeFamily
    from relbayes.core.families.beta import Beta as Beta
    from relbayes.core.families.binomial import Binomial as Binomial
    from relbayes.core.families.competing_modes import Bathtub as Bathtub
    from relbayes.core.families.competing_modes import CompetingModes as CompetingModes
    from relbayes.core.families.defective import DefectiveSubpopulation as DefectiveSubpopulation
    from relbayes.core.families.exponential import Exponential as Exponential
    from relbayes.core.families.gamma import Gamma as Gamma
    from relbayes.core.families.geometric import Geometric as Geometric
    from relbayes.core.families.gumbel import LargestGumbel as LargestGumbel
    from relbayes.core.families.gumbel import SmallestGumbel as SmallestGumbel
    from relbayes.core.families.logit_normal import LogitNormal as LogitNormal
    from relbayes.core.families.loglogistic import LogLogistic as LogLogistic
    from relbayes.core.families.lognormal import LogNormal as LogNormal
    from relbayes.core.families.lomax import Lomax as Lomax
    from relbayes.core.families.mixture import Mixture as Mixture
    from relbayes.core.families.negative_binomial import NegativeBinomial as NegativeBinomial
    from relbayes.core.families.normal import Normal as Normal
    from relbayes.core.families.normal import TruncatedNormal as TruncatedNormal
    from relbayes.core.families.piecewise import PiecewiseExponential as PiecewiseExponential
    from relbayes.core.families.poisson import Poisson as Poisson
    from relbayes.core.families.student import HalfNormal as HalfNormal
    from relbayes.core.families.student import StudentT as StudentT
    from relbayes.core.families.uniform import Uniform as Uniform
    from relbayes.core.families.weibull import Weibull as Weibull
    from relbayes.core.families.weibull3 import Weibull3 as Weibull3
    from relbayes.core.graph.functions import expit as expit
    from relbayes.core.graph.functions import logit as logit
    from relbayes.core.graph.functions import ndtr as ndtr
    from relbayes.core.graph.functions import where as where
    from relbayes.core.graph.quantity import Quantity as Quantity
    from relbayes.core.model.correlation import correlated as correlated
    from relbayes.core.model.counted import Counts as Counts
    from relbayes.core.model.counted import Demands as Demands
    from relbayes.core.model.observed import Observed as Observed
    from relbayes.core.model.observed import Potential as Potential
    from relbayes.core.model.parameter import Parameter as Parameter
    from relbayes.core.model.uncertain_figures import Between as Between
    from relbayes.core.model.uncertain_figures import OneOf as OneOf
    from relbayes.decisions.accelerated import AcceleratedTest as AcceleratedTest
    from relbayes.decisions.acceptance import alarp_regions as alarp_regions
    from relbayes.decisions.acceptance import gamab_acceptance as gamab_acceptance
    from relbayes.decisions.acceptance import mem_acceptance as mem_acceptance
    from relbayes.decisions.allocation import apportion as apportion
    from relbayes.decisions.allocation import choose_redundancy as choose_redundancy
    from relbayes.decisions.condition import ConditionBased as ConditionBased
    from relbayes.decisions.demonstration import PlannedTest as PlannedTest
    from relbayes.decisions.demonstration import demonstration_size as demonstration_size
    from relbayes.decisions.demonstration import demonstration_time as demonstration_time
    from relbayes.decisions.fmeca import FMECA as FMECA
    from relbayes.decisions.info_gap import opportuneness as opportuneness
    from relbayes.decisions.info_gap import robustness as robustness
    from relbayes.decisions.information import compare_designs as compare_designs
    from relbayes.decisions.information import value_of_information as value_of_information
    from relbayes.decisions.inspection import Inspection as Inspection
    from relbayes.decisions.optimum import Decision as Decision
    from relbayes.decisions.optimum import optimize as optimize
    from relbayes.decisions.parts import PartsList as PartsList
    from relbayes.decisions.parts import duty_rate as duty_rate
    from relbayes.decisions.quality import Capability as Capability
    from relbayes.decisions.quality import Effectiveness as Effectiveness
    from relbayes.decisions.quality import control_limits as control_limits
    from relbayes.decisions.quality import defect_probability as defect_probability
    from relbayes.decisions.quality import quadratic_loss as quadratic_loss
    from relbayes.decisions.replacement import AgeReplacement as AgeReplacement
    from relbayes.decisions.replacement import BlockReplacement as BlockReplacement
    from relbayes.decisions.replacement import BurnIn as BurnIn
    from relbayes.decisions.replacement import spares_needed as spares_needed
    from relbayes.decisions.risk import Risk as Risk
    from relbayes.decisions.risk_graph import RiskGraph as RiskGraph
    from relbayes.decisions.shared_visits import GroupReplacement as GroupReplacement
    from relbayes.decisions.shared_visits import (
        OpportunisticReplacement as OpportunisticReplacement,
    )
    from relbayes.decisions.state_based import StateBased as StateBased
    from relbayes.decisions.strength import LoadStrength as LoadStrength
    from relbayes.errors import ConvergenceWarning as ConvergenceWarning
    from relbayes.errors import InputError as InputError
    from relbayes.errors import RelbayesError as RelbayesError
    from relbayes.errors import RelbayesWarning as RelbayesWarning
    from relbayes.errors import TooLargeError as TooLargeError
    from relbayes.errors import TruncationWarning as TruncationWarning
    from relbayes.experts.elicitation import elicit as elicit
    from relbayes.experts.error_model import ExpertErrors as ExpertErrors
    from relbayes.experts.feedback import feedback as feedback
    from relbayes.experts.outcomes import elicit_dirichlet as elicit_dirichlet
    from relbayes.experts.outcomes import elicit_life as elicit_life
    from relbayes.experts.pools import linear_pool as linear_pool
    from relbayes.experts.pools import logarithmic_pool as logarithmic_pool
    from relbayes.experts.pools import power_prior as power_prior
    from relbayes.experts.pools import robust_prior as robust_prior
    from relbayes.formats.excalibur import read_excalibur as read_excalibur
    from relbayes.formats.expert_table import read_experts as read_experts
    from relbayes.formats.galileo.reader import read_galileo as read_galileo
    from relbayes.formats.network_files import read_network as read_network
    from relbayes.formats.openpsa.reader import read_openpsa as read_openpsa
    from relbayes.formats.openpsa.writer import write_openpsa as write_openpsa
    from relbayes.formats.safety_table import read_safety_functions as read_safety_functions
    from relbayes.formats.system_tables.reader import read_system as read_system
    from relbayes.inference.fitting import estimate as estimate
    from relbayes.inference.fitting import fit as fit
    from relbayes.inference.fitting import to_pymc as to_pymc
    from relbayes.inference.posterior.comparison import compare_models as compare_models
    from relbayes.inference.posterior.outside import from_draws as from_draws
    from relbayes.inference.posterior.posterior import Posterior as Posterior
    from relbayes.inference.posterior.posterior import load as load
    from relbayes.inference.summaries.estimates import Estimate as Estimate
    from relbayes.networks.network import BayesianNetwork as BayesianNetwork
    from relbayes.networks.nodes import ChanceNode as ChanceNode
    from relbayes.networks.nodes import DeterministicNode as DeterministicNode
    from relbayes.networks.nodes import NoisyOrNode as NoisyOrNode
    from relbayes.report.analysis_plots import plot_pfd as plot_pfd
    from relbayes.report.analysis_plots import plot_tornado as plot_tornado
    from relbayes.report.life_plots import plot_model_free as plot_model_free
    from relbayes.report.life_plots import plot_probability as plot_probability
    from relbayes.report.plots import plot as plot
    from relbayes.report.plots import plot_shrinkage as plot_shrinkage
    from relbayes.report.plots import plot_update as plot_update
    from relbayes.report.prior_plots import plot_prior_predictive as plot_prior_predictive
    from relbayes.report.repair_plots import plot_cumulative_count as plot_cumulative_count
    from relbayes.report.repair_plots import plot_degradation as plot_degradation
    from relbayes.report.risk_plots import plot_risk_matrix as plot_risk_matrix
    from relbayes.report.writing import write_report as write_report
    from relbayes.states.chains import DiscreteChain as DiscreteChain
    from relbayes.states.chains import MarkovChain as MarkovChain
    from relbayes.states.model import StateModel as StateModel
    from relbayes.states.nets import PetriNet as PetriNet
    from relbayes.states.phases import MultiphaseChain as MultiphaseChain
    from relbayes.states.phases import Phase as Phase
    from relbayes.states.production import Production as Production
    from relbayes.states.redundancy import RedundantGroup as RedundantGroup
    from relbayes.states.redundancy import standby as standby
    from relbayes.states.semi_markov import SemiMarkov as SemiMarkov
    from relbayes.states.transitions import Level as Level
    from relbayes.states.transitions import Transition as Transition
    from relbayes.states.upkeep import PreventiveMaintenance as PreventiveMaintenance
    from relbayes.states.upkeep import SparePool as SparePool
    from relbayes.systems.block_diagrams import block_diagram as block_diagram
    from relbayes.systems.common_cause.group import CommonCauseGroup as CommonCauseGroup
    from relbayes.systems.common_cause.models import AlphaFactors as AlphaFactors
    from relbayes.systems.common_cause.models import BetaFactor as BetaFactor
    from relbayes.systems.common_cause.models import BinomialFailureRate as BinomialFailureRate
    from relbayes.systems.common_cause.models import CFactor as CFactor
    from relbayes.systems.common_cause.models import MultipleGreekLetter as MultipleGreekLetter
    from relbayes.systems.dynamic.gates import pand_gate as pand_gate
    from relbayes.systems.dynamic.gates import por_gate as por_gate
    from relbayes.systems.dynamic.gates import spare_gate as spare_gate
    from relbayes.systems.dynamic.gates import with_dependence as with_dependence
    from relbayes.systems.dynamic.gates import with_exclusion as with_exclusion
    from relbayes.systems.dynamic.gates import with_sequence as with_sequence
    from relbayes.systems.gates import and_gate as and_gate
    from relbayes.systems.gates import k_of_n as k_of_n
    from relbayes.systems.gates import not_gate as not_gate
    from relbayes.systems.gates import or_gate as or_gate
    from relbayes.systems.gates import parallel as parallel
    from relbayes.systems.gates import series as series
    from relbayes.systems.gates import vote_gate as vote_gate
    from relbayes.systems.gates import xor_gate as xor_gate
    from relbayes.systems.items.kinds import AlternatingRenewal as AlternatingRenewal
    from relbayes.systems.items.kinds import NonRepairable as NonRepairable
    from relbayes.systems.items.kinds import OnDemand as OnDemand
    from relbayes.systems.items.kinds import Repairable as Repairable
    from relbayes.systems.items.tested import Tested as Tested
    from relbayes.systems.plant.event_trees import EventTree as EventTree
    from relbayes.systems.plant.totals import Plant as Plant
    from relbayes.systems.safety.functions import SafetyFunction as SafetyFunction
    from relbayes.systems.safety.sil import longest_test_interval as longest_test_interval
    from relbayes.systems.safety.sil import sil_probabilities as sil_probabilities
    from relbayes.systems.safety.voted_groups import VotedGroup as VotedGroup
    from relbayes.systems.system import System as System
    from relbayes.tables.columns.table import Table as Table


def _homes() -> dict[str, str]:
    """The module of each name above. That list is the only one, so type checkers see what runs."""
    source = _ast.parse(_pkgutil.get_data(__name__, "__init__.py") or b"")
    imports = (node for node in _ast.walk(source) if isinstance(node, _ast.ImportFrom))
    return {name.name: str(node.module) for node in imports for name in node.names}


_HOME = _homes()
__all__ = sorted(_HOME)

if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOME:
            raise AttributeError(f"module 'relbayes' has no attribute {name!r}")
        value = globals()[name] = getattr(_importlib.import_module(_HOME[name]), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
