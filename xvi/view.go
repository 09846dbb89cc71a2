package xvi

import (
	"context"
	"iter"
	"time"

	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/xerr"
)

// ViewOptions say how a view is defined.
type ViewOptions struct {
	// Lang is the language of the definition: "xquery", the default, or "orass".
	Lang string
}

// ViewInfo describes a view.
type ViewInfo struct {
	Name  string `json:"name"`
	Lang  string `json:"lang"`
	Query string `json:"query"`
	// Refresh is "incremental" or "recompute". For the latter, Reason names the construct that caused it.
	Refresh string `json:"refresh"`
	Reason  string `json:"reason"`
	// Entries and Bytes measure the view's index.
	Entries int64 `json:"entries"`
	Bytes   int64 `json:"bytes"`
	// Version moves whenever the result may have changed.
	Version int64 `json:"version"`
	// Recomputes counts the full evaluations since the view was built.
	Recomputes int64    `json:"recomputes"`
	Warnings   []string `json:"warnings,omitempty"`
}

// ReadOptions say how a view is read.
type ReadOptions struct {
	// Vars, Format and Indent are as in [QueryOptions].
	Vars   map[string]string
	Format string
	Indent bool
	// Offset and Limit choose a page of items. A Limit of 0 is all.
	Offset, Limit int
	// IfNoneMatch lists entity tags for which the result is only [Result.NotModified].
	IfNoneMatch string
}

// WatchOptions say how a view is watched.
type WatchOptions struct {
	// Vars is as in [QueryOptions].
	Vars map[string]string
	// After is the last version that the caller knows. 0 is the current one.
	After int64
}

// Change is what one commit did to a view's result.
type Change struct {
	Version int64 `json:"version"`
	Total   int64 `json:"total"`
	// Reset says that the items are not listed, and that the view must be read again.
	Reset bool `json:"reset,omitempty"`
	// Removed lists positions in the result before the change, from 0.
	Removed []int `json:"removed,omitempty"`
	// Inserted and Changed list items with their positions after it.
	Inserted []ItemAt `json:"inserted,omitempty"`
	Changed  []ItemAt `json:"changed,omitempty"`
}

// ItemAt is an item of a view and its position, from 0.
type ItemAt struct {
	Position int    `json:"position"`
	XML      string `json:"xml"`
}

// RefreshEvent tells of one refresh of one view.
type RefreshEvent struct {
	View     string
	Duration time.Duration
	// Recomputed says that the view was evaluated in full.
	Recomputed bool
}

// CacheStats measures the cache of view results.
type CacheStats struct {
	Hits, Misses int64
	Bytes        int64
}

func unsupported(what string) error {
	return export(xerr.New(xerr.Unsupported, "this xvid has no %s", what))
}

// CreateView defines a view, in the place of the one that has its name, and builds its index.
func (c calls) CreateView(ctx context.Context, name, query string, o ViewOptions) (ViewInfo, error) {
	return ViewInfo{}, unsupported("views")
}

// DropView deletes a view.
func (c calls) DropView(ctx context.Context, name string) error { return unsupported("views") }

// Views lists views.
func (c calls) Views(ctx context.Context, o ListOptions) ([]ViewInfo, error) {
	return []ViewInfo{}, nil
}

// DescribeView describes one view.
func (c calls) DescribeView(ctx context.Context, name string) (ViewInfo, error) {
	return ViewInfo{}, unsupported("views")
}

// ReadView returns what running the view's query would return now.
func (c calls) ReadView(ctx context.Context, name string, o ReadOptions) (*Result, error) {
	return nil, unsupported("views")
}

// Watch yields each committed change to a view, until the context ends.
func (s *Store) Watch(ctx context.Context, name string, o WatchOptions) iter.Seq2[Change, error] {
	return func(yield func(Change, error) bool) { yield(Change{}, unsupported("views")) }
}

// CacheStats measures this process's cache.
func (s *Store) CacheStats() CacheStats { return CacheStats{} }

// viewState is what a Store keeps for its views.
type viewState struct{}

func (s *Store) openViews()  {}
func (s *Store) closeViews() {}

// settle refreshes the views from the transaction's notifications, and after a module has changed.
func (s *Store) settle(ctx context.Context, tx *store.Tx) error { return nil }

// committed follows a commit, which in the application's transaction is not yet the real one.
func (s *Store) committed(tx *store.Tx) {}

// checkViews compares every view with a fresh evaluation.
func (s *Store) checkViews(ctx context.Context, tx *store.Tx, repair bool) ([]Problem, error) {
	return nil, nil
}

// defineView creates a view within a transaction.
func (s *Store) defineView(ctx context.Context, tx *store.Tx, name, lang, query string) error {
	return nil
}
