"""The trained controllers that come with the package. Each ``training.json`` has its command."""

from pathlib import Path

PRETRAINED = {
    file.parent.name.replace("_", "-"): file.parent
    for file in sorted(Path(__file__).parent.glob("*/controller.json"))
}
