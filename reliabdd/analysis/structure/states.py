"""Whether a system works in a given state of its components."""

from typing import Any

from reliabdd.checks.truth import working_states
from reliabdd.model import questions
from reliabdd.model.inputs.names import name_list
from reliabdd.query.subject import Subject


def works(subject: Subject, failed: Any) -> bool:
    root, inventory = subject.asked(questions.WORKS).description.root, subject.inventory
    down = set(map(inventory.position, name_list(failed, "failed")))
    return bool(working_states(root, inventory.index, [int(i not in down) for i in range(len(inventory.names))], 1))


def single_points_of_failure(subject: Subject) -> list[int]:
    """Give the positions of the components whose failure alone stops the system."""
    root, count = subject.asked(questions.WORKS).description.root, len(subject.inventory.names)
    every = (1 << count) - 1
    survived = working_states(root, subject.inventory.index, [every ^ 1 << i for i in range(count)], every)
    return [position for position in range(count) if not survived >> position & 1]
