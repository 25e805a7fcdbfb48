package catalog

import (
	"context"
	"strconv"

	clientv3 "go.etcd.io/etcd/client/v3"
)

const progressPrefix = rootPrefix + "progress/"

// Progress is how far a schema job is. It lies outside the catalog, whose every change costs each process a new snapshot.
type Progress struct {
	ID int64 `json:"id"`
	// Connection is the ID of the client's, on the job's gateway. It is zero for a job that no statement runs.
	Connection uint32 `json:"connection,omitempty"`
	Step       string `json:"step"`
	CopiedRows int64  `json:"copied_rows,omitempty"`
	// RowsToCopy is an estimate.
	RowsToCopy int64 `json:"rows_to_copy,omitempty"`
}

func progressKey(job int64) string { return progressPrefix + strconv.FormatInt(job, 10) }

// PublishProgress shows a job's progress for as long as this gateway lives.
func (c *Catalog) PublishProgress(ctx context.Context, p Progress) error {
	return putLeased(ctx, c, progressKey(p.ID), p)
}

// WithdrawProgress undoes PublishProgress.
func (c *Catalog) WithdrawProgress(ctx context.Context, job int64) error {
	_, err := c.transact(ctx, nil, clientv3.OpDelete(progressKey(job)))
	return err
}

// Progresses returns those that are published, by job. It leaves out what it cannot read.
func (c *Catalog) Progresses(ctx context.Context) (map[int64]Progress, error) {
	reply, err := c.transact(ctx, nil, clientv3.OpGet(progressPrefix, clientv3.WithPrefix()))
	if err != nil {
		return nil, err
	}
	all := map[int64]Progress{}
	for _, kv := range reply.Responses[0].GetResponseRange().Kvs {
		var p Progress
		if decode(kv.Value, &p) == nil {
			all[p.ID] = p
		}
	}
	return all, nil
}
