package server

import "net/http"

// advise needs the admin's token, since it shows other clients' queries.
func advise(x *exchange) error {
	budget := x.count("budget", 0)
	if x.startClock(); x.err != nil {
		return x.err
	}
	if err := x.take(&x.s.queries); err != nil {
		return err
	}
	advice, err := x.s.store.Advise(x.ctx, nil, int64(budget))
	if err != nil {
		return err
	}
	return x.sendJSON(http.StatusOK, map[string]any{"advice": advice})
}
