site_name: strongimpl
theme:
  name: readthedocs
  highlightjs: false
extra_css:
  - tables.css
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options:
              warn_missing_types: false
            heading_level: 3
            members_order: source
            show_bases: false
            show_root_full_path: true
            show_root_heading: true
            show_source: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Which question to ask: questions.md
  - How to:
      - State a problem: how-to/model.md
      - Constrain the payments: how-to/constraints.md
      - Find the best mechanism: how-to/design.md
      - Rule out mixed and rationalizable play: how-to/mixed.md
      - Vary a parameter: how-to/parameter.md
      - Implement a voting or matching rule: how-to/voting.md
      - Design a large market: how-to/markets.md
      - Survey many instances: how-to/survey.md
      - Test a mechanism: how-to/testing.md
      - Show and export results: how-to/show.md
  - Reference:
      - Gallery: gallery.md
      - Certificates: certificates.md
      - Input and limits: input.md
      - File format: file-format.md
      - Command line: command-line.md
      - API: api.md
      - Glossary: glossary.md
      - Performance: performance.md
      - The paper: paper.md
      - Related work: related-work.md
  - Appendix:
      - Pure equilibria: appendix/pure.md
      - Contests: appendix/contests.md
      - Mixed equilibria: appendix/mixed.md
      - Quiet reports and alarms: appendix/alarms.md
      - Optimal design: appendix/design.md
      - Ranges of a parameter: appendix/ranges.md
      - Nash implementation: appendix/nash.md
      - Populations: appendix/populations.md
      - The rules of proof: appendix/rules.md
  - For contributors: architecture.md
