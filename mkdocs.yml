site_name: softdyn
use_directory_urls: false  # so that site/index.html works with no server
hooks: [docs/site_hooks.py]
exclude_docs: |
  /*.py
  *.parquet
  __pycache__
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - l2m4m:LaTeX2MathMLExtension  # formulas become MathML, which needs no script
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - {name: mermaid, class: mermaid, format: !!python/name:pymdownx.superfences.fence_code_format ""}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            docstring_section_style: list
            docstring_options: {warnings: false}
            inherited_members: [save, score, plastic_events]
            filters: ["!^_"]

nav:
  - Start here: index.md
  - Tutorials: [first-steps.md, reproduce.md, tutorial.md, propensity.md]
  - How-to guides: [own-data.md, shear.md, aging.md, other-liquids.md, own-model.md, running.md, contributing.md]
  - Explanation: [physics.md, results.md, method.md, errors.md, architecture.md]
  - Reference: [glossary.md, api.md, settings.md, formats.md, artifacts.md, performance.md, changes.md]
