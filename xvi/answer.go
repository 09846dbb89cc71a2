package xvi

import (
	"context"

	"github.com/xvid-db/xvid/internal/rewrite"
	"github.com/xvid-db/xvid/internal/stored"
	"github.com/xvid-db/xvid/internal/view"
	"github.com/xvid-db/xvid/internal/xdm"
)

var viewModes = map[string]rewrite.Mode{"on": rewrite.On, "off": rewrite.Off}

// rewritten returns a route that reads views or joins twigs in the place of the direct one, or that one.
// Within a Tx the views may lag behind its writes, and on PostgreSQL each statement has its own snapshot.
func (r *request) rewritten(ctx context.Context, session *stored.Session, direct *route) (*route, error) {
	if r.inTx {
		return direct, nil
	}
	if r.options.Views != "off" && !r.explaining {
		r.store.views.recent.add(r.module.Static.Text, &r.options)
	}
	chosen, err := r.store.views.rewriter.Route(ctx, r.tx, session, rewrite.Request{
		Module: r.module, Doc: r.options.Doc, Variables: r.variables, Mode: viewModes[r.options.Views], Explain: r.explaining,
	})
	if err != nil || chosen.Program == nil {
		direct.passed = chosen.Passed
		return direct, err
	}
	way := &route{program: chosen.Program, input: direct.input, views: chosen.Views, passed: chosen.Passed, direct: direct}
	way.input.Host = chosen.Host
	return way, nil
}

// each passes on a route's items. If a rewritten query fails, the direct one takes over after the items that
// have been given, and it alone says whether there is an error.
func (way *route) each(ctx context.Context, yield func(xdm.Item) bool) error {
	if way.direct == nil {
		return way.program.Each(ctx, way.input, yield)
	}
	given := 0
	err := way.program.Each(ctx, way.input, func(item xdm.Item) bool {
		given++
		return yield(item)
	})
	if !view.IsFailure(ctx, err) {
		return err
	}
	return way.direct.each(ctx, func(item xdm.Item) bool {
		given--
		return given >= 0 || yield(item)
	})
}
