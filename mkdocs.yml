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
            show_root_full_path: false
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
  - Gallery: gallery.md
  - Certificates: certificates.md
  - Performance: performance.md
  - How to:
      - Describe priors and values: how-to/model.md
      - Constrain the payments: how-to/constraints.md
      - Find the best mechanism: how-to/design.md
      - State a constraint of your own: how-to/requirements.md
      - Use lotteries: how-to/lotteries.md
      - Accept several outcomes: how-to/sets.md
      - Rule out mixed equilibria: how-to/mixed.md
      - Ask for rationalizable play: how-to/rationalizable.md
      - Vary a parameter: how-to/parameter.md
      - Survey many instances: how-to/survey.md
      - Test a construction: how-to/testing.md
      - Show and export results: how-to/show.md
      - Check a claim from the shell: how-to/command-line.md
  - Reference:
      - Glossary: glossary.md
      - API: api.md
      - Input and limits: input.md
      - File format: file-format.md
      - Small mechanisms: small-mechanisms.md
      - The rules of proof: proof-rules.md
  - Background:
      - Theory: theory.md
      - Optimal design: design-theory.md
      - Theory of mixed equilibria: mixed-theory.md
      - Quiet reports and alarms: alarms.md
      - Ranges of a parameter: parameter.md
      - Related work: related-work.md
      - The paper, runnable: paper.md
      - Exact linear programs: linear-programs.md
      - Architecture: architecture.md
      - Testing the verifier: mutation-testing.md
