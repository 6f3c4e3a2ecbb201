import pytest


@pytest.fixture(autouse=True)
def no_chart(request, monkeypatch):
    """Drawing the curve at each checkpoint would take most of these tests' time."""
    if "chart" not in request.node.name:
        monkeypatch.setattr(
            "dahfsp_gym.agents.training.curve._write_chart", lambda *arguments: None
        )


@pytest.fixture
def few_samples(monkeypatch):
    """Standardise a scorer's features from a small sample, where its quality is not tested."""
    monkeypatch.setattr("dahfsp_gym.agents.training.scoring.episodes._SAMPLED_MEMBERS", 2)
