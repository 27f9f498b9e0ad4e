"""The steps of a study, by subject. ``study.runner`` lists them in order."""
