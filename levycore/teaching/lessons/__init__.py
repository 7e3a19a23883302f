"""Lessons: a scene, a question, a move, and claims to check. Uses any model or estimator."""

from levycore.teaching.lessons.catalogue import FOLDERS_VARIABLE, Catalogue, catalogue
from levycore.teaching.lessons.claims import Claim
from levycore.teaching.lessons.lesson import Lesson, Staging
from levycore.teaching.lessons.measures import Scene

__all__ = ["FOLDERS_VARIABLE", "Catalogue", "Claim", "Lesson", "Scene", "Staging", "catalogue"]
