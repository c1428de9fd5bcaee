"""The examples of docs/billing.md."""

import re
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs" / "billing.md"
# The one section whose examples are not requests.
PUSHED = "Webhooks"


def blocks(*, pushed):
    """Each fenced block's language and text."""
    sections = MANUAL.read_text(encoding="utf-8").split("\n## ")
    chosen = "".join(section for section in sections if section.startswith(PUSHED) == pushed)
    return re.findall(r"```(\w*)\n(.*?)```", chosen, re.DOTALL)


def cut_down(answer, shown):
    """The parts of a real answer that a shortened one shows."""
    if isinstance(shown, dict):
        return {name: cut_down(answer[name], part) for name, part in shown.items()}
    if isinstance(shown, list) and len(shown) == len(answer):
        return list(map(cut_down, answer, shown))
    return answer
