.PHONY: build test lint fuzz bench promise ci

build:
	go build -o bin/xvid ./cmd/xvid

test:
	go test ./...

lint:
	golangci-lint run ./...

# Runs each fuzz target in turn.
FUZZTIME ?= 30s
fuzz:
	@grep -roE --include='*_test.go' '^func Fuzz\w+' . | while IFS=': ' read -r file _ target; do \
		go test "$$(dirname "$$file")" -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) || exit; \
	done

bench:
	go test ./internal/bench -bench . -timeout 0 -chart $(CURDIR)/docs/performance.svg

# Adds new Go names, commands, flags and routes to api/.
promise:
	go test ./integration_test ./cmd/xvid ./internal/server -run Promised -promise

ci:
	.ci/run
