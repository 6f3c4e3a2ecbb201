"""Episodes side by side in one batch of floors, and the calls that move them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.shop import Counts, Floats, Record, Records
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.dispatching import features, online_features
from dahfsp_gym.search.dispatching.floor import NONE, SHARED, Features, Floor, Online
from dahfsp_gym.search.dispatching.layout import lay_out
from dahfsp_gym.search.dispatching.parameters import DispatchParameters, Parameters
from dahfsp_gym.search.dispatching.simulation import RESTART
from dahfsp_gym.search.dispatching.stepping import RESULTS, step_members
from dahfsp_gym.search.variation import normal_times, shop_seed, true_times

# A restart fills in the other tables.
_OWN = ("episode", "components", "products", "stations", "machines")
ByteTables = tuple[NDArray[np.uint8], ...]
WIDTHS: Mapping[Online, tuple[int, int]] = {
    None: (features.CANDIDATE_WIDTH, features.SHOP_WIDTH),
    True: (online_features.CANDIDATE_WIDTH, online_features.SHOP_WIDTH),
}


class Sight(NamedTuple):
    """What a step shows and gives, with a row for each member."""

    candidates: Features
    shop: Features
    masks: NDArray[np.int8]
    results: Floats  # [one of RESULTS, member]


def new_sight(members: int, slots: int, online: Online) -> Sight:
    """Make room for a step, which fills it."""
    candidate_width, shop_width = WIDTHS[online]
    return Sight(
        np.empty((members, slots, candidate_width), np.float32),
        np.empty((members, shop_width), np.float32),
        np.empty((members, slots), np.int8),
        np.empty((len(RESULTS), members)),
    )


class Layout:
    """An instance, ready to be dispatched. It never changes."""

    def __init__(self, instance: Instance, parameters: Parameters) -> None:
        self.instance = instance
        self.floor = floor = lay_out(instance, parameters)
        self.slots = max(len(floor.components), len(floor.factories))  # the most candidates
        if not isinstance(parameters, DispatchParameters):
            pairs = len(floor.components) * int(floor.stations["machines"].max())
            self.slots = max(pairs + 1, len(floor.factories))
        elif parameters.assign == "balanced":
            batch = Floor._make(table[np.newaxis] for table in floor)
            sight = new_sight(1, self.slots, None)
            step_members(batch, 0, 0, 1, np.array([RESTART]), False, *sight, None)
            products = floor.products
            self.slots = int(np.bincount(products["factory"], products["components"]).max())

    def draw_luck(
        self, episode: Record, times: Floats, variation: float, variation_seed: int
    ) -> None:
        """Give an episode the seed of its breakdowns, and its true times."""
        episode["varies"] = variation > 0
        if self.instance.uncertainty:
            episode["luck"] = shop_seed(self.instance, variation_seed)
        if variation:
            drawn = true_times(self.instance, self._normal, variation, variation_seed)
            times[: len(drawn)] = drawn[self._places]

    @cached_property
    def _normal(self) -> Floats:
        return normal_times(self.instance)

    @cached_property
    def _places(self) -> Counts:
        return listed_order(self.floor).argsort()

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


_LAYOUTS: WeakValueDictionary[tuple[str, Parameters], Layout] = WeakValueDictionary()
_LATEST: list[Layout] = []  # kept alive, for the next run on the same instance


def layout_of(instance: Instance, parameters: Parameters) -> Layout:
    """Environments share a layout, since making one takes as long as twenty episodes."""
    key = instance.content_hash, parameters
    layout = _LAYOUTS[key] = _LAYOUTS.get(key) or Layout(instance, parameters)
    _LATEST[:] = [layout]
    return layout


def listed_order(floor: Floor) -> Counts:
    """Return a floor's operations in the order in which its instance lists them."""
    products = floor.operations["product"][: floor.episode[0]["operations"]]
    return np.argsort(floor.products["listed"][products], kind="stable")


class Floors:
    """A batch of episodes. A member's row in each table fits the largest instance so far.

    Members with one instance share a page of its largest tables, which then stays in the cache.
    """

    def __init__(self, members: int, online: Online) -> None:
        self.online = online
        self._pages: dict[Layout, int] = {}
        self._on_page: list[Layout | None] = [None] * members
        self._readers = [0] * members  # of each page
        self._page_of = [NONE] * members  # each member's
        self._batch: Floor

    def load(
        self,
        member: int,
        layout: Layout,
        slots: int,
        variation: float,
        variation_seed: int,
        repeats: bool,
    ) -> None:
        """Give a member an instance and its luck. Its next action must be ``RESTART``."""
        if self._pages.get(layout) != self._page_of[member]:
            self._make_room(layout.floor)
            page = self._turn_to(member, layout)
            self._copy(layout, _OWN, member)
            self.episodes["page"][member] = page
        episode = self.episodes[member]
        episode["slots"], episode["repeats"] = slots, repeats
        layout.draw_luck(episode, self._batch.true_times[member], variation, variation_seed)

    def step(self, member: int, rows: range, actions: Counts, dense: bool, sight: Sight) -> int:
        """Call ``step_members`` on the members from ``member`` on."""
        return step_members(
            self._batch, member, rows.start, rows.stop, actions, dense, *sight, self.online
        )

    @property
    def episodes(self) -> Records:
        """Each member's episode. It has no candidates once it has ended."""
        return self._batch.episode[:, 0]

    def candidate_count(self, member: int) -> int:
        """How many candidates a member has. A step asks, so this avoids a slice."""
        return int(self._batch.episode["candidates"].item(member))

    @property
    def lengths(self) -> tuple[int, ...]:
        """Each table's room for a member. When one grows, earlier views are out of date."""
        return tuple([rows.shape[1] for rows in self._batch])

    def spare_member(self) -> tuple[Floor, ByteTables, ByteTables]:
        """Return a batch of one, which plays any member's episode once its rows are copied in.

        With it come the tables to copy from and to, as bytes. It reads this batch's pages.
        """
        own = {name: np.zeros_like(rows[:1]) for name, rows in self._tables() if name not in SHARED}
        spare = self._batch._replace(**own)
        loaded, copies = (
            tuple(getattr(batch, name).view(np.uint8) for name in (*_OWN, "true_times"))
            for batch in (self._batch, spare)
        )
        return spare, loaded, copies

    def floor(self, member: int) -> Floor:
        """A view of one member's rows."""
        page = self._page_of[member]
        return Floor(*[rows[page if name in SHARED else member] for name, rows in self._tables()])

    def apart(self, member: int, lengths: Mapping[str, int]) -> "Floors":
        """Copy one member's episode as a batch of its own, with some of its tables cut short."""
        single, page = Floors(1, self.online), self._page_of[member]
        single._readers, single._page_of = [1], [0]
        single._batch = Floor._make(
            [
                _copied(rows[page if name in SHARED else member, : lengths.get(name)])[np.newaxis]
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
            self._copy(layout, SHARED, page)
        page = self._page_of[member] = self._pages[layout]
        self._readers[page] += 1
        return page

    def _copy(self, layout: Layout, names: tuple[str, ...], row: int) -> None:
        for name in names:
            table, rows = getattr(layout.floor, name), getattr(self._batch, name)
            if len(table):  # as bytes, since NumPy copies records one field at a time
                rows[row, : len(table)].view(np.uint8)[:] = table.view(np.uint8)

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


def _copied(table: Records) -> Records:
    """Copy a table as bytes, since NumPy copies records one field at a time."""
    return np.ndarray(table.shape, table.dtype, bytearray(table.tobytes()))
