"""Episodes side by side in one batch of floors, and the calls that move them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, cast
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.random import Random, new_random
from dahfsp_gym.evaluation.shop import Counts, Floats, Records
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.dispatching.features import CANDIDATE_WIDTH, SHOP_WIDTH
from dahfsp_gym.search.dispatching.floor import NONE, Features, Floor
from dahfsp_gym.search.dispatching.layout import lay_out
from dahfsp_gym.search.dispatching.parameters import DispatchParameters
from dahfsp_gym.search.dispatching.policy import Policy, new_space
from dahfsp_gym.search.dispatching.simulation import RESTART
from dahfsp_gym.search.dispatching.stepping import RESULTS, play, step_members
from dahfsp_gym.search.variation import true_times

NO_DRAWS = new_random(0)
_SHARED = ("operations", "traits")
_OWN = ("episode", "components", "products", "stations")  # a restart fills in the other tables


class Sight(NamedTuple):
    """What a step shows and gives, with a row for each member."""

    candidates: Features
    shop: Features
    masks: NDArray[np.int8]
    results: Floats  # [REWARD | ESTIMATE | ENDED | MASKED, member]


def new_sight(members: int, slots: int) -> Sight:
    return Sight(
        np.zeros((members, slots, CANDIDATE_WIDTH), np.float32),
        np.zeros((members, SHOP_WIDTH), np.float32),
        np.zeros((members, slots), np.int8),
        np.zeros((len(RESULTS), members)),
    )


class Layout:
    """An instance, ready to be dispatched. It never changes."""

    def __init__(self, instance: Instance, parameters: DispatchParameters) -> None:
        self.instance = instance
        self.floor = floor = lay_out(instance, parameters)
        self.slots = max(len(floor.components), len(floor.factories))  # the most candidates
        if parameters.assign == "balanced":
            batch = Floor._make(table[np.newaxis] for table in floor)
            step_members(batch, 0, np.array([RESTART]), False, *new_sight(1, self.slots))
            products = floor.products
            self.slots = int(np.bincount(products["factory"], products["components"]).max())

    def factories_apart(self) -> list[Instance]:
        """Each factory's products as an instance, where the layout has already assigned them."""
        owners, products = self.floor.products["factory"], self.instance.products
        shares = (np.flatnonzero(owners == factory) for factory in np.unique(owners))
        return [
            replace(
                self.instance, factories=1, products=[products[index] for index in share.tolist()]
            )
            for share in shares
        ]

    def __deepcopy__(self, memo: dict[int, Any]) -> "Layout":
        return self


_LAYOUTS: WeakValueDictionary[tuple[str, DispatchParameters], Layout] = WeakValueDictionary()
_LATEST: list[Layout] = []  # kept alive, for the next run on the same instance


def layout_of(instance: Instance, parameters: DispatchParameters) -> Layout:
    """Environments share a layout, since making one takes as long as twenty episodes."""
    key = instance.content_hash, parameters
    layout = _LAYOUTS[key] = _LAYOUTS.get(key) or Layout(instance, parameters)
    _LATEST[:] = [layout]
    return layout


