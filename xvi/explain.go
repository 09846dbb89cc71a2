package xvi

import (
	"context"
	"io"
	"time"

	"github.com/xvid-db/xvid/internal/plan"
	"github.com/xvid-db/xvid/internal/store"
	"github.com/xvid-db/xvid/internal/stored"
)

// Plan says how a query is answered. The wording of Tree, SQL and Passed may change between versions.
type Plan struct {
	// Tree is the plan, as indented text.
	Tree string `json:"tree"`
	// SQL lists its distinct statements.
	SQL []string `json:"sql"`
	// Views names the views that it reads, and Passed says of others why it does not.
	Views  []string `json:"views"`
	Passed []string `json:"passed,omitempty"`

	// Analyzed says that the query was run, and that the following fields are set.
	Analyzed bool `json:"analyzed"`
	// Statements is how many ran, and Rows how many nodes or index entries they fetched.
	Statements int64         `json:"statements"`
	Rows       int64         `json:"rows"`
	Duration   time.Duration `json:"nanoseconds"`
}

// Explain returns the plan of a query or an update. With analyze it runs the plan and measures it, but
// drops the result and changes nothing.
func (c calls) Explain(ctx context.Context, query string, o QueryOptions, analyze bool) (p *Plan, err error) {
	defer edge(&err)
	err = c.read(ctx, func(tx *store.Tx) error {
		r, err := c.newRequest(ctx, tx, c.store.compiler(query), o)
		if err != nil {
			return err
		}
		p, err = r.explain(ctx, analyze)
		return err
	})
	return p, err
}

func (r *request) explain(ctx context.Context, analyze bool) (*Plan, error) {
	session, start := stored.NewSession(ctx, r.tx), time.Now()
	r.explaining = true
	way, err := r.route(ctx, session)
	if err != nil {
		return nil, err
	}
	p := &Plan{Views: append([]string{}, way.views...), Passed: way.passed, Analyzed: analyze}
	var profile *plan.Profile
	if analyze {
		profile = new(plan.Profile)
		session.Trace = profile.Record
		if err := r.rehearse(ctx, session, way); err != nil {
			return nil, err
		}
		p.Statements, p.Rows, p.Duration = session.Statements, session.Rows, time.Since(start)
	}
	explained := plan.Explain(way.program.Module(), session, profile)
	p.Tree, p.SQL = explained.Tree, append([]string{}, explained.SQL...)
	return p, nil
}

// rehearse runs a route for nothing but its cost.
func (r *request) rehearse(ctx context.Context, session *stored.Session, way *route) error {
	if way.program.Updating() {
		_, err := way.program.Update(ctx, way.input)
		return err
	}
	out, err := r.newWriter(io.Discard)
	if err != nil {
		return err
	}
	if _, err := r.follow(ctx, session, way, out.Write); err != nil {
		return err
	}
	return out.Close()
}
