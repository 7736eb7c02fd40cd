site_name: relbayes
site_description: Bayesian reliability engineering, with a credible interval on every metric
site_dir: build/site
use_directory_urls: false
exclude_docs: tools/
hooks: [docs/tools/hooks.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra_css: [site.css]
markdown_extensions:
  - admonition
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/tools/docstrings.py]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_overloads: false
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
nav:
  - Start:
      - index.md
      - Tutorial: tutorial.md
  - Guides:
      - guides/fleet.md
      - guides/life.md
      - guides/rates.md
      - guides/experts.md
      - guides/system.md
      - guides/lopa.md
      - guides/sil.md
      - guides/plant.md
      - guides/repairs.md
      - guides/warranty.md
      - guides/fmeca.md
      - guides/own_model.md
  - Words:
      - glossary.md
  - Data and results:
      - tables.md
      - workbooks.md
      - units.md
      - command.md
      - inference.md
      - own_models.md
      - reporting.md
      - saving.md
  - Components:
      - components.md
      - life.md
      - repairs.md
      - fleet.md
      - warranty.md
      - degradation.md
      - multilevel.md
      - imperfect.md
      - experts.md
      - networks.md
  - Systems:
      - systems.md
      - states.md
      - production.md
      - dynamic.md
      - safety.md
      - lopa.md
      - risk.md
      - plant.md
      - openpsa.md
  - Decisions:
      - maintenance.md
      - decisions.md
      - fmeca.md
      - acceptance.md
  - Reference:
      - api.md
      - typing.md
      - upgrading.md
      - sampling.md
      - limits.md
      - validation.md
      - comparison.md
      - architecture.md
      - developing.md
