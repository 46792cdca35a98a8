# The manual: `mkdocs serve` to read it, `mkdocs build --strict` to check it.
site_name: vrkit
site_description: Monte Carlo simulation with variance-reduction techniques that combine
use_directory_urls: false
exclude_docs: |
  __pycache__/

theme:
  name: material
  font: false  # nothing comes from another host
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
    - toc.follow
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: indigo
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: indigo
extra_css: [style.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search:
      separator: '[\s\-,:;=+/()\[\]"`]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false }
            extensions: [tests/reference_defaults.py]
            filters: ["!^_"]
            inherited_members: false
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: true
            show_if_no_docstring: true
            show_labels: false
            show_overloads: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Guide:
      - Overview: index.md
      - A first run:
          - getting-started.md
          - writing-a-model.md
          - techniques.md
          - worked-examples.md
          - intervals.md
          - reports.md
      - Your problem:
          - rare-events.md
          - existing-simulations.md
          - costly-models.md
          - your-data.md
          - scaling.md
      - Other questions:
          - beyond-the-mean.md
          - sensitivity.md
          - derivatives.md
          - choosing-a-policy.md
      - Random numbers:
          - generators.md
          - variates.md
          - testing-generators.md
          - spectral-test.md
          - entropy.md
      - A plugin:
          - writing-a-plugin.md
          - checking.md
      - Examples:
          - models.md
          - examples/index.md
      - The project:
          - performance.md
          - architecture.md
          - contributing.md
  - Reference:
      - Overview: reference/index.md
      - reference/cli.md
      - Python:
          - All names: reference/python/index.md
          - reference/python/studies.md
          - reference/python/results.md
          - reference/python/models.md
          - reference/python/generators-and-variates.md
          - reference/python/generator-tests.md
          - reference/python/estimators.md
          - reference/python/plugins.md
      - Built in:
          - reference/techniques.md
          - reference/models.md
          - reference/generators.md
          - reference/variates.md
          - reference/tests-and-batteries.md
      - In detail:
          - reference/files.md
          - reference/formats.md
          - reference/diagnostics.md
          - reference/scheduling.md
          - reference/surfaces.md
          - reference/declarations.md
          - reference/seeds.md
          - reference/accuracy.md
          - reference/verdicts.md
          - reference/plugins.md
          - reference/checks.md
      - reference/benchmarks.md
      - reference/bibliography.md
