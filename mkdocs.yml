# The manual as a site: uv run --group docs mkdocs serve
site_name: levycore
site_description: Lévy-based growth models, as a Python library and a dashboard
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site/reference.py, docs/site/live.py]
extra_css: [site/style.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here:
      - index.md
      - tutorial-noise.md
      - tutorial-overlap.md
      - tutorial-forecast.md
  - How to:
      - dashboard.md
      - teaching.md
      - serving.md
      - notebooks.md
      - scenarios.md
      - outlines.md
      - groups.md
      - fitting.md
      - forecasting.md
      - studies.md
  - The mathematics:
      - models.md
      - theory.md
      - simulation.md
      - solids.md
      - estimators.md
      - cox-and-neighbours.md
  - Reference:
      - api.md
      - accuracy.md
      - limits.md
      - performance.md
      - architecture.md

theme:
  name: material
  font: false
  logo: pictures/logo.svg
  favicon: pictures/logo.svg
  features: [navigation.tabs, navigation.footer, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: custom, accent: custom}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: custom, accent: custom}

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that GitHub gives, so that a link works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            merge_init_into_class: true
