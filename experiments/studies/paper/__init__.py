"""Reruns the experiments of Jia, Yan and Wang (2023), and judges its claims by the runs."""
