package redo

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/osfile"
)

// A record is written under one name and then takes the other.
const (
	partialSuffix  = ".part"
	preparedSuffix = ".redo"
)

// Folder holds the records of a node.
type Folder struct {
	Path string
	// Mode is that of the node's file, since a record holds its rows.
	Mode os.FileMode
}

// PathOf names the record of a prepared transaction.
func (f Folder) PathOf(id string) string { return filepath.Join(f.Path, id+preparedSuffix) }

// Has reports whether a transaction is prepared, as it is taken to be if that cannot be found out.
func (f Folder) Has(id string) bool {
	_, err := os.Lstat(f.PathOf(id))
	return !errors.Is(err, os.ErrNotExist)
}

// List returns the IDs of the prepared transactions, and removes the unfinished records of dead processes.
func (f Folder) List() (ids []string, _ error) {
	entries, err := os.ReadDir(f.Path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	for _, e := range entries {
		if id, ok := strings.CutSuffix(e.Name(), preparedSuffix); ok {
			ids = append(ids, id)
		} else if strings.HasSuffix(e.Name(), partialSuffix) {
			removeUnlocked(filepath.Join(f.Path, e.Name()))
		}
	}
	return ids, err
}

func removeUnlocked(path string) {
	if file, err := osfile.OpenLocked(path, 0, syscall.LOCK_SH|syscall.LOCK_NB); err == nil {
		_ = os.Remove(path) // it is only litter
		_ = file.Close()
	}
}

// Tokens returns those of all records that exist, or that a power failure could bring back.
func (f Folder) Tokens() (tokens []Token, _ error) {
	ids, err := f.List()
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		token, err := readToken(f.PathOf(id))
		if err == nil {
			tokens = append(tokens, token)
		} else if !errors.Is(err, os.ErrNotExist) {
			return nil, err
		}
	}
	return tokens, osfile.SyncFolder(f.Path)
}

func readToken(path string) (token Token, _ error) {
	file, err := os.Open(path)
	if err != nil {
		return token, err
	}
	defer file.Close()
	if _, err := file.ReadAt(token[:], int64(headerBytes-tokenBytes)); err != nil && !errors.Is(err, io.EOF) {
		return token, err
	}
	return token, nil
}
