"""The steps of a study. Every module here is imported before a run, and registers its own.

Orders: 10 data, 20 model, 30 sampling, 40 conditions and life, 50 decision, 60 plots and further
answers, 70 checks, 80 plans, 90 provenance. Import heavy libraries inside the step.
"""
