package sqlite

import (
	"os"
	"sync"
	"sync/atomic"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/locks"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/redo"
)

// node is what the writers of one process share of a node's file. It lasts as long as any of them.
type node struct {
	file      os.FileInfo
	folder    folder
	locks     *locks.Manager
	committer committer
	// tables has the latest description of each *storedTable, by name.
	tables sync.Map
	// settled is one more than locks.Deaths was when settle last succeeded.
	settled atomic.Uint64
	// users is guarded by the dialect's mutex.
	users int
}

// joinNode gives a writer its node, unless it has one.
func (w *writer) joinNode() error {
	if w.node != nil {
		return nil
	}
	d := w.dialect
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.node == nil || !os.SameFile(d.node.file, w.file) {
		if err := w.folder.create(); err != nil {
			return err
		}
		manager, err := locks.Open(locks.Config{Folder: w.folder.locks(), Mode: w.folder.Mode, Prepared: w.folder.Has, Recover: w.folder.recoverLocks})
		if err != nil {
			return err
		}
		d.node = &node{file: w.file, folder: w.folder, locks: manager, committer: committer{dialect: d, file: w.file}}
	}
	w.node = d.node
	w.node.users++
	return nil
}

func (d *dialect) leaveNode(n *node) {
	d.mu.Lock()
	defer d.mu.Unlock()
	n.users--
	if n.users > 0 {
		return
	}
	n.committer.close()
	n.locks.Close()
	if d.node == n {
		d.node = nil
	}
}

// recoverLocks gives the prepared transactions their locks. One whose record does not tell them gets the whole node.
func (f folder) recoverLocks(hold func(id string, held []locks.Lock) error) error {
	ids, err := f.List()
	if err != nil {
		return err
	}
	for _, id := range ids {
		held, listed := f.locksOf(id)
		if !listed {
			held = []locks.Lock{{Key: nodeKey, Mode: locks.Exclusive}}
		}
		if err := hold(id, held); err != nil {
			return err
		}
	}
	return nil
}

// locksOf leaves it to Resolve to say what is wrong with a record.
func (f folder) locksOf(id string) (held []locks.Lock, listed bool) {
	file, err := os.Open(f.PathOf(id))
	if err != nil {
		return nil, false
	}
	defer file.Close()
	record, err := redo.Read(file)
	if err != nil {
		return nil, false
	}
	defer record.Close()
	return record.Locks()
}
