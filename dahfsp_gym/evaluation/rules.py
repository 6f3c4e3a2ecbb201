"""The functions of ``problem.rules``, as kernels."""

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.problem import rules

actual_time = kernel(rules.actual_time)
maintenance_due = kernel(rules.maintenance_due)
maintenance_pays = kernel(rules.maintenance_pays)
next_break = kernel(rules.next_break)
end_of_work = kernel(rules.end_of_work)
tardiness = kernel(rules.tardiness)
