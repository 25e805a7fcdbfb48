package sqlite

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/headgate-db/headgate/plugins/sqlite/internal/osfile"
	"github.com/headgate-db/headgate/plugins/sqlite/internal/redo"
)

const folderSuffix = "-headgate"

// folder lies beside a node's file, and holds its gate, its locks and its redo records. An attached file has none.
type folder struct{ redo.Folder }

// folderOf follows links, so that every name of a file leads to one folder.
func folderOf(path string, mode os.FileMode) (folder, error) {
	path, err := filepath.EvalSymlinks(path)
	return folder{redo.Folder{Path: path + folderSuffix, Mode: mode.Perm()}}, err
}

func (f folder) locks() string { return filepath.Join(f.Path, "locks") }

// create makes the folder, durably, unless it exists.
func (f folder) create() error {
	// Whoever may read the file may enter.
	for _, path := range []string{f.Path, f.locks()} {
		err := os.Mkdir(path, f.Mode|f.Mode&0o444>>2)
		if err == nil {
			err = osfile.SyncFolder(filepath.Dir(path))
		}
		if err != nil && !errors.Is(err, os.ErrExist) {
			return err
		}
	}
	return nil
}
