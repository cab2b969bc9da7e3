version: "2"

linters:
  default: standard
  enable: [depguard, errorlint, misspell, nilerr, revive, unconvert, unparam, wastedassign]
  settings:
    misspell:
      ignore-rules: [analyses]
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: context-as-argument
        - name: indent-error-flow
        - name: superfluous-else
        - name: unused-parameter
    depguard:
      rules:
        plugin-side:
          files: ["**/sdk/**", "**/plugins/**"]
          deny:
            - { pkg: github.com/ergodic-project/ergodic/host, desc: the SDK and the plugins never import the host }
            - { pkg: gonum.org/v1/plot, desc: a plugin links no plotting library }
            - { pkg: oras.land, desc: a plugin links no registry library }
            - { pkg: github.com/spf13, desc: a plugin links no command-line library }
        no-kernel-by-name:
          files: ["**/sdk/**", "**/host/**", "!$test"]
          deny:
            - { pkg: github.com/ergodic-project/ergodic/plugins, desc: only cmd imports the built-in plugins }
        plain-numerics:
          files: ["**/host/internal/markov/**", "**/host/internal/discretize/**", "**/host/internal/solve/**", "**/host/internal/analysis/**"]
          list-mode: strict
          # No HCL, configuration, plugin or protocol, in their tests either.
          allow:
            - $gostd
            - golang.org/x/sync/errgroup
            - golang.org/x/sys/cpu
            - gonum.org/v1/gonum
            - github.com/ergodic-project/ergodic/host/internal/markov
            - github.com/ergodic-project/ergodic/host/internal/discretize
            - github.com/ergodic-project/ergodic/host/internal/solve
            - github.com/ergodic-project/ergodic/host/internal/analysis
            - github.com/ergodic-project/ergodic/host/result
            - github.com/ergodic-project/ergodic/sdk/quad
            - github.com/ergodic-project/ergodic/sdk/tail
            - github.com/ergodic-project/ergodic/sdk/vec
        trusted-proof:
          files: ["**/proof/enclose/**", "**/proof/step/**", "**/proof/check/**", "!$test"]
          list-mode: strict
          allow:
            - $gostd
            - github.com/ergodic-project/ergodic/host/internal/proof/enclose
            - github.com/ergodic-project/ergodic/host/internal/proof/step
        analyses-know-no-discretization:
          files: ["**/host/internal/analysis/**", "**/host/internal/solve/**", "!$test"]
          deny:
            - { pkg: github.com/ergodic-project/ergodic/host/internal/discretize/panels, desc: use the Discretization interface }
            - { pkg: github.com/ergodic-project/ergodic/host/internal/discretize/nystrom, desc: use the Discretization interface }
            - { pkg: github.com/ergodic-project/ergodic/host/internal/discretize/tensor, desc: use the Discretization interface }
        discretizations-know-no-question:
          files: ["**/host/internal/discretize/**", "**/host/internal/solve/**", "**/host/internal/markov/**", "!$test"]
          deny:
            - { pkg: github.com/ergodic-project/ergodic/host/internal/analysis, desc: a question reaches a discretization as goals }
  exclusions:
    presets: [std-error-handling]
    rules:
      # Methods that only satisfy a documented interface, in packages that users do not see.
      - path: (^|/)internal/
        text: "exported: exported method"

issues:
  max-same-issues: 0
  max-issues-per-linter: 0
