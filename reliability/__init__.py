from reliability.approximation.form import form, sorm
from reliability.limit_states.function import LimitState
from reliability.limit_states.network import NetworkLimitState
from reliability.sampling.methods import *
