from dahfsp_gym import Schedule


def rounded_schedule(schedule, style):
    """The schedule with its times as a format such as ".2f" shows them."""

    def kept(time):
        return float(format(time, style))

    def rows(entries):
        return [row._replace(start=kept(row.start), end=kept(row.end)) for row in entries]

    return Schedule(kept(schedule.makespan), rows(schedule.operations), rows(schedule.maintenance))
