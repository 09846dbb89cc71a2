// Package bench is the benchmarks behind docs/performance.md. They generate their own data, print tables
// in Markdown, and compare answers before they take times.
//
//	go test ./internal/bench -bench . -timeout 0
package bench
