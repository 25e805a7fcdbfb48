// Package osfile locks, maps and syncs files. It imports nothing of Headgate.
package osfile

import (
	"errors"
	"os"
	"syscall"
)

// Lock is flock(2). The lock ends when the file is closed or the process dies.
func Lock(file *os.File, how int) error {
	for {
		if err := syscall.Flock(int(file.Fd()), how); err != syscall.EINTR {
			return os.NewSyscallError("flock", err)
		}
	}
}

// Unlock cannot fail on an open file.
func Unlock(file *os.File) { _ = Lock(file, syscall.LOCK_UN) }

// OpenLocked opens a file to read, and locks it.
func OpenLocked(path string, openFlags, how int) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|openFlags, 0o644)
	if err != nil {
		return nil, err
	}
	if err := Lock(file, how); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// IsLocked reports whether a file has an exclusive lock, as it is taken to if that cannot be found out.
func IsLocked(path string) bool {
	file, err := OpenLocked(path, 0, syscall.LOCK_SH|syscall.LOCK_NB)
	if err == nil {
		_ = file.Close()
	}
	return err != nil && !errors.Is(err, os.ErrNotExist)
}

// Replaced reports whether an open file's name no longer leads to it.
func Replaced(file *os.File) (bool, error) {
	opened, err := file.Stat()
	if err != nil {
		return false, err
	}
	named, err := os.Stat(file.Name())
	if errors.Is(err, os.ErrNotExist) {
		return true, nil
	}
	return err == nil && !os.SameFile(opened, named), err
}

// Map shares the start of a file with memory.
func Map(file *os.File, size int, writable bool) ([]byte, error) {
	protection := syscall.PROT_READ
	if writable {
		protection |= syscall.PROT_WRITE
	}
	mapping, err := syscall.Mmap(int(file.Fd()), 0, size, protection, syscall.MAP_SHARED)
	return mapping, os.NewSyscallError("mmap", err)
}

// Unmap undoes Map, and does nothing with nil.
func Unmap(mapping []byte) {
	if mapping != nil {
		_ = syscall.Munmap(mapping) // it fails only for what Map has not returned
	}
}

var zeros [64 << 10]byte

// Zero writes zeros. Left as a hole, a part of a mapping would crash the process on a full disk.
func Zero(file *os.File, offset, size int) error {
	for end := offset + size; offset < end; offset += len(zeros) {
		if _, err := file.WriteAt(zeros[:min(len(zeros), end-offset)], int64(offset)); err != nil {
			return err
		}
	}
	return nil
}

// SyncFolder makes the names in a folder durable.
func SyncFolder(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	defer dir.Close()
	return dir.Sync()
}
