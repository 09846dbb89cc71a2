package main

import "os"

// ballast is never touched, so it takes no memory, but the collector counts it as live. Most of our data
// is in the database, and with a live heap of a few megabytes a large read would be collected many times over.
var ballast []byte //nolint:unused // see above

// padHeap leaves the collector alone if the user has tuned it.
func padHeap() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		ballast = make([]byte, 32<<20)
	}
}
