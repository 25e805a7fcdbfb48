package backends

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/headgate-db/headgate/plugins/sdk"
)

func TestStatisticsCache(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var rows float64
		var failure error
		cache := newStatisticsCache(func(context.Context, string) (*sdk.Statistics, error) {
			return &sdk.Statistics{Rows: rows}, failure
		})
		expect := func(when string, want float64) {
			t.Helper()
			if got := cache.get(t.Context(), "t").Rows; got != want {
				t.Errorf("%s: %v rows, want %v", when, got, want)
			}
		}

		rows = 1
		expect("at first", 1)
		rows = 2
		time.Sleep(statisticsLifetime - time.Second)
		expect("within the lifetime", 1)
		time.Sleep(2 * time.Second)
		expect("after the lifetime", 2)

		failure = errors.New("down")
		time.Sleep(statisticsLifetime)
		expect("while the backend fails", 1000)
		failure = nil
		time.Sleep(statisticsRetry)
		expect("once it has recovered", 2)
	})
}

func TestSlowStatisticsDoNotHoldAStatement(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache := newStatisticsCache(func(ctx context.Context, _ string) (*sdk.Statistics, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		})
		start := time.Now()
		hurried, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		cache.get(hurried, "t")
		if time.Since(start) != time.Second {
			t.Errorf("a canceled statement waited %v", time.Since(start))
		}
		if rows := cache.get(t.Context(), "t").Rows; rows != 1000 || time.Since(start) != statisticsTimeout {
			t.Errorf("got %v rows after %v", rows, time.Since(start))
		}
	})
}
