site_name: permscan
use_directory_urls: false # so that the pages open from a folder, without a server
theme: {name: readthedocs, highlightjs: false}
exclude_docs: "*.py"
extra_css: [style.css]
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_root_heading: true
            show_source: false
            separate_signature: true
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
nav:
  - index.md
  - Learn:
      - tutorial.md
  - Do:
      - paper.md
      - studies.md
      - planning.md
      - workflow.md
      - clusters.md
      - testing.md
      - counts.md
      - covariates.md
      - finding.md
      - confirming.md
      - extending.md
  - Look up:
      - config.md
      - methods.md
      - input.md
      - samples.md
      - outputs.md
      - api.md
      - glossary.md
  - Understand:
      - statistics.md
      - groups.md
      - search.md
      - benchmarks.md
      - development.md
      - references.md
