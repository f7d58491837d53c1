site_name: Varieties
site_description: Random variates by named methods, checked, fast and reproducible.
use_directory_urls: false

theme:
  name: material
  font: false  # nothing is fetched from the network
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css: [manual.css]
hooks: [docs/generators/pages.py]
exclude_docs: |
  generators/
  examples/
  pictures/*.py

plugins:
  - search:
      separator: '[\s\-,:;=()\[\]"/]+|\.(?!\d)'  # so that "truncate" finds truncate=(0, 1)
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: false
            merge_init_into_class: false
            members_order: source
            heading_level: 3
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            show_overloads: false
            extensions: [docs/generators/annotations.py]

markdown_extensions:
  - admonition
  - md_in_html
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.snippets: {check_paths: true}
  - pymdownx.superfences

validation:
  omitted_files: warn
  anchors: warn

nav:
  - Start:
      - Home: index.md
      - tutorial.md
      - concepts.md
      - from-numpy.md
      - speed.md
      - limits.md
      - upgrading.md
  - Guides:
      - Sampling:
          - choosing-a-method.md
          - reproducibility.md
          - numba.md
          - interpolation.md
          - arrangements.md
      - Building laws:
          - law-functions.md
          - truncation.md
          - transforms.md
          - tables.md
          - own-distributions.md
          - fitting.md
          - copulas.md
      - Simulation:
          - monte-carlo.md
          - designs.md
          - processes.md
          - queues.md
          - mcmc.md
      - Data:
          - data-sets.md
          - files.md
          - dask.md
          - pictures.md
      - Checking and extending:
          - checking.md
          - audit.md
          - writing-a-plugin.md
      - Uniform generators:
          - sources.md
          - randomness.md
  - Examples:
      - examples.md
      - insurer.md
      - reinsurance.md
      - project-cost.md
      - probit.md
  - Distributions: []  # filled from the registry
  - Reference:
      - Python API:
          - Overview: api/index.md
          - api/sampling.md
          - api/laws.md
          - api/fitting.md
          - api/streams.md
          - api/generator.md
          - api/montecarlo.md
          - api/processes.md
          - api/data.md
          - api/plots.md
          - api/checking.md
          - api/randomness.md
          - api/plugins.md
          - A plugin's functions: api/plugin-laws.md
          - api/math.md
          - api/errors.md
      - The command and its files:
          - command.md
          - file-formats.md
          - model-files.md
          - formulas.md
          - settings.md
      - Methods, checks and sources:
          - method-shapes.md
          - checks.md
          - source-list.md
      - Internals:
          - stream-definition.md
          - architecture.md
