package view

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
)

func TestConvoySharesOnlyAStatementThatBeganLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var c convoys
		var statements int64
		proceed := make(chan struct{})
		find := func(ctx context.Context, _ string) (Version, error) {
			statements++
			v := Version{Number: statements}
			select {
			case <-proceed:
				return v, nil
			case <-ctx.Done():
				return Version{}, ctx.Err()
			}
		}
		var readers sync.WaitGroup
		read := func(ctx context.Context, want int64, wantErr error) {
			readers.Go(func() {
				if v, err := c.do(ctx, "v", find); v.Number != want || !errors.Is(err, wantErr) {
					t.Errorf("got the answer of statement %d and %v, want %d and %v", v.Number, err, want, wantErr)
				}
			})
			synctest.Wait()
		}
		read(t.Context(), 1, nil)
		for range 10 {
			read(t.Context(), 2, nil)
		}
		proceed <- struct{}{}
		synctest.Wait()

		impatient, giveUp := context.WithCancel(t.Context())
		read(impatient, 0, context.Canceled) // runs the third statement
		read(t.Context(), 4, nil)
		proceed <- struct{}{}
		synctest.Wait()
		giveUp()
		synctest.Wait()
		close(proceed)
		readers.Wait()
		if len(c.lanes) > 0 {
			t.Error("a lane outlived its readers")
		}
	})
}
