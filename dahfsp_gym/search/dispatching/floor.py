"""The state of a dispatching episode, as tables of records that kernels update in place.

Both dispatching environments have the same tables. Fields marked *online* serve only
DAHFSP-Online-v0. Those marked *hidden* hold what nobody may know yet, and only the simulation reads
them.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.shop import Floats, Records, record_type

Features = NDArray[np.float32]
# Numba compiles only one branch of `if online is None`, so neither environment pays for the other.
Online = Literal[True] | None

NONE = -1  # in place of an index


class Urgency(NamedTuple):
    """The constants of online-atcs, tuned on online-train. Times count in mean operation times."""

    work_power: float = 1.29
    time_power: float = 0.429
    slack_scale: float = 8.648
    finishing_slack_scale: float = 3.536
    setup_scale: float = 0.7
    stretch: float = 0.926  # what a job's remaining path counts for in its slack
    lead_share: float = 1.785  # what its lead over its product's last component counts for


EPISODE = record_type(
    page=int,  # in a batch, the row of the tables that members share
    stages=int,  # with transport and assembly
    factories=int,
    products=int,  # online, hidden
    operations=int,  # the same
    busiest=int,  # the production stage with the most work for each machine
    unit=float,  # the mean time of an operation; online, of those released
    bound=float,
    early=bool,  # whether a machine may be maintained before it is due
    agent_assigns=bool,
    varies=bool,  # whether there are true times
    repeats=bool,  # whether the next episode is this one again, and so needs no loading
    can_wait=bool,  # whether the last candidate is to wait
    repeated=int,  # episodes that began so, and whose seeds are still to be drawn
    now=float,
    station=int,  # where the next decision falls
    candidates=int,  # 0 once the episode has ended
    released=int,  # products, in turn
    assigned=int,
    entered=int,  # whose components have joined their first queues
    started=int,  # operations
    steps=int,
    estimate=float,  # of the makespan; online, the time so far
    value=float,  # the same; online, what has accrued
    paid=float,  # the value that the rewards so far add up to
    # online
    slots=int,
    hidden=int,  # candidates that have no slot
    finished=int,  # products
    first_open=int,  # the first product that is not
    released_operations=int,
    released_time=float,
    released_weight=float,
    scale=float,  # of the rewards: the first unit that is not 0
    makespan_weight=float,
    finished_cost=float,
    cost_rate=float,  # the open products have cost `cost_rate * now - cost_offset`,
    cost_offset=float,
    cost_holds_until=float,  # as long as no other falls due
    between=float,  # breakdowns, on average; infinite without them
    repair=float,
    luck=int,  # hidden: the seed of the breakdowns
    **dict.fromkeys(Urgency._fields, float),
)
# A component's operations lie in a row, and a product's transport and assembly after all of those.
OPERATION = record_type(
    stage=np.int32,
    product=np.int32,
    component=np.int32,  # numbered through the whole instance; NONE at transport and assembly
    next_stage=np.int32,  # NONE at assembly
    time=float,  # of times by kind, the shortest
    later=float,  # the normal time of its component's later production
    tail=float,  # the same, with what is left of transport and assembly
    family=np.int32,  # from 1, or 0 for none
    by_kind=np.int32,  # where its longest time lies in `kind_times`, before each kind's; or NONE
)
VISIT = record_type(  # how an operation was started
    ready=float,  # online, when it was chosen
    number=np.int32,  # how many had started before it, or NONE
    machine=np.int16,  # within the station
    maintained=bool,  # hidden
)
# A queue is a chain of components. At transport and assembly, a product's first stands for it.
COMPONENT = record_type(
    work=float,  # not yet started
    busy_until=float,  # as expected
    due=float,  # which orders a queue: online its product's, and otherwise infinite
    ready=float,  # since when it has waited
    operation=np.int32,  # that it waits for
    ahead=np.int32,
    behind=np.int32,
    first_operation=np.int32,
)
PRODUCT = record_type(  # online, in order of release
    first_component=np.int32,
    components=np.int32,
    transport=np.int32,  # that operation
    in_turn=np.int32,  # the product that is assigned in this turn: if not online, the largest first
    factory=np.int32,
    rank=np.int32,  # how many in its factory were begun before it, or NONE
    unfinished=np.int32,  # components
    listed=np.int32,  # its index in the instance
    finishing=float,  # the time of transport and assembly
    work=float,  # of production, not yet started
    longest_work=float,  # of any one component
    produced_at=float,  # the earliest that can be expected, unless a component has to wait
    first_choice=np.int32,  # where its factories begin in `choices`
    choices=np.int32,
    # online
    release=float,
    due=float,
    weight=float,
    tardiness_weight=float,  # its weight times the objective's
    flow_weight=float,
    is_finished=bool,
)
FACTORY = record_type(
    products=int,
    begun=int,
    produced=int,
    estimate=float,  # of its completion
    # online
    running=int,  # operations
    last_event=float,
    open_weight=float,  # of its products that are not finished
)
STATION = record_type(  # one stage of one factory
    next_event=float,  # hidden
    free=np.int32,  # machines that are neither busy nor stopped
    busy=np.int32,
    waiting=np.int32,
    factory=np.int32,
    stage=np.int32,
    first_machine=np.int32,
    machines=np.int32,
    unstarted=np.int32,  # operations, whether or not they have arrived
    work=float,  # their time
    tails=float,  # and their tails
    queued=float,  # the time of those that wait
    expected_ends=float,  # summed over the busy machines
    upkeep=float,  # roughly what wear and maintenance add to an operation; online, setups too
    rate=float,
    duration=float,
    threshold=float,
    age_price=float,
    head=np.int32,  # of its queue
    last=np.int32,
    shortest=float,  # no job that waits is shorter,
    has_shortest=bool,  # and whether one is known to be that short
    # online
    has_kinds=bool,
    first_family=np.int32,  # where its part of `families` begins
    matrix=np.int32,  # where its matrix begins in `setups`
    width=np.int32,  # of that, or 0
    change=float,  # the time of any change of family, if it has no matrix
    mean_setup=float,
    speed=float,  # of all its machines together
)
MACHINE = record_type(
    operation=np.int32,  # NONE while it is idle
    is_stopped=bool,  # by a break or a breakdown
    first_edge=np.int32,  # of its planned breaks
    stop_edge=np.int32,
    free_at=float,  # when its last operation ended, plus the time that breakdowns have taken since
    age=float,  # at that time
    expected_end=float,
    ends_at=float,  # hidden
    next_age=float,  # hidden
    # online
    speed=float,
    kind=np.int32,  # from 1, or 0 for none
    family=np.int32,
    setup=float,  # of the running operation
    lost=float,  # the time that breakdowns have taken from it
    expected_age=float,  # after it
    changes_at=float,  # hidden: when it next stops or goes on
    breaks_at=float,  # hidden: when it next breaks down
    down_until=float,
    breakdowns=int,  # that have begun, of those drawn from the episode's luck
    first_gap_from=float,
    tried_time=float,  # these three say what the job in hand would come to here
    tried_setup=float,
    tried_end=float,
)
FAMILY = record_type(waiting=np.int32, coming=np.int32)  # online: its jobs at one station


class Floor(NamedTuple):
    """One episode. In a batch of floors, each table has a further, first axis for the member.

    The tables in ``SHARED`` never change, so members with one instance share a row of those.
    """

    episode: Records  # one record
    operations: Records
    traits: Features  # [operation, feature]: those that never change
    kind_times: Floats  # infinite where a kind cannot do an operation
    setups: Floats  # the stages' matrices, end to end
    edges: Floats  # the machines' planned breaks, end to end
    choices: NDArray[np.int32]  # lists of factories, end to end
    true_times: Floats  # [operation], hidden; of times by kind, the longest
    visits: Records  # [operation]
    components: Records
    products: Records
    product_work: Floats  # [product * stages + stage]: not yet started
    factories: Records
    stations: Records  # [factory * stages + stage]
    machines: Records
    families: Records  # each station's, end to end

    def copy(self) -> "Floor":
        return Floor._make(table.copy() for table in self)


SHARED = ("operations", "traits", "kind_times", "setups", "edges", "choices")
