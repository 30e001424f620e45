site_name: actuarial-objects
site_dir: build/site
use_directory_urls: false
strict: true
exclude_docs: "*.py"
theme:
  name: readthedocs
  highlightjs: false  # which it would fetch from the network
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - tables
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/staged]  # the package as installed; see the Makefile
          options:
            docstring_style: null
            extensions: [griffe_sphinx, docs/docstrings.py]
            filters: ["!^_", "!^model_", "!^(stored_as|to_state|from_state)$"]
            heading_level: 2
            inherited_members: true
            merge_init_into_class: true
            show_if_no_docstring: true
            show_labels: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
nav:
  - index.md
  - tutorial.md
  - from-chainladder.md
  - Data: [objects.md, files.md, workbooks.md, tables.md, loss-runs.md, data-quality.md, policies.md, distributions.md, engines.md]
  - Reserving: [reserving.md, reserving-methods.md, expenses-and-counts.md, calibrated-ranges.md, ranges.md, diagnostics.md, study.md, close.md, workbench.md]
  - Claims: [claim-reserves.md, claim-simulation.md, claim-studies.md]
  - Pricing: [rate-indication.md, relativities.md, credibility.md, layers.md, pricing-applications.md]
  - Finance: [cash-flows.md, company-projection.md]
  - Keeping and showing: [store.md, reports.md, command-line.md]
  - The library: [validation.md, performance.md, architecture.md, extending.md]
  - API reference:
      - api/objects.md
      - api/quality.md
      - api/policies.md
      - api/distributions.md
      - api/reserving.md
      - api/study.md
      - api/claims.md
      - api/credibility.md
      - api/pricing.md
      - api/finance.md
      - api/repository.md
      - api/reports.md
      - api/samples.md
