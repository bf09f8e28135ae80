"""Answers about one set, or one chain of sets. There is one file for each structure."""

from closedtesting.solver.oracles.base import Oracle
from closedtesting.solver.oracles.bound import BoundOracle
from closedtesting.solver.oracles.consonant import ConsonantOracle
from closedtesting.solver.oracles.groups import GroupOracle
from closedtesting.solver.oracles.joint import JointOracle
from closedtesting.solver.oracles.profile import ProfileOracle, WitnessOracle
from closedtesting.solver.oracles.ranking import RankingOracle
from closedtesting.solver.oracles.ratio import RatioOracle
from closedtesting.solver.oracles.singles import SinglesOracle
from closedtesting.solver.oracles.sizewise import SizewiseOracle
from closedtesting.solver.oracles.table import EnumerationOracle, PossibleOracle
from closedtesting.solver.oracles.top_evidence import TopEvidenceOracle

#: Their order is that of the causes in a refusal. The choice among them goes by `Oracle.rank`.
ORACLES: tuple[type[Oracle], ...] = (
    BoundOracle,
    SinglesOracle,
    TopEvidenceOracle,
    WitnessOracle,
    ProfileOracle,
    RankingOracle,
    ConsonantOracle,
    SizewiseOracle,
    RatioOracle,
    GroupOracle,
    JointOracle,
    PossibleOracle,
    EnumerationOracle,
)
