"""Roads, bridges, damage, and measures of how well the network performs."""

from network.bridges import Bridges
from network.capacity_correlation import CapacityCorrelation
from network.corridors import corridors
from network.custom_metric import CustomMetric
from network.damage_index import DamageIndex
from network.damaged_share import DamagedShare
from network.demand.metric import Accessibility
from network.demand.model import TravelDemand
from network.flow.max_flow import MaxFlow
from network.flow.several import MultiFlow
from network.freight.counts import TruckCounts
from network.freight.trips import Freight
from network.hazus import hazus_fragility
from network.loss.metric import Loss
from network.matching import match_bridges
from network.paths.metrics import Connectivity, ShortestTime
from network.paths.router import Router
from network.resilience.crashes import CrashModel
from network.resilience.index import Resilience
from network.resilience.road import SimulatedRoad
from network.roads import RoadNetwork
from network.traffic.assignment import Traffic
from network.traffic.metric import TrafficMetric
from network.transit.service import Transit
from network.trips import Trips

__all__ = [
    "Accessibility",
    "Bridges",
    "CapacityCorrelation",
    "Connectivity",
    "CrashModel",
    "CustomMetric",
    "DamageIndex",
    "DamagedShare",
    "Freight",
    "Loss",
    "MaxFlow",
    "MultiFlow",
    "Resilience",
    "RoadNetwork",
    "Router",
    "ShortestTime",
    "SimulatedRoad",
    "Traffic",
    "TrafficMetric",
    "Transit",
    "TravelDemand",
    "Trips",
    "TruckCounts",
    "corridors",
    "hazus_fragility",
    "match_bridges",
]
