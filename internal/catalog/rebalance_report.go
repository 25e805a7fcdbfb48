package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"
)

// Reports and plans are outside the catalog, so that progress wakes no gateway.
const (
	reportsPrefix = rootPrefix + "reports/"
	plansPrefix   = rootPrefix + "plans/"
	// keptReports is how many reports of each action outlast their requests.
	keptReports = 10
)

// State is how far a Rebalance has come.
type State string

// The states. Queued is that of a request without a report.
const (
	Queued   State = "queued"
	Planning State = "planning"
	Running  State = "running"
	Paused   State = "paused"
	Done     State = "done"
	Failed   State = "failed"
	Canceled State = "canceled"
)

// Over reports whether a state is final.
func (s State) Over() bool { return s == Done || s == Failed || s == Canceled }

// Report is the elected gateway's account of a Rebalance.
type Report struct {
	ID     string `json:"id"`
	Action Action `json:"action"`
	State  State  `json:"state"`
	// Error says why it failed, or why it is about to try again.
	Error   string    `json:"error,omitempty"`
	Gateway string    `json:"gateway,omitempty"`
	Started time.Time `json:"started,omitzero"`
	Updated time.Time `json:"updated,omitzero"`

	// Volume is the part of Planned that has been switched to its new nodes.
	Volume
	Planned Volume `json:"planned"`
	// CopiedRows includes the moves under way, and ends at RowsToCopy.
	CopiedRows int64 `json:"copied_rows"`
	RowsToCopy int64 `json:"rows_to_copy"`
	// SecondsLeft is an estimate, or zero if there is none.
	SecondsLeft float64 `json:"seconds_left,omitempty"`

	// Verified and Problems are the findings of ActionVerify.
	Verified []VerifiedTable `json:"verified,omitempty"`
	Problems []string        `json:"problems,omitempty"`
}

// VerifiedTable is a table that has been read on every node.
type VerifiedTable struct {
	Name string `json:"name"`
	Rows int64  `json:"rows"`
}

// ErrNoReport says that etcd has nothing under an ID.
var ErrNoReport = errors.New("there is no such rebalance")

// Report returns the state of a request, whether or not it is over.
func (c *Catalog) Report(ctx context.Context, id string) (Report, error) {
	reply, err := c.transact(ctx, nil, clientv3.OpGet(reportsPrefix+id), clientv3.OpGet(catalogPrefix+(&Rebalance{ID: id}).Path()))
	if err != nil {
		return Report{}, err
	}
	var r Report
	var request Rebalance
	reports, requests := reply.Responses[0].GetResponseRange().Kvs, reply.Responses[1].GetResponseRange().Kvs
	reported := len(reports) > 0 && decode(reports[0].Value, &r) == nil
	requested := len(requests) > 0 && decode(requests[0].Value, &request) == nil
	switch {
	case !requested && !reported:
		return r, ErrNoReport
	case !requested && !r.State.Over(): // the request was deleted by hand
		r.State = Canceled
	case requested && (!reported || r.State.Over()): // a final report beside a request is of an earlier use of the ID
		r = Report{ID: id, Action: request.Action, State: Queued}
	}
	return r, nil
}

// LatestRun returns the report of the run that is under way, or else of the last one.
func (c *Catalog) LatestRun(ctx context.Context) (Report, error) {
	s, err := c.Sync(ctx)
	if err != nil {
		return Report{}, err
	}
	reports, err := c.reports(ctx)
	if err != nil {
		return Report{}, err
	}
	runs := s.Runs()
	for _, r := range reports {
		if r.Action == ActionRun && (len(runs) == 0 || s.Rebalances[r.ID] != nil && !r.State.Over()) {
			return c.Report(ctx, r.ID)
		}
	}
	if len(runs) == 0 {
		return Report{}, ErrNoReport
	}
	return c.Report(ctx, runs[0].ID)
}

