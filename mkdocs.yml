site_name: bayesalt
site_description: Bayesian reliability, from a table of test results to a verdict
use_directory_urls: false  # so that the site also opens from a folder
exclude_docs: |
  make_api.py
  __pycache__/
hooks:
  - docs/make_api.py
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, search.highlight]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            docstring_section_style: list
            merge_init_into_class: true
            show_bases: false
            show_if_no_docstring: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Start:
      - app.md
      - start/design-review.md
      - start/test-planner.md
      - start/statistician.md
      - start/choosing.md
      - From other programs: start/coming-from.md
      - start/glossary.md
  - Data: [data/data.md, data/layouts.md, data/datasets.md]
  - The review:
      - review/studies.md
      - review/report.md
      - review/decisions.md
      - review/two-designs.md
      - review/which-distribution.md
      - review/checks.md
      - review/warnings.md
  - Models:
      - models/life-models.md
      - models/stress.md
      - models/profiles.md
      - models/groups.md
      - models/counts.md
      - models/free-baselines.md
      - models/fatigue.md
      - models/degradation.md
      - models/degradation-paths.md
      - models/remaining-life.md
      - models/systems.md
      - models/stress-strength.md
  - Priors: [priors/priors.md, priors/borrowing.md, priors/handbooks.md]
  - Test plans:
      - planning/planning.md
      - planning/sequential-tests.md
      - planning/test-costs.md
      - planning/test-design.md
      - planning/plan-studies.md
  - Field data: [field/warranty.md, field/repairs.md, field/replacement.md, field/forecasts.md]
  - Evidence: [evidence/validation.md, evidence/calibration.md, evidence/limits.md, performance.md]
  - Reference:
      - reference/results.md
      - reference/pymc.md
      - sampling.md
      - reference/saved-format.md
      - architecture.md
  - API: [reference/api.md]
