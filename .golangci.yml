version: "2"
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - misspell
    - nilerr
    - unconvert
    - unparam
  settings:
    depguard:
      rules:
        # A verdict depends on these packages, so they may import only each other and what lies below them.
        trusted:
          list-mode: strict
          files: ["**/engine/proof/**", "**/engine/internal/trusted/**", "!$test"]
          allow:
            - $gostd
            - golang.org/x/sync/errgroup
            - github.com/t2verify/t2verify/engine/internal/trusted/
            - github.com/t2verify/t2verify/engine/proof
            - github.com/t2verify/t2verify/logic
            - github.com/t2verify/t2verify/smtlib
            - github.com/t2verify/t2verify/solver
        search:
          list-mode: lax
          files: ["**/engine/internal/search/**", "!$test"]
          deny:
            - pkg: github.com/t2verify/t2verify/engine/internal/explain
              desc: an explanation comes after the search
            - pkg: github.com/t2verify/t2verify/engine/internal/trusted/gate
              desc: a search returns arguments, and package engine takes them to the gate
        engine:
          list-mode: lax
          files: ["**/engine/**", "!**/engine/internal/search/fixture/**", "!$test"]
          deny:
            - pkg: github.com/t2verify/t2verify/frontend
              desc: the engine knows programs only as package logic has them
        frontend:
          list-mode: lax
          # Package scan stands above both, as the command does.
          files: ["**/frontend/**", "!**/frontend/scan/**", "!$test"]
          deny:
            - pkg: github.com/t2verify/t2verify/engine
              desc: the front ends are trusted, and the search is not
            - pkg: github.com/t2verify/t2verify/solver
              desc: a translation may not depend on a solver's answers
        frozen:
          list-mode: lax
          files: [$all, "!**/frontend/version1.go", "!**/frontend/internal/c/v1/**"]
          deny:
            - pkg: github.com/t2verify/t2verify/frontend/internal/c/v1
              desc: it serves version 1 certificates only, through frontend/version1.go
        ground:
          list-mode: lax
          files: ["**/logic/*.go", "**/smtlib/*.go", "**/solver/*.go", "!$test"]
          deny:
            - pkg: github.com/t2verify/t2verify/engine
              desc: imports run from the engine down to here
            - pkg: github.com/t2verify/t2verify/frontend
              desc: imports run from the front ends down to here
  exclusions:
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
