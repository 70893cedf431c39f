site_name: neocores
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site also opens from a folder
exclude_docs: "*.py"
hooks: [docs/hooks.py]
extra_css: [site.css]
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}

theme:
  name: material
  font: false  # nothing is fetched from elsewhere
  palette: {primary: blue grey}
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/package]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/parameters.py]
            filters:  # the methods that only neocores itself calls
              - "!^_"
              - "!^(columns|findings|draw|core_rows|core_members|catalog_values|positions|disjoint_groups|evidence)$"
            heading_level: 3
            # What every result has stands once, under Result.
            inherited_members: [edge_count, evidence_frame, ids, members, sizes, to_frame]
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Start:
      - neocores: index.md
      - concepts.md
      - inspect.md
      - shapes.md
  - Walk-throughs:
      - fraud-rings.md
      - groups-over-time.md
      - camps-from-votes.md
  - Input:
      - reading.md
      - time.md
      - files.md
  - Algorithms:
      - multilayer.md
      - temporal.md
      - signed.md
  - Results:
      - reports.md
      - cookbook.md
      - plugin.md
  - Running it:
      - local-server.md
      - jobs.md
      - operations.md
      - upgrading.md
      - performance.md
  - Reference:
      - api.md
      - queries.md
      - format.md
      - architecture.md
