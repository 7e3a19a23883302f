"""Lessons: a scene, a prediction, one control to move, and claims that can be checked."""

from levycore.lessons.catalogue import FOLDERS_VARIABLE, Catalogue, catalogue
from levycore.lessons.claims import Claim
from levycore.lessons.lesson import Lesson, Outlook
from levycore.lessons.measures import Scene

__all__ = ["FOLDERS_VARIABLE", "Catalogue", "Claim", "Lesson", "Outlook", "Scene", "catalogue"]
