package sqlite

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// The first connection to a file in WAL mode creates FILE-wal and FILE-shm, even if it
// only reads. Created by another user, they keep the file's owner from writing.
// So a guest, a reader that is not the owner, lets SQLite near them only if they
// exist. If they do not, all the data is in the file, which it then reads as immutable.
//
// Either way it holds SQLite's shared lock, under which nobody removes them or
// leaves WAL mode. A writer that comes meanwhile can still change the file by a
// checkpoint, so rows that were read without the log are checked before they are passed on.

const (
	logSuffix, indexSuffix = "-wal", "-shm"

	lockPatience = 4 * time.Second
	// clockTick is more than the kernel's step in times of modification.
	clockTick = 20 * time.Millisecond
	// checkedRows is how many rows share a check.
	checkedRows = 256
)

var (
	errCheckpointed = errors.New("another program changed the file while it was read; try again")
	errNoIndex      = fmt.Errorf("%w: it has a %s file and no %s file; have its owner open it once", sdk.ErrLocked, logSuffix, indexSuffix)
)

// access is the way in which one connection uses a file.
type access struct {
	// path has no symbolic links, as that from which SQLite names the other files.
	path  string
	file  *sharedFile
	guest bool
	// locked says that a guest found the file in WAL mode, and withoutLog that it found no log.
	locked, withoutLog bool
	// state is the file's when it was opened.
	state os.FileInfo
}

func gainAccess(ctx context.Context, path string, state os.FileInfo, readOnly bool) (*access, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil, err
	}
	a := &access{path: path, file: shareFile(state), guest: readOnly && !actsAsOwner(path, state), state: state}
	if a.guest {
		if err := poll(ctx, time.Now().Add(lockPatience), a.enter); err != nil {
			a.release()
			return nil, err
		}
	}
	return a, nil
}

// actsAsOwner reports whether SQLite can create files beside one that its owner can write. As root it gives them away.
func actsAsOwner(path string, state os.FileInfo) bool {
	user := os.Geteuid()
	return (user == 0 || user == int(state.Sys().(*syscall.Stat_t).Uid)) &&
		unix.Access(path, unix.W_OK) == nil && unix.Access(filepath.Dir(path), unix.W_OK) == nil
}

func (a *access) enter() (err error) {
	a.unlock()
	if wal, err := a.file.inWALMode(a.path); err != nil || !wal {
		return err
	}
	if err := a.file.lock(); err != nil {
		return err
	}
	a.locked = true
	if wal, err := a.file.inWALMode(a.path); err != nil || !wal {
		a.unlock()
		return err
	}
	if a.state, err = os.Stat(a.path); err != nil {
		return err
	}
	// A change within the tick of the last one would not show.
	if age := time.Since(a.state.ModTime()); age.Abs() < clockTick {
		time.Sleep(clockTick - age)
	}
	a.withoutLog = a.logUnused()
	if !a.withoutLog && a.sizeOf(indexSuffix) < 0 {
		return errNoIndex
	}
	return nil
}

// logUnused reports whether no connection has written to a log since the lock was taken.
func (a *access) logUnused() bool {
	size := a.sizeOf(logSuffix)
	return size < 0 || size == 0 && a.sizeOf(indexSuffix) < 0
}

// sizeOf returns the size of one of the files beside the database, or -1.
func (a *access) sizeOf(suffix string) int64 {
	state, err := os.Stat(a.path + suffix)
	if err != nil {
		return -1
	}
	return state.Size()
}

func (a *access) unchanged(now os.FileInfo) bool {
	return now.Size() == a.state.Size() && now.ModTime().Equal(a.state.ModTime())
}

// current reports whether the connection may begin another read.
func (a *access) current(now os.FileInfo) bool {
	switch {
	case a.withoutLog:
		return a.logUnused() && a.unchanged(now)
	case a.guest && !a.locked:
		wal, err := a.file.inWALMode(a.path)
		return err == nil && !wal
	default:
		return true
	}
}

// checkIntact fails if the file may have changed since it was opened without its log.
func (a *access) checkIntact() error {
	now, err := a.file.stat()
	if err != nil {
		return err
	}
	wholeSeconds := now.ModTime().Nanosecond() == 0 // such a file system hides too much
	if !a.unchanged(now) || wholeSeconds && !a.logUnused() {
		return errCheckpointed
	}
	return nil
}

// shareLog gives the files that a writer has created the database's group, through which its owner may write them.
func (a *access) shareLog() {
	if owner := a.state.Sys().(*syscall.Stat_t); int(owner.Uid) != os.Geteuid() {
		for _, suffix := range []string{logSuffix, indexSuffix} {
			_ = os.Lchown(a.path+suffix, -1, int(owner.Gid)) // it may be absent, or another's
		}
	}
}

func (a *access) unlock() {
	if a.locked {
		a.file.unlock()
		a.locked = false
	}
}

func (a *access) release() {
	if a.file != nil {
		a.unlock()
		a.file.release()
		a.file, a.guest = nil, false
	}
}

func (s fileSession) Query(ctx context.Context, statement string, row func([]driver.Value) error) error {
	return s.readIntact(row, func(row func([]driver.Value) error) error { return s.TemplateSession.Query(ctx, statement, row) })
}

func (s fileSession) QueryTemplate(ctx context.Context, t *sqlbackend.Template, arguments []driver.Value, row func([]driver.Value) error) error {
	return s.readIntact(row, func(row func([]driver.Value) error) error {
		return s.TemplateSession.QueryTemplate(ctx, t, arguments, row)
	})
}

// readIntact passes on no row of a query that a checkpoint may have torn.
func (s fileSession) readIntact(row func([]driver.Value) error, query func(row func([]driver.Value) error) error) error {
	if !s.access.withoutLog {
		return query(row)
	}
	var pending [][]driver.Value
	flush := func() error {
		if err := s.access.checkIntact(); err != nil {
			return err
		}
		for _, values := range pending {
			if err := row(values); err != nil {
				return err
			}
		}
		pending = pending[:0]
		return nil
	}
	err := query(func(values []driver.Value) error {
		pending = append(pending, slices.Clone(values)) // the driver copies text and bytes
		if len(pending) < checkedRows {
			return nil
		}
		return flush()
	})
	if err != nil {
		return cmp.Or(s.access.checkIntact(), err) // a torn page looks like damage
	}
	return flush()
}