class Floors:
    """A batch of episodes. A member's row in each table fits the largest instance so far.

    Members with one instance share a page of its largest tables, which then stays in the cache.
    """

    def __init__(self, members: int) -> None:
        self._pages: dict[Layout, int] = {}
        self._on_page: list[Layout | None] = [None] * members
        self._readers = [0] * members  # of each page
        self._page_of = [NONE] * members  # each member's
        self._batch: Floor

    def load(self, member: int, layout: Layout, variation: float, variation_seed: int) -> None:
        """Give a member an instance and its true times. Its next action must be ``RESTART``."""
        if self._pages.get(layout) != self._page_of[member]:
            self._make_room(layout.floor)
            page = self._turn_to(member, layout)
            self._copy(layout, _OWN, member)
            self._batch.episode["page"][member] = page
        self._batch.episode["varies"][member] = variation > 0
        if variation:
            drawn = true_times(
                layout.instance, layout.floor.operations["time"], variation, variation_seed
            )
            self._batch.true_times[member, : len(drawn)] = drawn

    def step(self, first: int, actions: Counts, dense: bool, sight: Sight) -> None:
        step_members(self._batch, first, actions, dense, *sight)

    def candidate_counts(self) -> Counts:
        """Return each member's number of candidates, which is 0 once its episode has ended."""
        return self._batch.episode["candidates"][:, 0]

    def floor(self, member: int) -> Floor:
        """A view of one member's rows."""
        page = self._page_of[member]
        return Floor(*[rows[page if name in _SHARED else member] for name, rows in self._tables()])

    def apart(self, member: int) -> "Floors":
        """Return a copy of one member's episode, as a batch of its own."""
        single, page = Floors(1), self._page_of[member]
        layout = cast(Layout, self._on_page[page])
        single._pages, single._on_page = {layout: 0}, [layout]
        single._readers, single._page_of = [1], [0]
        single._batch = Floor._make(
            [
                _row_copied(rows, page if name in _SHARED else member)
                for name, rows in self._tables()
            ]
        )
        single._batch.episode["page"] = 0
        return single

    def _tables(self) -> Iterator[tuple[str, Records]]:
        return zip(Floor._fields, self._batch, strict=True)

    def _turn_to(self, member: int, layout: Layout) -> int:
        if self._page_of[member] != NONE:
            self._readers[self._page_of[member]] -= 1
        if layout not in self._pages:
            page = self._readers.index(0)
            if (unread := self._on_page[page]) is not None:
                del self._pages[unread]
            self._pages[layout], self._on_page[page] = page, layout
            self._copy(layout, _SHARED, page)
        page = self._page_of[member] = self._pages[layout]
        self._readers[page] += 1
        return page

    def _copy(self, layout: Layout, names: tuple[str, ...], row: int) -> None:
        for name in names:
            table = getattr(layout.floor, name)
            # As bytes, since NumPy copies records one field at a time.
            getattr(self._batch, name)[row, : len(table)].view(np.uint8)[:] = table.view(np.uint8)

    def _make_room(self, floor: Floor) -> None:
        members = len(self._readers)
        if not hasattr(self, "_batch"):
            self._batch = Floor._make(np.zeros((members, *t.shape), t.dtype) for t in floor)
        for name in Floor._fields:
            rows, table = getattr(self._batch, name), getattr(floor, name)
            if rows.shape[1] < len(table):
                longer = np.zeros((members, *table.shape), table.dtype)
                longer[:, : rows.shape[1]] = rows
                self._batch = self._batch._replace(**{name: longer})


def _row_copied(rows: Records, row: int) -> Records:
    """Copy a row as bytes, since NumPy copies records one field at a time."""
    return np.ndarray((1, *rows.shape[1:]), rows.dtype, bytearray(rows[row].tobytes()))


class Player:
    """Lets a policy play on a floor, with no Python between its decisions."""

    def __init__(self, floor: Floor, slots: int) -> None:
        self.floor = floor
        self.actions = np.zeros(len(floor.operations) + len(floor.products), np.int64)
        candidates, shop, _, _ = new_sight(1, slots)
        self._space = candidates[0], shop[0], new_space(slots), self.actions

    def play(self, policy: Policy, random: Random | None = None, *, restart: bool) -> float:
        """Play to the end, and return the makespan. With ``random``, the choices are drawn."""
        sampled, draws = random is not None, NO_DRAWS if random is None else random
        while (makespan := play(self.floor, restart, policy, sampled, draws, *self._space)) < 0:
            restart = False
        return makespan

    def return_of(self, policy: Policy) -> tuple[float, int]:
        """The return and the number of steps of a whole episode."""
        makespan, episode = self.play(policy, restart=True), self.floor.episode[0]
        bound = float(episode["bound"])
        return 100.0 * (1.0 - makespan / bound) if bound else 0.0, episode["steps"]