// reports returns the readable reports, the latest first.
func (c *Catalog) reports(ctx context.Context) ([]Report, error) {
	reply, err := c.transact(ctx, nil, clientv3.OpGet(reportsPrefix, clientv3.WithPrefix(), clientv3.WithSort(clientv3.SortByModRevision, clientv3.SortDescend)))
	if err != nil {
		return nil, err
	}
	var reports []Report
	for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
		var r Report
		if decode(kv.Value, &r) == nil && r.ID == strings.TrimPrefix(string(kv.Key), reportsPrefix) {
			reports = append(reports, r)
		}
	}
	return reports, nil
}

// Plan returns the plan that was stored with a report.
func (c *Catalog) Plan(ctx context.Context, id string) (*Plan, error) {
	reply, err := c.transact(ctx, nil, clientv3.OpGet(plansPrefix+id))
	if err != nil {
		return nil, err
	}
	stored := reply.Responses[0].GetResponseRange().Kvs
	if len(stored) == 0 {
		return nil, ErrNoReport
	}
	plan := new(Plan)
	if err := decode(stored[0].Value, plan); err != nil {
		return nil, fmt.Errorf("the key %s cannot be used: %w", plansPrefix+id, err)
	}
	return plan, nil
}

// StoreReport stores a report, and with it a plan unless that is nil. A final
// report removes its request in the same transaction. Nothing is stored unless
// r.Gateway is still registered, and hence still the elected one.
func (c *Catalog) StoreReport(ctx context.Context, r Report, plan *Plan) error {
	value, err := encode(r)
	if err != nil {
		return err
	}
	ops := []clientv3.Op{clientv3.OpPut(reportsPrefix+r.ID, value)}
	if plan != nil {
		if value, err = encode(plan); err != nil {
			return err
		}
		ops = append(ops, clientv3.OpPut(plansPrefix+r.ID, value))
	} else if r.State == Planning {
		ops = append(ops, clientv3.OpDelete(plansPrefix+r.ID))
	}
	if r.State.Over() {
		ops = slices.Concat(ops, c.expiredReports(ctx, r), []clientv3.Op{clientv3.OpDelete(catalogPrefix + (&Rebalance{ID: r.ID}).Path())})
	}
	return c.storeAs(ctx, r.Gateway, ops...)
}

// expiredReports returns the deletions that make room for a report.
func (c *Catalog) expiredReports(ctx context.Context, newest Report) []clientv3.Op {
	reports, _ := c.reports(ctx) // the next report makes up for a failure
	reports = slices.DeleteFunc(reports, func(r Report) bool {
		return r.Action != newest.Action || r.ID == newest.ID || c.Snapshot().Rebalances[r.ID] != nil
	})
	var ops []clientv3.Op
	for _, r := range reports[min(len(reports), keptReports-1):min(len(reports), maxOperations/4)] {
		ops = append(ops, clientv3.OpDelete(reportsPrefix+r.ID), clientv3.OpDelete(plansPrefix+r.ID))
	}
	return ops
}

// FollowRebalance hands a request's report to see, again and again, until the
// request is over or see has had enough. It sits out a short outage of etcd or of all gateways.
func (c *Catalog) FollowRebalance(ctx context.Context, id string, see func(Report) (enough bool)) (Report, error) {
	const poll, patience = 50 * time.Millisecond, 10 * time.Second
	for served := time.Now(); ; time.Sleep(poll) {
		r, err := c.Report(ctx, id)
		switch {
		case ctx.Err() != nil:
			return r, fmt.Errorf("stopped waiting, and %s goes on; see headgate rebalance status", id)
		case errors.Is(err, ErrNoReport), err == nil && (see(r) || r.State.Over()):
			return r, err
		case err == nil && c.Snapshot().Elected() != "":
			served = time.Now()
		case time.Since(served) > patience:
			return r, fmt.Errorf("%s will go on when the cluster is back: %w", id, cmp.Or(err, errNoGateway))
		}
	}
}
