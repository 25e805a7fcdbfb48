version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - misspell
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    errcheck:
      exclude-functions:
        - (hash.Hash).Write
    misspell:
      locale: US
    nolintlint:
      require-explanation: true
      require-specific: true
    # A query flows gateway -> sqlparse -> planner -> exchange -> engine -> plugins.
    # Each rule names a layer and those below it, and bars them from importing upward.
    depguard:
      rules:
        below-gateway:
          files: ["**/sqlparse/**", "**/internal/planner/**", "**/exchange/**", "**/internal/engine/**", "**/plugins/**", "**/internal/plan/**", "**/internal/colcache/**", "**/internal/simd/**", "**/internal/types/**", "**/internal/backends/**", "**/internal/catalog/**", "**/internal/schema/**", "!$test"]
          deny:
            - {pkg: github.com/headgate-db/headgate/gateway, desc: imports follow the query}
        below-sqlparse:
          files: ["**/internal/planner/**", "**/exchange/**", "**/internal/engine/**", "**/plugins/**", "**/internal/plan/**", "**/internal/colcache/**", "**/internal/simd/**", "**/internal/types/**", "**/internal/backends/**", "**/internal/catalog/**", "**/internal/schema/**", "!$test"]
          deny:
            - {pkg: github.com/headgate-db/headgate/sqlparse, desc: imports follow the query}
        below-planner:
          files: ["**/exchange/**", "**/internal/engine/**", "**/plugins/**", "**/internal/plan/**", "**/internal/colcache/**", "**/internal/simd/**", "**/internal/types/**", "**/internal/backends/**", "**/internal/catalog/**", "**/internal/schema/**", "!$test"]
          deny:
            - {pkg: github.com/headgate-db/headgate/internal/planner, desc: imports follow the query}
        below-exchange:
          files: ["**/internal/engine/**", "**/plugins/**", "**/internal/plan/**", "**/internal/colcache/**", "**/internal/simd/**", "**/internal/types/**", "**/internal/backends/**", "**/internal/catalog/**", "**/internal/schema/**", "!$test"]
          deny:
            - {pkg: github.com/headgate-db/headgate/exchange, desc: imports follow the query}
        below-engine:
          files: ["**/plugins/**", "**/internal/plan/**", "**/internal/colcache/**", "**/internal/simd/**", "**/internal/types/**", "**/internal/backends/**", "**/internal/catalog/**", "**/internal/schema/**", "!$test"]
          deny:
            - {pkg: github.com/headgate-db/headgate/internal/engine, desc: imports follow the query}
        schema-only:
          files: ["**/sqlparse/**", "**/internal/planner/**", "**/internal/engine/**", "**/internal/plan/**", "**/internal/schema/**", "!$test"]
          deny:
            - {pkg: github.com/headgate-db/headgate/internal/catalog, desc: a plan needs only the schema}
            - {pkg: github.com/headgate-db/headgate/internal/backends, desc: a plan needs only the schema}
            - {pkg: github.com/headgate-db/headgate/plugins/host, desc: a plan needs only the schema}
        public-plugin-code:
          files: ["**/plugins/sdk/**", "**/plugins/mysql/**", "**/plugins/postgres/**", "**/plugins/sqlite/**", "**/plugins/files/**", "!$test"]
          deny:
            - {pkg: github.com/headgate-db/headgate/internal, desc: plugins use only the public SDK}
            - {pkg: vitess.io/vitess, desc: plugin authors must not have to build Vitess}
            - {pkg: go.etcd.io, desc: plugin authors must not have to build etcd}
  exclusions:
    generated: strict
    presets:
      - std-error-handling
    rules:
      # Methods of an interface keep its parameter names, used or not.
      - linters: [revive]
        text: "^unused-parameter:"

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true
