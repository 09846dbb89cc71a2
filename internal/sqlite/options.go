package sqlite

// Options change how a file is opened.
type Options struct {
	// Relaxed does not sync at each commit. A power cut may then lose the last commits, but never the file.
	Relaxed bool
}
