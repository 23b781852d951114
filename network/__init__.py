"""Roads, bridges, damage, and measures of how well the network performs."""

from network.bridges import Bridges
from network.capacity_correlation import CapacityCorrelation
from network.custom_metric import CustomMetric
from network.flow.max_flow import MaxFlow
from network.roads import RoadNetwork
from network.traffic.assignment import Traffic
from network.traffic.trips import Trips

__all__ = ["Bridges", "CapacityCorrelation", "CustomMetric", "MaxFlow", "RoadNetwork", "Traffic", "Trips"]
