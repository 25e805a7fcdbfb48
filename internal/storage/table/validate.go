package table

import (
	"errors"
	"sync"
	"sync/atomic"
)

// A statement reads its tables in any order. When it gets a lock, it has come after the commit of whoever had that
// lock before, and what it read earlier must have that commit too. So before it writes or answers, it validates
// its earlier reads. If one is out of date it runs again, this time with the locks already in hand.

// maxRuns ends the runs of a statement that reads a table into which others insert without pause.
const maxRuns = 3

var errOutdatedRead = errors.New("the statement has read before a commit that it came after")

// statementReads is the reads of one run of a statement. It is safe for concurrent use.
type statementReads struct {
	// lockings counts the steps that gave the transaction a lock which it lacked.
	lockings atomic.Int64
	// viewed says that the statement has read a view of its own, and overtaken that a scan has locked rows since.
	viewed, overtaken atomic.Bool

	mu sync.Mutex
	// scans has those that a new row could belong in.
	scans     []*lockingScan
	validated bool
	failure   error
}

func (r *statementReads) add(s *lockingScan) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.validated {
		r.scans = append(r.scans, s)
	}
}

func (r *statementReads) noteLocking(byScan bool) {
	r.lockings.Add(1)
	if byScan && r.viewed.Load() {
		r.overtaken.Store(true)
	}
}

// notePlainRead must come before a read of the view.
func (st *Statement) notePlainRead() {
	st.fenced.Store(true)
	st.reads.viewed.Store(!st.view.lasting)
}

// validate does its work once, before the statement has any effect.
func (st *Statement) validate() error {
	r := &st.reads
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.validated && st.run < maxRuns {
		outdated := r.overtaken.Load()
		for i := 0; i < len(r.scans) && !outdated && r.failure == nil; i++ {
			outdated, r.failure = r.scans[i].isOutdated()
		}
		if outdated && r.failure == nil {
			r.failure = errOutdatedRead
		}
	}
	r.validated, r.scans = true, nil
	return r.failure
}

// runValidly calls work until its reads are valid.
func (st *Statement) runValidly(work func(*Statement) error) error {
	for st.run = 1; ; st.run++ {
		err := work(st)
		st.leaveView()
		if err == nil {
			err = st.validate()
		}
		if !errors.Is(st.reads.failure, errOutdatedRead) || st.tx.Failure() != nil {
			return err
		}
		st.tx.ForgetRanges()
		st.reads, st.nodes, st.expected = statementReads{}, nil, nil
		if !st.view.lasting {
			st.view = new(readView)
		}
	}
}
