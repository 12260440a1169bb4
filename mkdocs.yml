site_name: scalpgraph
site_dir: build/site
use_directory_urls: false # The site then also opens from a folder.
exclude_docs: tools/
hooks: [docs/tools/reference.py]
extra_css: [site.css]

theme:
  name: material
  font: false # Its fonts would come from another host.
  features: [content.code.copy, navigation.sections]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # As GitHub's.

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/tools/declared_options.py]
            filters: ["!^_"]
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - Guide: guide.md
      - App: app.md
  - Your files:
      - Formats: formats.md
      - Naming: naming.md
      - Electrodes: electrodes.md
      - BIDS: bids.md
      - Tables: tables.md
      - Cleaning: cleaning.md
  - Analyses:
      - Statistics: statistics.md
      - Checks: checks.md
      - Subjects: subjects.md
      - Methods: methods.md
      - Evidence: evidence.md
      - Cohorts: cohorts.md
      - Time: time.md
      - Bursts: bursts.md
      - Queries: queries.md
  - Running it:
      - Storage: storage.md
      - Deployment: deployment.md
      - Changelog: CHANGELOG.md
  - Reference:
      - Python: python.md
      - Commands: commands.md
      - Graph: graph.md
      - Catalogue: catalogue.md
  - The project:
      - Validation: validation.md
      - Performance: performance.md
      - Development: development.md
