"""``dahfsp export``."""

from typing import Annotated

import typer

from dahfsp_gym.experiments.cli.outputs import check_distinct
from dahfsp_gym.experiments.cli.shop_options import InstanceArgument, ShopOptions, with_shop_options
from dahfsp_gym.experiments.cli.summary import describe
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.formats.atomic import check_writable


@with_shop_options
def command(
    source: InstanceArgument,
    shop: ShopOptions,
    out: Annotated[str, typer.Option(metavar="FILE", help="The model: .lp or .mps.")],
    free_maintenance: Annotated[
        bool, typer.Option("--free-maintenance", help="Leave out the threshold rule.")
    ] = False,
) -> None:
    """Write an instance's MILP for another solver."""
    from dahfsp_gym.baselines import write_milp

    instance = shop.load(source)
    check_writable(out)
    check_distinct(source, [out])
    say(describe(instance))
    write_milp(instance, out, free_maintenance=free_maintenance)
    say(f"Wrote {out}")
