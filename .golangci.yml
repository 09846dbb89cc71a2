version: "2"

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/xvid-db/xvid]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  allow-parallel-runners: true

linters:
  default: standard
  enable: [depguard, errorlint, gocheckcompilerdirectives, gosec, nolintlint, revive, rowserrcheck, unconvert]
  exclusions:
    presets: [std-error-handling]
    rules:
      - path: _test\.go$|^internal/testdb/
        linters: [gosec]
      # Exported names outside internal/ are promises, and must be documented.
      - path: ^internal/
        linters: [revive]
        text: "^exported:"
  settings:
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        # These record their error, and return it only so that a hint can be added.
        - (*github.com/xvid-db/xvid/internal/syntax.parser).report
        - (*github.com/xvid-db/xvid/internal/xerr.Error).WithHint
        # It fails the test itself, and returns the error for a closer look.
        - (*github.com/xvid-db/xvid/integration_test_test.fixture).fault
    gosec:
      excludes:
        - G104 # errcheck's job
        - G115 # every conversion between integer types
        - G304 # the command line opens the files that its user names
        - G404 # stamps, jitter and generated data need no secret randomness
        - G602 # takes checked indexes for unchecked ones
    nolintlint:
      allow-unused: true
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: context-as-argument
          arguments: [{allowTypesBefore: "*testing.T,*testing.B,testing.TB"}]
          exclude: ["TEST"]
        - name: error-return
        - name: error-strings
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: unreachable-code
        - name: var-naming

    # Imports run one way: cmd/xvid, the server, xvi, views, the planner, and below it storage and the language.
    depguard:
      rules:
        below-xvi:
          files: ["!$test", "**/internal/**", "!**/internal/server/**", "!**/internal/bench/**", "**/refresh/**", "**/shred/**", "**/tagger/**", "**/xquery2sql/**", "**/migrations/**"]
          deny:
            - {pkg: github.com/xvid-db/xvid/xvi, desc: xvi is above this package}
        library:
          files: ["!$test", "**/xvi/*.go", "**/internal/**", "!**/internal/server/**", "!**/internal/console/**", "!**/internal/bench/**", "**/refresh/**", "**/shred/**", "**/tagger/**", "**/xquery2sql/**", "**/migrations/**"]
          deny:
            - {pkg: github.com/xvid-db/xvid/internal/server, desc: a program that imports xvi must not get the server}
            - {pkg: github.com/xvid-db/xvid/internal/console, desc: a program that imports xvi must not get the server}
            - {pkg: github.com/prometheus, desc: a program that imports xvi must not get the server's dependencies}
            - {pkg: net/http, desc: a program that imports xvi must not get the server's dependencies}
            - {pkg: github.com/spf13, desc: a program that imports xvi must not get the command line's dependencies}
            - {pkg: github.com/vbauerster, desc: a program that imports xvi must not get the command line's dependencies}
        planner:
          files: ["!$test", "**/internal/{plan,footprint}/**"]
          deny:
            - {pkg: github.com/xvid-db/xvid/internal/view, desc: views are above the planner}
            - {pkg: github.com/xvid-db/xvid/refresh, desc: views are above the planner}
        storage:
          files: ["!$test", "**/internal/{block,eid,paths,sqldb,sqlite,postgres,store,stored}/**", "**/shred/**", "**/tagger/**", "**/xquery2sql/**", "**/migrations/**"]
          deny:
            - {pkg: github.com/xvid-db/xvid/internal/syntax, desc: storage knows no query language}
            - {pkg: github.com/xvid-db/xvid/internal/eval, desc: storage knows no query language}
            - {pkg: github.com/xvid-db/xvid/internal/plan, desc: the planner is above storage}
            - {pkg: github.com/xvid-db/xvid/internal/view, desc: views are above storage}
            - {pkg: github.com/xvid-db/xvid/refresh, desc: views are above storage}
        language:
          files: ["!$test", "**/internal/{eval,fn,picture,serial,syntax,tree,xdm,xerr,xmlparse,xregex}/**"]
          list-mode: lax
          allow:
            - github.com/xvid-db/xvid/internal/fn
            - github.com/xvid-db/xvid/internal/picture
            - github.com/xvid-db/xvid/internal/serial
            - github.com/xvid-db/xvid/internal/syntax
            - github.com/xvid-db/xvid/internal/tree
            - github.com/xvid-db/xvid/internal/xdm
            - github.com/xvid-db/xvid/internal/xerr
            - github.com/xvid-db/xvid/internal/xmlparse
            - github.com/xvid-db/xvid/internal/xregex
          deny:
            - {pkg: github.com/xvid-db/xvid, desc: the language knows no storage}
            - {pkg: os, desc: "documents and queries reach no file, process or environment"}
            - {pkg: net$, desc: documents and queries reach no network}
        dialects:
          files: ["!$test", "!**/xvi/*.go", "!**/internal/{postgres,sqlite,testdb,bench}/**", "!**/examples/**"]
          deny:
            - {pkg: github.com/xvid-db/xvid/internal/postgres, desc: "ask sqldb.Dialect what the database can do"}
            - {pkg: github.com/xvid-db/xvid/internal/sqlite, desc: "ask sqldb.Dialect what the database can do"}
            - {pkg: github.com/jackc, desc: only internal/postgres knows the driver}
            - {pkg: github.com/mattn/go-sqlite3, desc: only internal/sqlite knows the driver}
        tests-only:
          files: ["!$test"]
          deny:
            - {pkg: github.com/xvid-db/xvid/internal/testdb, desc: it is for tests}
