"""Lessons: steps of a scene, a question, a move and claims. Uses any model or estimator."""

from levycore.teaching.lessons.catalogue import FOLDERS_VARIABLE, Catalogue, catalogue
from levycore.teaching.lessons.claims import Claim
from levycore.teaching.lessons.lesson import Lesson
from levycore.teaching.lessons.measures import Scene
from levycore.teaching.lessons.move import SWITCH, Move
from levycore.teaching.lessons.step import Staging, Step

__all__ = [
    "FOLDERS_VARIABLE",
    "SWITCH",
    "Catalogue",
    "Claim",
    "Lesson",
    "Move",
    "Scene",
    "Staging",
    "Step",
    "catalogue",
]
