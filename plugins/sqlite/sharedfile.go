package sqlite

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// These are from SQLite's file format.
const (
	readVersionOffset = 19
	walVersion        = 2
	sharedLockOffset  = 1<<30 + 2
	sharedLockBytes   = 510
)

// sharedFile is the plugin's own descriptor of a database. Closing any descriptor
// drops all of SQLite's locks on the file in this process, so there is one for
// all connections, which lasts until the last of them has closed.
type sharedFile struct {
	identity os.FileInfo
	// descriptor is nil until it is needed.
	descriptor   *os.File
	users, locks int
}

// sharedFiles guards the fields of each too.
var sharedFiles struct {
	sync.Mutex
	list []*sharedFile
}

func shareFile(identity os.FileInfo) *sharedFile {
	sharedFiles.Lock()
	defer sharedFiles.Unlock()
	i := slices.IndexFunc(sharedFiles.list, func(f *sharedFile) bool { return os.SameFile(f.identity, identity) })
	if i < 0 {
		i = len(sharedFiles.list)
		sharedFiles.list = append(sharedFiles.list, &sharedFile{identity: identity})
	}
	sharedFiles.list[i].users++
	return sharedFiles.list[i]
}

func (f *sharedFile) release() {
	sharedFiles.Lock()
	defer sharedFiles.Unlock()
	f.users--
	if f.users > 0 {
		return
	}
	sharedFiles.list = slices.DeleteFunc(sharedFiles.list, func(other *sharedFile) bool { return other == f })
	if f.descriptor != nil {
		_ = f.descriptor.Close() // nothing was written
	}
}

// inWALMode reads the file's header. It must be called before the methods below.
func (f *sharedFile) inWALMode(path string) (_ bool, err error) {
	sharedFiles.Lock()
	defer sharedFiles.Unlock()
	if f.descriptor == nil {
		if f.descriptor, err = os.Open(path); err != nil {
			return false, err
		}
	}
	var version [1]byte
	if _, err := f.descriptor.ReadAt(version[:], readVersionOffset); err != nil && !errors.Is(err, io.EOF) {
		return false, err
	}
	return version[0] == walVersion, nil
}

func (f *sharedFile) stat() (os.FileInfo, error) { return f.descriptor.Stat() }

// lock takes SQLite's shared lock, or returns sdk.ErrLocked.
func (f *sharedFile) lock() error {
	sharedFiles.Lock()
	defer sharedFiles.Unlock()
	err := f.setLock(unix.F_RDLCK)
	if errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EACCES) {
		return fmt.Errorf("%w: another program has the file to itself", sdk.ErrLocked)
	}
	if err == nil {
		f.locks++
	}
	return err
}

func (f *sharedFile) unlock() {
	sharedFiles.Lock()
	defer sharedFiles.Unlock()
	f.locks--
	if f.locks == 0 {
		_ = f.setLock(unix.F_UNLCK) // it ends with the descriptor at the latest
	}
}

// setLock uses a lock of the descriptor's, since SQLite would release one of the process's with its own.
func (f *sharedFile) setLock(kind int16) error {
	command := 37 // F_OFD_SETLK
	if runtime.GOOS == "darwin" {
		command = 90
	}
	return unix.FcntlFlock(f.descriptor.Fd(), command, &unix.Flock_t{Type: kind, Start: sharedLockOffset, Len: sharedLockBytes})
}
