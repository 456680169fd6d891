site_name: neurosig
site_description: Which units belong together, who leads whom, and how sure one can be
# Links then also work when site/index.html is opened as a file.
use_directory_urls: false

theme:
  name: readthedocs
  # It would be loaded from another site.
  highlightjs: false

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

extra_css: [tables.css]

exclude_docs: hooks.py
hooks:
  - docs/hooks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            members_order: source
            merge_init_into_class: true
            filters: ["!^_", "^__call__$"]
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start: index.md
  - Guides:
      - guides/own-recording.md
      - guides/reading-the-report.md
      - guides/assemblies.md
      - guides/sequences.md
      - guides/behaviour.md
      - guides/replay.md
      - guides/imaging.md
      - guides/rhythms.md
      - guides/nest-and-brian2.md
      - guides/kuramoto.md
      - guides/how-much-data.md
  - Using it:
      - input-formats.md
      - public-data.md
      - command-line.md
      - results.md
      - report.md
      - export.md
      - batch.md
  - Methods:
      - lead-matrix.md
      - consensus.md
      - consensus-phases.md
      - tracking.md
      - coherence.md
      - coupling.md
      - spectrum.md
  - Models:
      - ksbm.md
      - ksbm-experiments.md
      - spiking-networks.md
      - model-plugins.md
  - Inside:
      - architecture.md
      - speed.md
      - measurements.md
  - glossary.md
  - API:
      - api.md
      - api/data.md
      - api/io.md
      - api/rates.md
      - api/signature.md
      - api/coherence.md
      - api/phase.md
      - api/communities.md
      - api/models.md
      - api/analysis.md
      - api/plot.md
      - api/workflow.md
