"""The compiled call after a user's operator. Only those who have one wait for it to compile."""

from dahfsp_gym.evaluation.batch import Batch, evaluate, submit
from dahfsp_gym.evaluation.compilation import entry_point
from dahfsp_gym.evaluation.pool import EVERY_FACTORY, Pool, beats, copy_row
from dahfsp_gym.evaluation.shop import Counts, Indices, ShopArrays


@entry_point
def try_children(
    shop: ShopArrays, pool: Pool, batch: Batch, size: int, parents: Counts, genes: Indices
) -> None:
    """Evaluate children that fit the batch, and let each replace its parent if it is better."""
    for child in range(len(parents)):
        row = size + child
        copy_row(pool, parents[child], row)
        for position in range(genes.shape[1]):
            pool.genes[row, position] = genes[child, position]
        pool.touched[row] = EVERY_FACTORY
        submit(batch, row)
    evaluate(shop, pool, batch)
    for child in range(len(parents)):
        if beats(pool.costs[size + child], pool.costs[parents[child]]):
            copy_row(pool, size + child, parents[child])
