"""The state of a dispatching episode, as tables of records that kernels update in place.

In each record, the fields that an episode changes come last. Those marked *hidden* hold what
nobody may know before an operation ends, and only the simulation reads them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.shop import Floats, Records, record_type

Features = NDArray[np.float32]

NONE = -1  # in place of an index

EPISODE = record_type(
    stages=int,  # with transport and assembly
    factories=int,
    products=int,
    operations=int,
    busiest=int,  # the production stage with the most work for each machine
    unit=float,  # the mean time of an operation
    bound=float,
    early=bool,  # whether a machine may be maintained before it is due
    agent_assigns=bool,
    varies=bool,  # whether there are true times
    page=int,  # in a batch, the row of the tables that members share
    now=float,
    station=int,  # where the next decision falls
    candidates=int,  # 0 once the episode has ended
    assigned=int,  # products
    started=int,  # operations
    steps=int,
    estimate=float,  # of the makespan
    paid=float,  # the estimate that the rewards so far add up to
)
# A component's operations lie in a row, and a product's transport and assembly after all of those.
OPERATION = record_type(
    stage=np.int32,
    product=np.int32,
    component=np.int32,  # numbered through the whole instance; NONE at transport and assembly
    next_stage=np.int32,  # NONE at assembly
    time=float,
    later=float,  # the normal time of its component's later production
    tail=float,  # the same, with what is left of transport and assembly
)
VISIT = record_type(  # an operation's place in its station's line
    ready=float,
    operation=np.int32,
    machine=np.int16,  # within the station, once it has started
    maintained=bool,  # hidden
)
COMPONENT = record_type(
    first_operation=int,
    work=float,  # not yet started
    busy_until=float,  # as expected
)
PRODUCT = record_type(
    first_component=int,
    components=int,
    transport=int,  # that operation
    finishing=float,  # the time of transport and assembly
    in_turn=int,  # the product that is assigned in this turn: the largest first
    factory=int,
    rank=int,  # how many in its factory were begun before it, or NONE
    unfinished=int,  # components
    work=float,  # of production, not yet started
    longest_work=float,  # of any one component
    produced_at=float,  # the earliest that can be expected, unless a component has to wait
)
FACTORY = record_type(
    products=int,
    begun=int,
    produced=int,
    estimate=float,  # of its completion
)
STATION = record_type(  # one stage of one factory
    factory=int,
    stage=int,
    first_machine=int,
    machines=int,
    rate=float,
    duration=float,
    threshold=float,
    age_price=float,
    upkeep=float,  # roughly what wear and maintenance add to an operation
    next_end=float,  # hidden
    free=int,  # machines
    waiting=int,
    first=int,  # the first visit that waits; those before it have started, in that order
    queued=float,  # the time of those that wait
    expected_ends=float,  # summed over the busy machines
    unstarted=int,  # operations, whether or not they have arrived
    work=float,  # their time
    tails=float,  # and their tails
)
MACHINE = record_type(
    operation=int,  # NONE while it is free
    expected_end=float,
    free_at=float,  # hidden
    age=float,  # hidden
)


class Floor(NamedTuple):
    """One episode. In a batch of floors, each table has a further, first axis for the member.

    The operations and traits never change, so members with one instance share a row of those.
    """

    episode: Records  # one record
    operations: Records
    traits: Features  # [operation, feature]: those that never change
    true_times: Floats  # [operation], hidden
    visits: Records  # each station's line, one after another
    components: Records
    products: Records
    product_work: Floats  # [product * stages + stage]: not yet started
    factories: Records
    stations: Records  # [factory * stages + stage]
    machines: Records

    def copy(self) -> "Floor":
        return Floor._make(table.copy() for table in self)
