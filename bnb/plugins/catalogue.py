"""The plug-ins that come with bnb."""

from typing import Any

from bnb.plugins.branching.reliability import Reliability
from bnb.plugins.heuristics import dives
from bnb.plugins.heuristics.feasibility_jump import Jumping
from bnb.plugins.heuristics.fix_and_propagate import FixAndPropagate
from bnb.plugins.heuristics.one_opt import Polishing
from bnb.plugins.heuristics.pump import Pump
from bnb.plugins.heuristics.shifting import ShiftingRows
from bnb.plugins.neighbourhoods.agreement import Agreement, Rounded
from bnb.plugins.neighbourhoods.crossover import Crossover
from bnb.plugins.neighbourhoods.face import Face
from bnb.plugins.neighbourhoods.graph import Graph, Patch, Support
from bnb.plugins.neighbourhoods.local_branching import LocalBranching
from bnb.plugins.neighbourhoods.mutation import Mutation
from bnb.plugins.neighbourhoods.proximity import Proximity
from bnb.plugins.neighbourhoods.rens import Rens
from bnb.plugins.neighbourhoods.repair import Repair
from bnb.plugins.neighbourhoods.rins import Rins
from bnb.plugins.neighbourhoods.window import Window
from bnb.plugins.separators.clique import CliqueSeparator
from bnb.plugins.separators.cover import CoverSeparator
from bnb.plugins.separators.cut_set import CutSetSeparator
from bnb.plugins.separators.flow_path import FlowPathSeparator
from bnb.plugins.separators.gomory import GomorySeparator
from bnb.plugins.separators.implied_bound import ImpliedBoundSeparator
from bnb.plugins.separators.mir import MirSeparator
from bnb.plugins.separators.sequencing import SequencingSeparator
from bnb.plugins.separators.zero_half import ZeroHalfSeparator

BUILT_IN: tuple[type[Any], ...] = (
    ImpliedBoundSeparator,
    CliqueSeparator,
    SequencingSeparator,
    CoverSeparator,
    FlowPathSeparator,
    CutSetSeparator,
    MirSeparator,
    ZeroHalfSeparator,
    GomorySeparator,
    ShiftingRows,
    FixAndPropagate,
    dives.GuidedDive,
    dives.FractionalDive,
    dives.LocksDive,
    dives.PseudocostDive,
    dives.VectorLengthDive,
    dives.LargestDive,
    Jumping,
    Pump,
    Polishing,
    Face,
    Rens,
    Rins,
    Graph,
    Support,
    Patch,
    Agreement,
    Rounded,
    Window,
    Mutation,
    Crossover,
    LocalBranching,
    Proximity,
    Repair,
    Reliability,
)
