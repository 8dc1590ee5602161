site_name: gyrostat
site_description: Attitude determination and control (ADCS) for CubeSats, from simulation to hardware
site_dir: build/site
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.top, search.highlight]

# With the second, search also works when the site is opened from a folder.
plugins: [search, offline]

markdown_extensions:
  - toc:
      permalink: true
      # These are the anchors that GitHub makes, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format
            kwds: { mode: generic }

hooks: [docs/assets/equations.py]
exclude_docs: "*.py*"
extra_css: [assets/manual.css]
extra:
  polyfills: [assets/iframe-worker.js]

nav:
  - Home: README.md
  - install.md
  - Tutorials:
      - tutorials/own-satellite.md
      - tutorials/arduino-wheel.md
      - tutorials/own-flight-computer.md
  - Simulate:
      - simulate/scenarios.md
      - simulate/design.md
      - simulate/simulator.md
      - simulate/verdicts.md
      - simulate/results.md
      - simulate/campaigns.md
      - simulate/ci.md
  - Estimate:
      - estimate/estimators.md
      - estimate/logs.md
  - Control:
      - control/guidance.md
      - control/choosing-a-law.md
      - control/laws.md
      - control/magnetic.md
      - control/actuators.md
      - control/flexible.md
      - control/orbit.md
      - control/synchronization.md
  - Operate:
      - operate/modes.md
      - operate/fdir.md
      - operate/ground.md
      - operate/flying.md
  - Connect hardware:
      - hardware/benches.md
      - hardware/guards.md
      - hardware/devices.md
      - hardware/calibration.md
      - hardware/serve.md
  - Build firmware:
      - firmware/arduino.md
      - firmware/c-library.md
      - firmware/flight-computer.md
      - firmware/link-protocol.md
  - Extend:
      - develop/own-code.md
      - develop/writing-a-driver.md
      - develop/architecture.md
  - Reference:
      - reference/conventions.md
      - Scenario reference: reference/scenario.md
      - Bench file reference: reference/bench.md
      - reference/python-api.md
      - reference/glossary.md
      - reference/bibliography.md
  - performance.md
  - troubleshooting.md
