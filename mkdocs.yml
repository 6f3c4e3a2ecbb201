# `make docs` builds this. The hooks add the README, the notebook and the API reference.
site_name: dahfsp-gym
site_description: Gymnasium environments for learning to control a scheduling heuristic
site_dir: build/site
use_directory_urls: false # so that the pages also open from disk
strict: true
exclude_docs: "*.py\nsite/*.json\n__pycache__/"
watch: [README.md, CONTRIBUTING.md]

nav:
  - Home: README.md
  - Start:
      - problem.md
      - richer-shops.md
      - Tutorial: tutorial.md
  - Environments:
      - What they share: environments.md
      - env-mpma.md
      - env-allocate.md
      - env-dispatch.md
      - env-online.md
      - env-anneal.md
  - Experiments:
      - training.md
      - your-own.md
      - benchmarking.md
      - statistics.md
      - records.md
      - results.md
      - dispatch.md
  - Solving:
      - orders.md
      - plans.md
      - replanning.md
      - anneal.md
      - flow-shops.md
      - baselines.md
  - Background:
      - paper.md
      - formats.md
      - performance.md
      - upgrading.md
  - API:
      - Overview: api.md
      - reference/dahfsp_gym.md
      - reference/dahfsp_gym.envs.md
      - reference/dahfsp_gym.agents.md
      - reference/dahfsp_gym.experiments.md
      - reference/dahfsp_gym.baselines.md
      - reference/dahfsp_gym.plotting.md
  - Development:
      - CONTRIBUTING.md
      - architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the theme's own come from another host
  icon:
    logo: material/chart-gantt
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: { icon: material/weather-night, name: Use dark colours }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: { icon: material/weather-sunny, name: Use light colours }
extra_css: [site/style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # as forges do

hooks: [docs/site/notebooks.py, docs/site/reference.py, docs/site/repository.py]

plugins:
  - search:
      separator: '[\s\-.,:()\[\]="/]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [build/installed]
          options:
            docstring_options: { returns_multiple_items: false, returns_named_value: false }
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true
