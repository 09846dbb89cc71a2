package xvi

import "context"

// CheckOptions say how a store is checked.
type CheckOptions struct {
	// Repair rebuilds whatever is wrong and follows from the documents' content.
	Repair bool
}

// Problem is something wrong in a store.
type Problem struct {
	// Doc or View names what it is in, if anything.
	Doc    string `json:"doc,omitempty"`
	View   string `json:"view,omitempty"`
	Detail string `json:"detail"`
	// Repaired says that it is gone now.
	Repaired bool `json:"repaired,omitempty"`
}

// Check verifies the stored trees, and every view against a fresh evaluation.
func (s *Store) Check(ctx context.Context, o CheckOptions) ([]Problem, error) {
	return nil, unsupported("check")
}

// Compact gives back the space that updates and removals have left unused.
func (s *Store) Compact(ctx context.Context) error { return unsupported("compact") }
