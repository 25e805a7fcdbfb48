package engine

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// disk keeps track of a query's spill files.
type disk struct {
	dir string

	mu   sync.Mutex
	open map[*os.File]bool
}

// create returns a file that has no name, so that the system takes its space
// back when it is closed or the process dies.
func (d *disk) create() (*os.File, error) {
	if d.dir != "" {
		if err := os.MkdirAll(d.dir, 0o700); err != nil {
			return nil, err
		}
	}
	file, err := os.CreateTemp(d.dir, "headgate-spill-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.open == nil {
		d.open = map[*os.File]bool{}
	}
	d.open[file] = true
	return file, nil
}

func (d *disk) close(file *os.File) {
	d.mu.Lock()
	delete(d.open, file)
	d.mu.Unlock()
	_ = file.Close() // nothing in it is wanted any more
}

// closeAll ends the files that last as long as the query, once that has ended.
func (d *disk) closeAll() {
	for file := range d.open {
		d.close(file)
	}
}

// failure explains an error of a spill file, which may be nil.
func (d *disk) failure(code sqlerr.Code, err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) {
		code = sqlerr.DiskFull
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	}
	return code.New("The query needs more than headgate_memory_limit, and cannot spill to '%s': %v", cmp.Or(d.dir, os.TempDir()), err)
}

// spillFile is created when it is first written. All lanes may write and read it at once.
type spillFile struct {
	claim  *claim
	create sync.Once
	file   *os.File
	err    error
	size   atomic.Int64
}

func (c *claim) newFile() *spillFile { return &spillFile{claim: c} }

func (f *spillFile) append(data []byte) (offset int64, err error) {
	c, size := f.claim, int64(len(data))
	f.create.Do(func() { f.file, f.err = c.disk.create() })
	if err = f.err; err == nil {
		offset = f.size.Add(size) - size
		_, err = f.file.WriteAt(data, offset)
	}
	c.spilled.Store(true)
	if c.meter != nil {
		c.meter.spilled.Add(size)
	}
	return offset, c.disk.failure(sqlerr.WriteFailed, err)
}

func (f *spillFile) readAt(data []byte, offset int64) error {
	_, err := f.file.ReadAt(data, offset)
	return f.claim.disk.failure(sqlerr.ReadFailed, err)
}

// close may be called again.
func (f *spillFile) close() {
	if f.file != nil {
		f.claim.disk.close(f.file)
		f.file = nil
	}
}
