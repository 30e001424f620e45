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
  - Guides: [tutorial.md, guide-triangle.md, guide-rate-indication.md, guide-treaty.md, examples.md, upgrading.md, from-chainladder.md]
  - Read and check data: [files.md, workbooks.md, tables.md, loss-runs.md, data-quality.md, databases.md, engines.md, objects.md]
  - Estimate reserves: [reserving.md, reserving-methods.md, expenses-and-counts.md, diagnostics.md]
  - Add ranges and discount: [calibrated-ranges.md, ranges.md, cash-flows.md]
  - Run an engagement: [study.md, excel.md, workbench.md, close.md, reports.md, store.md, store-care.md, command-line.md]
  - Work with single claims: [claim-reserves.md, claim-simulation.md, claim-studies.md]
  - Price: [rate-indication.md, relativities.md, credibility.md, layers.md, pricing-applications.md, policies.md, distributions.md]
  - Value a company: [company-projection.md]
  - Judge or extend the library: [validation.md, performance.md, architecture.md, extending.md]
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
      - api/workbench.md
      - api/samples.md
