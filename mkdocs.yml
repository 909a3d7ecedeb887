# `mkdocs serve` shows the manual, and `mkdocs build` writes it to build/site, where it opens with no network.
site_name: mini-ercot
site_dir: build/site
strict: true
use_directory_urls: false
hooks: [docs/hooks/reference.py, docs/hooks/pages.py]
exclude_docs: hooks/
validation:
  anchors: warn
  unrecognized_links: warn
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [style.css]
markdown_extensions:
  - md_in_html
  - toc: { permalink: true }

nav:
  - Start:
      - index.md
      - first-network.md
      - terms.md
  - Analyse:
      - what-if.md
      - explain.md
      - report.md
      - importers.md
      - ercot-reports.md
      - replay.md
      - ercot-models.md
      - simulate.md
      - two-settlement.md
      - compare.md
      - verify.md
      - model.md
  - Design rules:
      - texas.md
      - cap-study.md
      - rules.md
      - sweeps.md
      - cap-methods.md
      - irresolvable.md
  - Teach:
      - serve.md
      - lessons/README.md
      - lessons/1-merit-order.md
      - lessons/2-congestion.md
      - lessons/3-security.md
      - lessons/4-caps.md
      - lessons/5-scarcity.md
      - lessons/6-pickup.md
      - lessons/7-commitment.md
      - lessons/8-zonal-and-nodal.md
  - The markets:
      - sced.md
      - network.md
      - real-time.md
      - reserves.md
      - dam.md
      - reliability.md
      - crr.md
      - zonal.md
      - formulations.md
      - not-modelled.md
      - papers.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - reference/rules.md
      - save-case.md
      - reference/tables.md
      - files.md
      - reference/formats.md
      - reference/results.md
      - reference/proofs.md
      - benchmarks.md
      - architecture.md
      - upgrading.md
